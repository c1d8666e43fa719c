// WebKitGTK's MiniBrowser as a visitor would run it, with storage on disk, driven through the web inspector.

import { once } from "node:events";
import { existsSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { WebSocket } from "ws";
import { evaluate, type Tab, until } from "../support/tab.js";
import { freePort, startDesktop } from "./desktop.js";

/** WebKit writes localStorage to disk half a second after a change, and tells nobody. */
export const localStorageFlushed = () => sleep(2000);

async function findMiniBrowser(): Promise<string> {
  const folders = ["/usr/libexec", ...(await readdir("/usr/lib")).map((name) => `/usr/lib/${name}`)];
  const found = folders.map((folder) => `${folder}/webkit2gtk-4.1/MiniBrowser`).find(existsSync);
  if (!found) throw new Error("MiniBrowser is missing: install webkit2gtk-driver");
  return found;
}

/** The page's messages travel inside those of its target, which changes when the page changes process. */
async function inspect(url: string): Promise<Tab> {
  const socket = new WebSocket(url);
  const answers = new Map();
  let targetId: string;
  let lastId = 0;
  /** The main world of each frame, in the order of their creation. The first is the page's. */
  let worlds = new Map<string, number>();

  function command(method: string, params = {}) {
    const id = ++lastId;
    const message = JSON.stringify({ id, method, params });
    socket.send(JSON.stringify({ id, method: "Target.sendMessageToTarget", params: { targetId, message } }));
    return new Promise((resolve) => answers.set(id, resolve));
  }

  function attach(id: string) {
    for (const answer of answers.values()) answer({ error: { message: "the page has gone" } });
    targetId = id;
    worlds = new Map();
    for (const domain of ["Page", "Runtime"]) void command(`${domain}.enable`);
  }

  function receive({ id, method, params, ...answer }) {
    const { context, targetInfo } = params ?? {};
    if (method === "Target.targetCreated" && targetInfo.type === "page" && !targetId)
      attach(targetInfo.targetId);
    if (method === "Target.didCommitProvisionalTarget") attach(params.newTargetId);
    if (method === "Target.dispatchMessageFromTarget") {
      const inner = JSON.parse(params.message);
      if (answers.has(inner.id)) answers.get(inner.id)(inner);
      else receive(inner);
    }
    if (method === "Runtime.executionContextCreated" && context.type === "normal")
      worlds.set(context.frameId, context.id);
    if (method === "Page.frameDetached") worlds.delete(params.frameId);
    if (answer.error) answers.get(id)?.(answer);
  }

  async function call(method: string, params: object) {
    const { error, result } = await command(method, params);
    if (error || result.wasThrown) throw new Error(error?.message ?? result.result.description);
    return result.result;
  }

  socket.on("message", (data) => receive(JSON.parse(String(data))));
  await once(socket, "open");
  // The browser is killed, not closed.
  socket.on("error", () => undefined);
  await until("the page's target", () => targetId);
  const tab: Tab = {
    async run(expression, inFrame) {
      const contextId = inFrame ? [...worlds.values()].slice(1).at(-1) : undefined;
      const { objectId } = await call("Runtime.evaluate", {
        expression,
        contextId,
        emulateUserGesture: true,
      });
      return (await call("Runtime.awaitPromise", { promiseObjectId: objectId })).value;
    },
    async goto(url) {
      const expression = `window.leaving = true; location.assign(${JSON.stringify(url)})`;
      await command("Runtime.evaluate", { expression });
      await until(url, () =>
        evaluate(tab, () => !("leaving" in window) && document.readyState === "complete"),
      );
    },
  };
  return tab;
}

/** One profile, in which the browser can be started again and again. */
export async function createWebKitProfile() {
  const [desktop, miniBrowser] = await Promise.all([startDesktop(), findMiniBrowser()]);
  return {
    async launch() {
      const host = `127.0.0.1:${await freePort()}`;
      const browser = await desktop.start([miniBrowser, "--enable-developer-extras=true", "about:blank"], {
        WEBKIT_INSPECTOR_HTTP_SERVER: host,
      });
      const [path] = await until("the inspector", async () =>
        /\/socket\/\d+\/\d+\/WebPage/.exec(await (await fetch(`http://${host}/`)).text()),
      );
      return {
        /** There is only one. */
        newTab: () => inspect(`ws://${host}${path}`),
        /** What Safari reports as "Connection to Indexed Database server lost". */
        killNetworkProcess: () => browser.kill("WebKitNetworkProcess"),
        /** As when a phone ends it: with no warning. */
        quit: browser.stop,
      };
    },
    close: desktop.close,
  };
}
