// Just enough WebDriver BiDi to drive an ordinary Firefox, which Playwright cannot.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { WebSocket } from "ws";
import { clickAt, keysOf } from "../support/tab.js";

/** With no DNS, whatever background service these miss still reaches nothing. */
const PREFERENCES = {
  "network.dns.disabled": true,
  "network.trr.mode": 5,
  "network.proxy.type": 0,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  // The default for visitors: a frame's storage is partitioned by the site that embeds it.
  "network.cookie.cookieBehavior": 5,
  "app.update.enabled": false,
  "app.normandy.enabled": false,
  "browser.safebrowsing.malware.enabled": false,
  "browser.safebrowsing.phishing.enabled": false,
  "datareporting.policy.dataSubmissionEnabled": false,
  "dom.push.connection.enabled": false,
  "extensions.update.enabled": false,
  "media.gmp-manager.updateEnabled": false,
};

async function listeningUrl(firefox): Promise<string> {
  await once(firefox, "spawn");
  for await (const line of createInterface(firefox.stderr)) {
    const url = /BiDi listening on (\S+)/.exec(line)?.[1];
    if (url) return url;
  }
  throw new Error("Firefox ended before it listened");
}

async function launch(profile: string) {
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
  await command("session.new", { capabilities: {} });
  await command("session.subscribe", { events: ["log.entryAdded"] });

  async function newTab() {
    const { context } = await command("browsingContext.create", { type: "tab" });
    /** Input does not find its own way into a frame. */
    let clicked = context;

    async function contextOf(inFrame: boolean): Promise<string> {
      const tree = inFrame && (await command("browsingContext.getTree", { root: context }));
      return tree?.contexts?.[0].children[0]?.context ?? context;
    }

    async function perform(source) {
      await command("browsingContext.activate", { context });
      await command("input.performActions", { context: clicked, actions: [source] });
    }
    return {
      goto: (url: string) => command("browsingContext.navigate", { context, url, wait: "complete" }),
      reload: () => command("browsingContext.reload", { context, wait: "complete" }),
      close: () => command("browsingContext.close", { context }),
      async run(expression: string, inFrame: boolean) {
        const target = { context: await contextOf(inFrame) };
        const outcome = await command("script.evaluate", { expression, target, awaitPromise: true });
        if (outcome.exceptionDetails) throw new Error(outcome.exceptionDetails.text);
        return outcome.result.value;
      },
      async click(point, frame) {
        clicked = await contextOf(!!frame);
        await perform(clickAt(point));
      },
      type: (text: string) => perform(keysOf(text)),
    };
  }

  const exited = once(firefox, "exit");
  return {
    /** Console errors and uncaught exceptions, from every tab. */
    errors,
    newTab,
    async quit() {
      if (firefox.exitCode === null) void command("browser.close");
      await exited;
    },
  };
}

/** One profile, in which the browser can be started again and again. It needs firefox-esr on PATH, or FIREFOX_PATH. */
export async function createFirefoxProfile() {
  const profile = await mkdtemp(join(tmpdir(), "simplex-firefox-"));
  const lines = Object.entries(PREFERENCES).map(([name, value]) => `user_pref("${name}", ${value});\n`);
  await writeFile(join(profile, "user.js"), lines.join(""));
  let running;
  return {
    launch: async () => (running = await launch(profile)),
    async close() {
      await running?.quit();
      await rm(profile, { recursive: true, maxRetries: 10 });
    },
  };
}
