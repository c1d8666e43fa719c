// Firefox and WebKit as Debian ships them, which Playwright cannot drive, behind one small interface.

import { setTimeout as sleep } from "node:timers/promises";

export const PATIENCE_MS = 60_000;

export interface Point {
  x: number;
  y: number;
}

export interface Tab {
  goto(url: string): Promise<unknown>;
  /** Evaluates an expression that gives a promise of text: in the widget's frame, if so asked and there is one. */
  run(expression: string, inFrame: boolean): Promise<string>;
  /** Real input, where the driver has it. With `frame`, the frame's corner in the page, `point` is in that frame. */
  click?(point: Point, frame?: Point): Promise<unknown>;
  type?(text: string): Promise<unknown>;
}

/** Polls until `condition` gives something. A page that is being replaced may throw meanwhile. */
export async function until(what: string, condition: () => unknown) {
  const deadline = Date.now() + PATIENCE_MS;
  let cause;
  for (; Date.now() < deadline; await sleep(50)) {
    try {
      const result = await condition();
      if (result) return result;
    } catch (error) {
      cause = error;
    }
  }
  throw new Error(`gave up waiting for: ${what}`, { cause });
}

/** `action` runs in the browser. Its argument and its result are JSON. */
export async function evaluate(tab: Tab, action, argument = null, inFrame = false) {
  const call = `(${action})(${JSON.stringify(argument)})`;
  return JSON.parse(await tab.run(`(async () => JSON.stringify((await ${call}) ?? null))()`, inFrame));
}

/** WebDriver's input sources, which are the same in BiDi. */
export const clickAt = ({ x, y }: Point) => ({
  type: "pointer",
  id: "mouse",
  actions: [
    { type: "pointerMove", x: Math.round(x), y: Math.round(y) },
    { type: "pointerDown", button: 0 },
    { type: "pointerUp", button: 0 },
  ],
});

export const keysOf = (text: string) => ({
  type: "key",
  id: "keyboard",
  actions: [...text].flatMap((value) => [
    { type: "keyDown", value },
    { type: "keyUp", value },
  ]),
});
