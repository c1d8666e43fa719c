import { readFile } from "node:fs/promises";
import jsQR from "jsqr";
import { PNG } from "pngjs";
import { describe, expect, test } from "vitest";
import { PHONE, STRICT_CSP, useHarness } from "./harness.js";
import { answers, conversation, message, scenes } from "./scenes.js";

const visit = useHarness();

test("deleting the conversation is confirmed first", async () => {
  const widget = await visit(scenes.deletion);
  await widget.button("Cancel").click();
  expect(await widget.calls("deleteConversation")).toEqual([]);
  for (const name of ["Menu", "Delete conversation", "Delete"]) await widget.button(name).click();
  await widget.name.waitFor();
  expect(await widget.calls("deleteConversation")).toHaveLength(1);
});

test("lists the members with their roles", async () => {
  const widget = await visit(scenes.members);
  expect(await widget.dialog.getByRole("list").ariaSnapshot()).toMatch(
    /Fernhill Outdoor Owner[^]*Alex Moderator[^]*Sam$/,
  );
});

test("says truly who can read the chat in each embedding", async () => {
  const widget = await visit({});
  const { host } = new URL(widget.page.url());
  async function answer(mode: string) {
    await widget.show({ ...scenes.privacy, side: { mode } });
    const text = await widget.dialog.getByRole("group").innerText();
    return [
      text.includes(`Whoever runs ${host}`),
      /scripts (and .* can\.|cannot)/.exec(text)?.[1].slice(0, 6),
    ];
  }
  expect(await answer("page")).toEqual([false, "and an"]);
  expect(await answer("frame")).toEqual([true, "cannot"]);
  expect(await answer("link")).toEqual([true, undefined]);
});

test("shows each connection's security code, in the same order in a right-to-left language", async () => {
  const widget = await visit(scenes.security);
  const codes = widget.dialog.locator("code");
  await expect.poll(() => codes.allTextContents()).toEqual(answers.security.map(({ code }) => code));
  expect(await widget.dialog.getByText(/quantum/i).allTextContents()).toEqual([
    "Quantum resistant",
    "Not quantum resistant",
  ]);
  await widget.fake("update", { config: { locale: "fa" } });
  expect(await codes.first().evaluate((code) => getComputedStyle(code).direction)).toBe("ltr");
});

test("saves the whole history as a text file, under a CSP without blob:", async () => {
  const history = [message("unloaded", "Früher 日本"), ...conversation.items];
  const widget = await visit({ state: conversation, answers: { history }, press: ["Menu"] });
  const [download] = await Promise.all([
    widget.page.waitForEvent("download"),
    widget.button("Save transcript").click(),
  ]);
  expect(download.suggestedFilename()).toBe("chat-2026-05-12.txt");
  expect(await readFile(await download.path(), "utf8")).toMatch(/Früher 日本[^]*until Friday/);
  expect(widget.errors).toEqual([]);
});

describe("continue in the app", () => {
  const key = (length: number) =>
    Buffer.from(Array.from({ length }, (_, index) => (index * index * 7 + length) % 251)).toString(
      "base64url",
    );
  const queue = encodeURIComponent(
    `smp://${key(32)}=@smp.example/${key(24)}#/?v=1-4&dh=${key(44)}&q=c&srv=${key(42)}.onion`,
  );
  const links = {
    "a short invitation": answers.appLink,
    "a full address": { url: `https://simplex.chat/contact#/?v=2-7&smp=${queue}`, sameChat: false },
    "a long invitation": { url: `simplex:/invitation#/?v=2-7&smp=${queue}&e2e=${key(240)}`, sameChat: true },
  };

  test.each([
    ["a desktop", {}],
    ["a dark phone", { ...PHONE, deviceScaleFactor: 2, colorScheme: "dark" }],
    ["a desktop in dark forced colours", { colorScheme: "dark", forcedColors: "active" }],
  ])("the QR code can be read from a screenshot of %s", async (_, options) => {
    expect(links["a long invitation"].url.length).toBeGreaterThan(600);
    const widget = await visit({}, { ...options, csp: STRICT_CSP });
    for (const [name, appLink] of Object.entries(links)) {
      await widget.show({ ...scenes.app, answers: { appLink } });
      const link = widget.dialog.getByRole("link", { name: "Open link" });
      expect(await link.getAttribute("href")).toBe(appLink.url);
      const { data, width, height } = PNG.sync.read(await widget.dialog.screenshot());
      expect(jsQR(new Uint8ClampedArray(data), width, height)?.data, name).toBe(appLink.url);
      expect(await widget.dialog.getByRole("group").innerText()).toContain(
        appLink.sameChat ? "join this chat" : "starts a new conversation",
      );
    }
  });

  test("a link too long for any QR code is still a link, and a refusal is explained", async () => {
    const widget = await visit({ ...scenes.app, answers: { appLink: { url: `simplex:/${key(2400)}` } } });
    await widget.dialog.getByRole("link", { name: "Open link" }).waitFor();
    await widget.show({ ...scenes.app, answers: { appLink: { refuse: "ownerRouterDown" } } });
    await widget.dialog.getByRole("alert").waitFor();
    await widget.dialog.getByRole("group").waitFor({ state: "detached" });
  });
});
