import { readFile } from "node:fs/promises";
import { bundleWidget } from "../../scripts/build/widget.mjs";

let script;

/** The bytes of widget.js: the finished build that `npm test` names in WIDGET_JS, else a quick one. */
export function widgetScript(): Promise<Buffer> {
  const { WIDGET_JS } = process.env;
  return (script ??= WIDGET_JS ? readFile(WIDGET_JS) : bundleWidget().then(({ code }) => Buffer.from(code)));
}
