import { describe, expect, test } from "vitest";
import { PHONE, useHarness } from "./harness.js";
import {
  active,
  can,
  cannot,
  commands,
  conversation,
  greeting,
  message,
  MINUTE,
  NOW,
  own,
  profile,
  scenes,
} from "./scenes.js";

const visit = useHarness();

const sentTexts = async (widget) => (await widget.calls("send")).map(([text]) => text);

describe("the first message", () => {
  test("can be typed while the profile loads", async () => {
    const widget = await visit({ open: false, state: { loadingProfile: true } });
    expect(await widget.page.evaluate(() => fake.calls)).toEqual([]);
    await widget.open();
    expect(await widget.calls("loadProfile")).toHaveLength(1);
    await widget.page.keyboard.type("Hel");
    await widget.fake("setState", { ...greeting, loadingProfile: false });
    await widget.sees("Ask us anything");
    await widget.page.keyboard.type("lo");
    await widget.name.fill(" Ada ");
    await widget.sendButton.click();
    await widget.status("Sent").waitFor();
    expect(await widget.calls("send")).toEqual([["Hello", expect.objectContaining({ name: "Ada" })]]);
    expect(await widget.name.count()).toBe(0);
  });

  test("without a name goes out at once, under the pseudonym that was announced", async () => {
    const widget = await visit({ state: greeting });
    const [, name] = /as (\w+ \w+)\.$/.exec(await widget.dialog.getByText("Without a name").textContent());
    await widget.send("Hello", " ");
    expect(await widget.calls("send")).toEqual([["Hello", expect.objectContaining({ name })]]);
  });

  test("can go under a random name of the visitor's choice", async () => {
    const widget = await visit({ state: greeting, press: ["Random name"] });
    const name = await widget.name.inputValue();
    expect(name).toMatch(/^\w+ \w+$/);
    expect(await widget.dialog.getByText("Without a name").count()).toBe(0);
    await widget.message.fill("Hello");
    await widget.name.press("Enter");
    expect(await widget.calls("send")).toEqual([["Hello", expect.objectContaining({ name })]]);
  });
});

test("the page's draft fills an empty input only, and is not sent", async () => {
  const widget = await visit({ state: active([]) });
  await widget.fake("setDraft", "About order 7");
  await expect.poll(() => widget.message.inputValue()).toBe("About order 7");
  await widget.message.fill("Mine");
  await widget.fake("setDraft", "Other");
  await widget.settle();
  expect([await widget.message.inputValue(), await sentTexts(widget)]).toEqual(["Mine", []]);
});

describe("sending", () => {
  test("shows the bubble before the next frame, and once when it is stored", async () => {
    const widget = await visit({ state: active([]), answers: { send: "hold" } });
    await widget.message.fill("Quick");
    const shown = await widget.sendButton.evaluate(async (button) => {
      button.click();
      await new Promise(requestAnimationFrame);
      return button.getRootNode().querySelector("[role=log]").textContent;
    });
    expect(shown).toContain("Quick");
    expect(await widget.status("Sending").count()).toBe(1);
    expect(await widget.message.inputValue()).toBe("");
    await widget.fake("release");
    await widget.status("Sent").waitFor();
    expect(await widget.log.getByText("Quick").count()).toBe(1);
  });

  test("puts refused text back, before whatever was typed since", async () => {
    const widget = await visit({ state: active([]), answers: { send: "hold" } });
    await widget.send("First");
    await widget.message.fill("Second");
    await widget.fake("release", { refuse: "messageTooLong" });
    await widget.dialog.getByRole("alert").getByText("The message is too long.").waitFor();
    expect(await widget.message.inputValue()).toBe("First\nSecond");
    expect(await widget.log.getByText("First").count()).toBe(0);
  });

  test("keeps text that is refused after the window has closed", async () => {
    const widget = await visit({ state: active([]), answers: { send: "hold" } });
    await widget.send("Kept");
    await widget.closeButton.click();
    await widget.fake("release", { refuse: "storageFull" });
    await widget.open();
    expect(await widget.message.inputValue()).toBe("Kept");
  });

  test("keeps a draft on screen when the conversation ends", async () => {
    const widget = await visit({ state: conversation });
    await widget.message.fill("Wait");
    await widget.fake("setState", { phase: "ended", can: cannot });
    await widget.sendButton.click();
    await widget.button("New conversation").click();
    await widget.name.waitFor();
    expect(await widget.message.inputValue()).toBe("Wait");
    expect(await sentTexts(widget)).toEqual([]);
  });

  test("Shift+Enter makes a new line, and blank text is not sent", async () => {
    const widget = await visit({ state: active([]) });
    for (const key of ["Space", "Enter", "a", "Shift+Enter", "b", "Enter"]) await widget.message.press(key);
    expect(await sentTexts(widget)).toEqual(["a\nb"]);
  });

  test("Enter and Escape belong to the input method while it composes", async () => {
    const widget = await visit({ state: active([]) });
    await widget.message.focus();
    const devtools = await widget.page.context().newCDPSession(widget.page);
    await devtools.send("Input.imeSetComposition", { text: "にほ", selectionStart: 2, selectionEnd: 2 });
    for (const key of ["Enter", "Escape"])
      await devtools.send("Input.dispatchKeyEvent", { type: "rawKeyDown", key });
    await devtools.send("Input.insertText", { text: "日本" });
    // Safari's order: the composition has ended when its Enter arrives.
    await widget.message.dispatchEvent("keydown", { key: "Enter", keyCode: 229 });
    expect(await sentTexts(widget)).toEqual([]);
    await widget.message.press("Enter");
    expect(await sentTexts(widget)).toEqual(["日本"]);
  });

  test("a bot's commands are sent, or filled in if they take parameters", async () => {
    const widget = await visit({
      state: active([message("a", "Try /human")], { profile: { ...profile, commands } }),
    });
    await widget.message.fill("Draft");
    await widget.button("Opening hours").click();
    await widget.button("/human").click();
    await widget.button("Track an order").click();
    expect(await sentTexts(widget)).toEqual(["/hours", "/human"]);
    expect(await widget.message.inputValue()).toBe("/order <number> Draft");
    await widget.message.fill("/hu");
    expect(await widget.dialog.locator(".commands button").allTextContents()).toEqual(["Talk to a person"]);
  });

  test("a bot's buttons step back while a person is in the chat, and a slash brings them", async () => {
    const widget = await visit({ state: active([], { profile: { ...profile, commands } }) });
    await widget.button("Talk to a person").waitFor();
    await widget.fake("setState", { personJoined: true });
    await widget.button("Talk to a person").waitFor({ state: "detached" });
    await widget.message.fill("/");
    await widget.button("Opening hours").waitFor();
  });
});

test("the input says when only the moderators will read it, and has a way out and back", async () => {
  const widget = await visit(scenes.scope);
  expect(await widget.message.getAttribute("placeholder")).toBe("Write to the moderators…");
  await widget.button("Write to everyone").click();
  await expect.poll(() => widget.message.getAttribute("placeholder")).toBe("Message…");
  for (const name of ["Menu", "Write to the moderators"]) await widget.button(name).click();
  expect(await widget.calls("setPrivateScope")).toEqual([[false], [true]]);

  await widget.show({ state: active([], { phase: "review", privateScope: true }) });
  await widget.dialog.getByText("Only moderators see this").waitFor();
  expect(await widget.button("Write to everyone").count()).toBe(0);
});

const ways = {
  pointer: {
    options: {},
    open: (row) => row.getByRole("button", { name: "Options" }).click(),
    press: (button) => button.click(),
  },
  touch: { options: PHONE, open: (row) => row.locator(".bubble").tap(), press: (button) => button.tap() },
  keyboard: {
    options: {},
    open: (row) => tabTo(row.getByRole("button", { name: "Options" }), "Shift+Tab"),
    press: (button) => tabTo(button, "Tab"),
  },
};

async function tabTo(button, key: string) {
  const { keyboard } = button.page();
  for (let presses = 0; !(await button.evaluate((element) => element.matches(":focus"))); presses++) {
    expect(presses).toBeLessThan(20);
    await keyboard.press(key);
  }
  await keyboard.press("Enter");
}

test.each(Object.keys(ways))("reply, react, edit and delete by %s", async (way) => {
  const { options, open, press } = ways[way];
  const widget = await visit(
    { state: active([message("theirs", "Which size?"), own("mine", "Smal")]) },
    options,
  );
  const { keyboard } = widget.page;
  async function choose(id: string, action: string) {
    await open(widget.row(id));
    await press(widget.button(action));
  }
  await widget.message.fill("Draft");

  await choose("mine", "Edit");
  await keyboard.type("l");
  await keyboard.press("Enter");
  await expect.poll(() => widget.message.inputValue()).toBe("Draft");
  expect(await widget.calls("edit")).toEqual([["mine", "Small"]]);

  await choose("theirs", "Reply");
  await keyboard.press("Enter");
  expect(await widget.calls("send")).toEqual([["Draft", expect.objectContaining({ quoteId: "theirs" })]]);

  await choose("theirs", "👍");
  await press(widget.button("👍 1"));
  expect(await widget.calls("react")).toEqual([
    ["theirs", "👍", true],
    ["theirs", "👍", false],
  ]);

  await widget.message.focus();
  await choose("mine", "Delete");
  await widget.row("mine").getByText("Deleted").waitFor();
});

test("only what is allowed is offered", async () => {
  const items = [message("theirs", "Hi"), own("old", "Hi", { time: NOW - 1441 * MINUTE }), own("new", "Hi")];
  const widget = await visit({ state: active(items, { can: { ...can, react: false, delete: false } }) });
  async function offered(id: string) {
    await widget.row(id).getByRole("button", { name: "Options" }).click();
    const texts = await widget.dialog.getByRole("group").getByRole("button").allTextContents();
    await widget.button("Back").click();
    return texts.filter(Boolean);
  }
  expect(await offered("theirs")).toEqual(["Reply"]);
  expect(await offered("old")).toEqual(["Reply"]);
  expect(await offered("new")).toEqual(["Reply", "Edit"]);
  await widget.fake("setState", { can: cannot });
  await widget.dialog.getByText("Observers can only read.").waitFor();
  expect([await widget.button("Options").count(), await widget.message.count()]).toEqual([0, 0]);
  await widget.fake("setState", { closing: true });
  await widget.dialog.getByText("Observers can only read.").waitFor({ state: "detached" });
});

test("a refused edit keeps its text, and Escape brings the draft back", async () => {
  const widget = await visit({
    state: active([own("mine", "Old")]),
    answers: { edit: { refuse: "notAllowed" } },
  });
  await widget.message.fill("Draft");
  for (const name of ["Options", "Edit"]) await widget.button(name).click();
  await widget.send("New");
  await widget.dialog.getByRole("alert").waitFor();
  expect(await widget.message.inputValue()).toBe("New");
  await widget.message.press("Escape");
  expect(await widget.message.inputValue()).toBe("Draft");
});

test("an edit goes on after the window was closed", async () => {
  const widget = await visit({ state: active([own("mine", "Old")]) });
  await widget.message.fill("Draft");
  for (const name of ["Options", "Edit"]) await widget.button(name).click();
  await widget.message.fill("Half an ed");
  await widget.closeButton.click();
  await widget.open();
  expect(await widget.message.inputValue()).toBe("Half an ed");
  await widget.button("Cancel").click();
  expect(await widget.message.inputValue()).toBe("Draft");
});
