import { describe, expect, onTestFinished, test } from "vitest";
import { useHarness } from "./harness.js";
import { active, commands, marks, message, MINUTE, NOW, own, profile } from "./scenes.js";

const visit = useHarness();

const run = (prefix: string, length: number) =>
  Array.from({ length }, (_, index) => message(`${prefix}${index}`, `Message ${prefix}${index}`));

const top = async (row) => (await row.boundingBox()).y;

const distanceToEnd = (widget) =>
  widget.log.evaluate((log) => log.scrollHeight - log.clientHeight - log.scrollTop);

async function scrollTo(widget, scrollTop: number) {
  await widget.log.evaluate((log, scrollTop) => (log.scrollTop = scrollTop), scrollTop);
  await widget.settle();
}

test("marks days, groups, edits, deletions and each status", async () => {
  const yesterday = message("yesterday", "Hi", { time: NOW - 1440 * MINUTE });
  const widget = await visit({ state: { ...marks, items: marks.items.toSpliced(1, 0, yesterday) } });
  expect(await widget.log.locator(".day").allTextContents()).toEqual(["May 5, 2026", "yesterday", "today"]);
  expect(await widget.row("timed").innerText()).toMatch(/edited\s+10:20/);
  expect(await widget.row("timed").getAttribute("data-continues")).not.toBe(null);
  expect(await widget.row("format").getAttribute("data-continues")).toBe(null);
  expect(await widget.row("moderated").innerText()).toContain("Deleted by a moderator");
  for (const status of ["Sending", "Sent", "Not sent"] as const)
    expect(await widget.status(status).count()).toBe(1);
});

test("shows dots while the bot is typing", async () => {
  const widget = await visit({ state: active([own("a", "Hi")], { typing: true }) });
  const dots = widget.log.getByRole("img", { name: "Typing…" });
  await dots.waitFor();
  await widget.fake("add", message("b", "Hello"), { typing: false });
  await dots.waitFor({ state: "detached" });
});

test.each([
  [320, 170],
  [320, 256],
  [568, 200],
])("a window of %i by %i keeps the last reply and the input in view", async (width, height) => {
  const widget = await visit({});
  await widget.page.setViewportSize({ width, height });
  onTestFinished(() => widget.page.setViewportSize({ width: 900, height: 760 }));
  const items = [own("a", "Hi"), message("b", "Yes, we do")];
  await widget.show({ state: active(items, { profile: { ...profile, commands } }) });
  await widget.settle();
  const [log, reply, send] = await Promise.all(
    [widget.log, widget.log.getByText("Yes, we do"), widget.sendButton].map((part) => part.boundingBox()),
  );
  expect(log.y).toBeGreaterThan(0);
  expect(reply.y).toBeGreaterThanOrEqual(log.y);
  expect(reply.y + reply.height).toBeLessThanOrEqual(log.y + log.height);
  expect(send.y + send.height).toBeLessThanOrEqual(height);
});

describe("scrolling", () => {
  test("follows new messages and a growing input at the end, and marks them read", async () => {
    const widget = await visit({ state: active(run("a", 40)) });
    await widget.message.fill("1\n2\n3\n4");
    await widget.fake("add", message("new", "New"), { unread: 1 });
    await expect.poll(() => widget.calls("markRead")).toHaveLength(1);
    expect(await distanceToEnd(widget)).toBeLessThan(1);
  });

  test("stays put while the visitor reads, whatever changes above or below", async () => {
    const widget = await visit({ state: active(run("a", 60)) });
    await scrollTo(widget, 600);
    const before = await top(widget.row("a20"));
    await widget.fake("add", message("new", "New"), { unread: 1 });
    await widget.fake("patch", "a2", { text: "Much\nlonger\nnow" });
    await widget.settle();
    expect(await top(widget.row("a20"))).toBeCloseTo(before, -0.5);
    expect(await widget.calls("markRead")).toEqual([]);
    await widget.button("New messages: 1").click();
    await expect.poll(() => widget.calls("markRead")).toHaveLength(1);
    expect(await distanceToEnd(widget)).toBeLessThan(1);
  });

  test("stays put when the topmost message in view disappears", async () => {
    const items = run("a", 60);
    const widget = await visit({ state: active(items) });
    await scrollTo(widget, 600);
    const before = await top(widget.row("a22"));
    await widget.fake("setState", { items: items.toSpliced(10, 8) });
    await widget.settle();
    expect(await top(widget.row("a22"))).toBeCloseTo(before, -0.5);
  });

  test("stays put when earlier messages are loaded, and returns to the end on Send", async () => {
    const widget = await visit({
      state: active(run("a", 40), { hasOlder: true }),
      answers: { loadOlder: run("b", 40) },
    });
    await scrollTo(widget, 0);
    const before = await top(widget.row("a1"));
    await widget.button("Earlier messages").click();
    await widget.row("b0").waitFor();
    await widget.settle();
    expect(await top(widget.row("a1"))).toBeCloseTo(before, -0.5);
    await widget.send("Mine");
    await expect.poll(() => distanceToEnd(widget)).toBeLessThan(1);
  });

  test("a quote jumps to its original, even one that is not loaded", async () => {
    const reply = own("reply", "This", { quote: { id: "b5", own: false, text: "Quoted" } });
    const widget = await visit({
      state: active([...run("a", 40), reply], { hasOlder: true }),
      answers: { loadOlder: run("b", 40) },
    });
    await widget.log.getByText("Quoted").click();
    await widget.row("b5").and(widget.page.locator(":focus")).waitFor();
    expect(await widget.calls("loadOlder")).toEqual([["b5"]]);
    const log = await widget.log.boundingBox();
    expect(await top(widget.row("b5"))).toSatisfy((y) => y > log.y && y < log.y + log.height / 2);
  });
});

test("typing renders no message, and a change renders only its own", async () => {
  const widget = await visit({ state: active([...run("a", 20), own("mine", "Hi", { status: "sent" })]) });
  await widget.settle();
  await widget.page.evaluate(() => {
    window.rendered = [];
    fake.preactOptions.diffed = ((next) => (node) => {
      if (node.props?.role === "log") rendered.push("log");
      if (node.props?.["data-id"]) rendered.push(node.props["data-id"]);
      next?.(node);
    })(fake.preactOptions.diffed);
  });
  await widget.message.pressSequentially("Hello");
  await widget.settle();
  expect(await widget.page.evaluate(() => rendered)).toEqual([]);
  await widget.fake("patch", "mine", { status: "delivered" });
  await widget.settle();
  expect(await widget.page.evaluate(() => rendered)).toEqual(["mine", "log"]);
});

test("the closed widget holds nothing but the bubble", async () => {
  const widget = await visit({ open: false, state: active(run("a", 50), { unread: 120 }) });
  expect(await widget.element.locator("*").count()).toBeLessThan(20);
  expect(await widget.launcher.innerText()).toContain("99+");
  expect(await widget.calls("markRead")).toEqual([]);
});
