// WebKitGTK through WebKitWebDriver (Debian's webkit2gtk-driver): real input, tabs and screenshots.
// A driven browser keeps its storage as a private window does. profile.ts has one that keeps it on disk.

import { writeFile } from "node:fs/promises";
import { clickAt, evaluate, keysOf, PATIENCE_MS, until } from "../support/tab.js";
import { freePort, startDesktop } from "./desktop.js";
import { cropToPng } from "./screen.js";

const FIND_FRAME = `return document.querySelector("simplex-widget")?.shadowRoot?.querySelector("iframe") ?? null`;

export async function launchWebKit() {
  const [desktop, port] = await Promise.all([startDesktop(), freePort()]);
  await desktop.start(["WebKitWebDriver", `--port=${port}`]);

  async function request(method: string, path: string, body?: object) {
    const response = await fetch(`http://127.0.0.1:${port}${path}`, {
      method,
      body: JSON.stringify(body),
      signal: AbortSignal.timeout(PATIENCE_MS),
    });
    const { value } = await response.json();
    if (!response.ok) throw new Error(`${path}: ${value.error}: ${value.message}`);
    return value;
  }
  await until("WebKitWebDriver", () => request("GET", "/status"));
  const { sessionId } = await request("POST", "/session", { capabilities: {} });
  const command = (method: string, path: string, body?: object) =>
    request(method, `/session/${sessionId}${path}`, body);
  const post = (path: string, body = {}) => command("POST", path, body);
  const script = (script: string) => post("/execute/sync", { script, args: [] });
  const firstHandle = await command("GET", "/window");
  let last: Promise<unknown> = Promise.resolve();

  /** The window that the driver is in, unless it is in a frame. */
  let current: string | undefined;

  /** The driver has one current window, so tabs take turns. Switching takes the focus from a frame. */
  function inWindow(handle: string, action: () => Promise<unknown>) {
    const result = last
      .then(() => current === handle || post("/window", { handle: (current = handle) }))
      .then(action);
    last = result.catch(() => undefined);
    return result;
  }

  /** A window of its own, with a viewport of this size. */
  async function newTab(viewport = { width: 1100, height: 760 }) {
    const { handle } = await inWindow(firstHandle, () => post("/window/new", { type: "window" }));
    const act = (action) => inWindow(handle, action);
    const perform = (source) => act(() => post("/actions", { actions: [source] }));
    const tab = {
      goto: (url: string) => act(() => post("/url", { url })),
      back: () => act(() => post("/back")),
      reload: () => act(() => post("/refresh")),
      close: () => act(() => command("DELETE", "/window")),
      run: (expression: string, inFrame: boolean) =>
        act(async () => {
          const id = inFrame && (await script(FIND_FRAME));
          if (id) await post("/frame", { id }).finally(() => (current = undefined));
          return script(`return ${expression}`);
        }),
      click: ({ x, y }, frame = { x: 0, y: 0 }) => perform(clickAt({ x: frame.x + x, y: frame.y + y })),
      type: (text: string) => perform(keysOf(text)),
      async screenshot(path: string) {
        await evaluate(
          tab,
          () => new Promise((painted) => requestAnimationFrame(() => setTimeout(painted, 300))),
        );
        const { x, y } = await act(() => command("GET", "/window/rect"));
        await writeFile(path, cropToPng(await desktop.picture(), { ...viewport, x, y: y + extraHeight }));
      },
    };
    const [extraWidth, extraHeight] = await evaluate(tab, () => [
      outerWidth - innerWidth,
      outerHeight - innerHeight,
    ]);
    await act(() =>
      post("/window/rect", { width: viewport.width + extraWidth, height: viewport.height + extraHeight }),
    );
    return tab;
  }

  return { newTab, close: desktop.close };
}
