// Just enough WebDriver BiDi to drive an ordinary Firefox, which Playwright cannot.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import { WebSocket } from "ws";

const PATIENCE_MS = 60_000;

/** With no DNS, whatever background service these miss still reaches nothing. */
const PREFERENCES = {
  "network.dns.disabled": true,
  "network.trr.mode": 5,
  "network.proxy.type": 0,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "app.update.enabled": false,
  "app.normandy.enabled": false,
  "browser.safebrowsing.malware.enabled": false,
  "browser.safebrowsing.phishing.enabled": false,
  "datareporting.policy.dataSubmissionEnabled": false,
  "dom.push.connection.enabled": false,
  "extensions.update.enabled": false,
  "media.gmp-manager.updateEnabled": false,
};

/** Polls until `condition` holds. */
export async function until(what: string, condition: () => unknown): Promise<void> {
  const deadline = Date.now() + PATIENCE_MS;
  while (!(await condition())) {
    if (Date.now() > deadline) throw new Error(`gave up waiting for: ${what}`);
    await sleep(50);
  }
}

async function listeningUrl(firefox): Promise<string> {
  await once(firefox, "spawn");
  for await (const line of createInterface(firefox.stderr)) {
    const url = /BiDi listening on (\S+)/.exec(line)?.[1];
    if (url) return url;
  }
  throw new Error("Firefox ended before it listened");
}

export async function launchFirefox() {
  const profile = await mkdtemp(join(tmpdir(), "simplex-firefox-"));
  const lines = Object.entries(PREFERENCES).map(([name, value]) => `user_pref("${name}", ${value});\n`);
  await writeFile(join(profile, "user.js"), lines.join(""));
  const firefox = spawn(
    process.env.FIREFOX_PATH ?? "firefox-esr",
    ["--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0"],
    { stdio: ["ignore", "ignore", "pipe"] },
  );
  const socket = new WebSocket(`${await listeningUrl(firefox)}/session`);
  firefox.stderr.resume();
  await once(socket, "open");

  const answers = new Map();
  const errors: string[] = [];
  socket.on("message", (data) => {
    const message = JSON.parse(String(data));
    if (message.params?.level === "error") errors.push(message.params.text);
    answers.get(message.id)?.(message);
  });
  async function command(method: string, params = {}) {
    const id = answers.size;
    socket.send(JSON.stringify({ id, method, params }));
    const answer = await new Promise((resolve) => answers.set(id, resolve));
    if (answer.error) throw new Error(`${method}: ${answer.message}`);
    return answer.result;
  }
  const { capabilities } = await command("session.new", { capabilities: {} });
  await command("session.subscribe", { events: ["log.entryAdded"] });

  async function newTab(url: string) {
    const { context } = await command("browsingContext.create", { type: "tab" });
    await command("browsingContext.navigate", { context, url, wait: "complete" });
    const perform = (source) => command("input.performActions", { context, actions: [source] });
    return {
      /** `action` runs in the page. Its argument and its result are JSON. */
      async evaluate(action, argument = null) {
        const expression = `(async () => JSON.stringify((await (${action})(${JSON.stringify(argument)})) ?? null))()`;
        const outcome = await command("script.evaluate", {
          expression,
          target: { context },
          awaitPromise: true,
        });
        if (outcome.exceptionDetails) throw new Error(outcome.exceptionDetails.text);
        return JSON.parse(outcome.result.value);
      },
      click: ({ x, y }) =>
        perform({
          type: "pointer",
          id: "mouse",
          actions: [
            { type: "pointerMove", x, y },
            { type: "pointerDown", button: 0 },
            { type: "pointerUp", button: 0 },
          ],
        }),
      type: (text: string) =>
        perform({
          type: "key",
          id: "keyboard",
          actions: [...text].flatMap((value) => [
            { type: "keyDown", value },
            { type: "keyUp", value },
          ]),
        }),
      reload: () => command("browsingContext.reload", { context, wait: "complete" }),
      close: () => command("browsingContext.close", { context }),
    };
  }

  return {
    version: capabilities.browserVersion,
    /** Console errors and uncaught exceptions, from every tab. */
    errors,
    newTab,
    async close() {
      socket.terminate();
      firefox.kill();
      await once(firefox, "exit");
      await rm(profile, { recursive: true, maxRetries: 10 });
    },
  };
}
