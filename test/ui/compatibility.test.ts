import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { BROWSERS } from "../../scripts/compat/browsers.mjs";
import { tooNewInCss } from "../../scripts/compat/css.mjs";
import { tooNewInScript } from "../../scripts/compat/script.mjs";
import { widgetDist } from "../support/widgetScript.js";

/** What the oldest browsers lack and the widget uses all the same, with what happens there. */
const WITH_FALLBACK = {
  "A <style> element stands in": ["api.CSSStyleSheet.CSSStyleSheet", ".replaceSync", ".adoptedStyleSheets"],
  "Asked for before use": [
    "api.Notification",
    "api.Window.requestIdleCallback",
    ".popover",
    ".togglePopover",
  ],
  "noble and Preact ask before use": ["javascript.builtins.Uint8Array.fromHex", ".toHex", ".moveBefore"],
  "The plain layout stays": ["css.at-rules.container", "css.properties.container-type"],
  "A nicety, or one that the browser has no use for": [
    ".imageSmoothingQuality",
    "css.at-rules.media.forced-colors",
    "css.properties.overflow-anchor",
    "css.properties.overscroll-behavior",
    "css.properties.scrollbar-width",
    "css.properties.text-size-adjust",
  ],
};

const hasFallback = (feature: string) =>
  Object.values(WITH_FALLBACK)
    .flat()
    .some((known) => `${feature}.`.startsWith(`${known}.`));

test("the built files need nothing that the oldest browsers lack", async () => {
  const dist = await widgetDist();
  const frame = (await readdir(join(dist, "frame"))).map((name) => join("frame", name));
  const files = ["widget.js", "embed.js", ...frame].filter((name) => /\.(js|css)$/.test(name));
  expect(files.some((name) => name.endsWith(".css"))).toBe(true);
  for (const name of files) {
    const tooNew = (name.endsWith(".css") ? tooNewInCss : tooNewInScript)(
      await readFile(join(dist, name), "utf8"),
    );
    expect
      .soft(
        tooNew.filter((feature) => !hasFallback(feature)),
        name,
      )
      .toEqual([]);
  }
});

test("the manual states the versions that are checked", async () => {
  const { chrome, firefox, safari, safari_ios } = BROWSERS;
  expect(await readFile(new URL("../../docs/appearance.md", import.meta.url), "utf8")).toContain(
    `Chrome ${chrome}, Firefox ${firefox}, Safari ${safari} and iOS ${safari_ios}`,
  );
});

describe("the check", () => {
  test.each([
    ["a.toSorted()", ".toSorted"],
    ["Promise.withResolvers()", "javascript.builtins.Promise.withResolvers"],
    ["AbortSignal.any([])", "api.AbortSignal.any_static"],
    ["new OffscreenCanvas(1, 1)", "api.OffscreenCanvas"],
    ["a(/(?<!b)c/)", "syntax"],
    ['new RegExp("(?<!b)c")', "javascript.regular_expressions.lookbehind_assertion"],
    ["class A { static { a() } }", "syntax"],
    ['a("b{color:red;& c{color:red}}")', "css.selectors.nesting"],
    ['a("b{width:1cqw}")', "css.types.length.container_query_length_units"],
    ['a("b{color:rgb(from red r g b)}")', "css.types.color.rgb.relative_syntax"],
    ['a("b{grid-template-columns:subgrid}")', "css.properties.grid-template-columns.subgrid"],
  ])("finds %s", (code, feature) => expect(tooNewInScript(code)).toContain(feature));

  test("passes what is old enough, or guarded", () => {
    expect(
      tooNewInScript('a.findLast(b); c("@supports (width:1cqw){d{width:1cqw}}e:has(f){inset:0}")'),
    ).toEqual([]);
  });
});
