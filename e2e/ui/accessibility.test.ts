import { AxeBuilder } from "@axe-core/playwright";
import { PNG } from "pngjs";
import { describe, expect, test } from "vitest";
import { PHONE, useHarness } from "./harness.js";
import { active, conversation, marks, message, own, scenes } from "./scenes.js";

const visit = useHarness();

async function violations({ page }) {
  const result = await new AxeBuilder({ page })
    .setLegacyMode()
    .include("simplex-widget")
    .options({ resultTypes: ["violations"], rules: { "target-size": { enabled: true } } })
    .analyze();
  return result.violations.flatMap(({ id, nodes }) =>
    nodes.map((node) => `${id}: ${node.html} ${node.failureSummary}`),
  );
}

/** Controls that are smaller than 48 px. Links and commands inside a sentence are exempt. */
const smallTargets = (widget) =>
  widget.element
    .locator(":is(button,a,input,textarea):not(.text *, small *, [hidden])")
    .evaluateAll((controls) =>
      controls
        .filter(({ offsetWidth, offsetHeight }) => Math.min(offsetWidth, offsetHeight) < 48)
        .map((control) => control.outerHTML),
    );

const focused = (widget) =>
  widget.element.evaluate(({ shadowRoot }) => {
    const element = shadowRoot.activeElement;
    return element && (element.ariaLabel ?? element.role ?? element.textContent);
  });

describe("every state", { timeout: 300_000 }, () => {
  test("passes axe on a light desktop, and logs only the scripted problems", async () => {
    const widget = await visit({});
    for (const [name, scene] of Object.entries(scenes)) {
      await widget.show(scene);
      expect(await violations(widget), name).toEqual([]);
      const shown = name === "closed" ? widget.launcher : widget.dialog;
      expect(await shown.getByText("via SimpleX Network").isVisible(), name).toBe(true);
    }
    const problems = Object.values(scenes).flatMap(({ state }) => state.problem?.code ?? []);
    expect(widget.errors).toEqual(problems.map((code) => expect.stringContaining(code)));
  });

  test("passes axe on a dark right-to-left phone, with 48 px targets", async () => {
    const widget = await visit({}, { ...PHONE, colorScheme: "dark" });
    for (const [name, scene] of Object.entries(scenes)) {
      await widget.show(scene);
      await widget.fake("update", { config: { locale: "ar" } });
      expect(await violations(widget), name).toEqual([]);
      expect(await smallTargets(widget), name).toEqual([]);
    }
  });

  test("fits 320 px in the longest language without scrolling sideways", async () => {
    const widget = await visit({}, { viewport: { width: 320, height: 256 } });
    for (const [name, scene] of Object.entries(scenes)) {
      await widget.show(scene);
      await widget.fake("update", { config: { locale: "de" } });
      const overflowing = await widget.element
        .locator(".launcher,.window,.header,.chat,.scroller,.sheet")
        .evaluateAll((boxes) =>
          boxes.filter((box) => box.scrollWidth > box.clientWidth + 2).map((box) => box.className),
        );
      expect(overflowing, name).toEqual([]);
    }
  });
});

test("text on any accent has a contrast of 4.5", async () => {
  const widget = await visit({});
  const linear = (value: number) => (value <= 10 ? value / 3294 : ((value / 255 + 0.055) / 1.055) ** 2.4);
  const accents = [
    "yellow",
    "#fff",
    "#000",
    "#757575",
    "#777",
    "red",
    "#00a884",
    "rgb(0 0 255 / 10%)",
    "oklch(0.6 0.3 330)",
  ];
  for (const accentColor of accents) {
    await widget.show({ open: false, config: { accentColor } });
    const { data, width, height } = PNG.sync.read(await widget.launcher.locator("b").screenshot());
    const luminances = Array.from(
      { length: width * height },
      (_, i) =>
        0.2126 * linear(data[4 * i]) + 0.7152 * linear(data[4 * i + 1]) + 0.0722 * linear(data[4 * i + 2]),
    );
    expect((Math.max(...luminances) + 0.05) / (Math.min(...luminances) + 0.05), accentColor).toBeGreaterThan(
      4.5,
    );
  }
});

describe("focus", () => {
  test("moves into the window, and back to the bubble", async () => {
    const widget = await visit({ open: false, state: conversation });
    await widget.launcher.press("Enter");
    await expect.poll(() => focused(widget)).toBe("Message");
    await widget.page.keyboard.press("Escape");
    await expect.poll(() => focused(widget)).toBe("Talk to us privately via SimpleX Network");
  });

  test("returns to the site's own button if that opened the window", async () => {
    const widget = await visit({ open: false });
    await widget.page.focus("#site");
    await widget.fake("update", { open: true });
    await expect.poll(() => focused(widget)).toBe("Message");
    await widget.closeButton.click();
    await expect.poll(() => widget.page.evaluate(() => document.activeElement.id)).toBe("site");
  });

  test("stays with the page when the window is restored open", async () => {
    const widget = await visit({ state: conversation });
    await widget.settle();
    expect(await focused(widget)).toBe(null);
  });

  test("returns from a sheet, and survives the removal of its control", async () => {
    const widget = await visit({ state: { ...conversation, problem: { code: "gatewayDown" } } });
    await widget.button("Menu").press("Enter");
    await widget.button("Members").press("Enter");
    await widget.page.keyboard.press("Escape");
    await expect.poll(() => focused(widget)).toBe("Menu");
    await widget.button("Retry").press("Enter");
    await widget.fake("setState", { problem: undefined });
    await expect.poll(() => focused(widget)).toBe("Message");
  });

  test("wraps around while the window fills the screen", async () => {
    const widget = await visit({ state: conversation }, PHONE);
    await widget.sendButton.press("Tab");
    expect(await focused(widget)).toBe("Menu");
    await widget.page.keyboard.press("Shift+Tab");
    expect(await focused(widget)).toBe("Send");
  });
});

test("a screen reader hears who wrote each message, and of unread ones", async () => {
  const widget = await visit({ state: active([message("a", "Hello", { author: "Alex" }), own("b", "Hi")]) });
  expect(await widget.log.ariaSnapshot()).toMatch(/Alex[^]*Hello[^]*You[^]*Hi[^]*img "Delivered"/);
  expect(await widget.log.getAttribute("aria-live")).toBe("polite");
  await widget.closeButton.click();
  await widget.fake("setState", { unread: 2 });
  await expect.poll(() => widget.element.locator("[aria-live]").textContent()).toBe("New messages: 2");
});

test("nothing moves under reduced motion, and bubbles keep an outline in forced colours", async () => {
  const widget = await visit({ state: { ...marks, typing: true } }, { reducedMotion: "no-preference" });
  const animations = () =>
    widget.element.evaluate(({ shadowRoot }) =>
      [...shadowRoot.querySelectorAll("*")].flatMap(
        (part) => getComputedStyle(part).animationName.match(/^(?!none).+/) ?? [],
      ),
    );
  expect(await animations()).toEqual(expect.arrayContaining(["appear", "pulse"]));
  await widget.page.emulateMedia({ reducedMotion: "reduce", forcedColors: "active" });
  expect(await animations()).toEqual([]);
  expect(
    await widget
      .row("old")
      .locator(".bubble")
      .evaluate((bubble) => bubble.clientTop),
  ).toBe(1);
});
