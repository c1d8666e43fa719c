import { readFile } from "node:fs/promises";
import { describe, expect, test } from "vitest";
import { en } from "../../src/ui/locales/en.js";
import { STRICT_CSP, useHarness } from "./harness.js";
import { active, answers, can, file, files, greeting, message, own, scenes, view } from "./scenes.js";

const visit = useHarness();

const withFiles = (items = [], rest = {}) => active(items, { files, ...rest });

/** `[file name, type, caption]` of each file that was sent. */
const sent = async (widget) =>
  (await widget.calls("sendFile")).map(([{ name, type = "file" }, { caption }]) => [name, type, caption]);

/** Fires a paste or a drop with a file and these texts at the input. Resolves to whether the widget took it. */
const hand = (widget, type: "paste" | "drop", name: string, texts = {}) =>
  widget.message.evaluate(
    (input, [type, name, texts]) => {
      const data = new DataTransfer();
      data.items.add(new File(["abc"], name));
      for (const [format, text] of Object.entries(texts)) data.setData(format, text);
      const init = {
        bubbles: true,
        cancelable: true,
        composed: true,
        clipboardData: data,
        dataTransfer: data,
      };
      return !input.dispatchEvent(new (type === "paste" ? ClipboardEvent : DragEvent)(type, init));
    },
    [type, name, texts],
  );

async function download(widget, button) {
  const [saved] = await Promise.all([widget.page.waitForEvent("download"), button.click()]);
  return { name: saved.suggestedFilename(), bytes: [...(await readFile(await saved.path()))] };
}

/** A tenth of a second of silence. */
function wave(): number[] {
  const bytes = Buffer.alloc(44 + 800, 128);
  bytes.write("RIFF....WAVEfmt ");
  [16, 0x10001, 8000, 8000, 0x80001].forEach((field, index) => bytes.writeUInt32LE(field, 16 + 4 * index));
  bytes.write("data", 36);
  bytes.writeUInt32LE(bytes.length - 8, 4);
  bytes.writeUInt32LE(800, 40);
  return [...bytes];
}

describe("sending", () => {
  test("takes files from the paperclip, a paste and a drop, with the caption on the first", async () => {
    const widget = await visit({ state: { ...greeting, files, can } });
    const [chooser] = await Promise.all([
      widget.page.waitForEvent("filechooser"),
      widget.button("Send a file").click(),
    ]);
    expect(chooser.isMultiple()).toBe(true);
    await widget.attach({ "view.png": answers.readFile, "wrong.txt": [1] });
    expect([await hand(widget, "paste", "pasted.txt"), await hand(widget, "drop", "dropped.txt")]).toEqual([
      true,
      true,
    ]);
    await widget.button("Remove wrong.txt").click();
    await widget.send("Look", "Ada");
    await expect
      .poll(() => sent(widget))
      .toEqual([
        [expect.stringMatching(/^view\./), "image", "Look"],
        ["pasted.txt", "file", ""],
        ["dropped.txt", "file", ""],
      ]);
    expect((await widget.calls("sendFile"))[0][1].name).toBe("Ada");
    expect([await widget.dialog.getByRole("listitem").count(), await widget.message.inputValue()]).toEqual([
      0,
      "",
    ]);
    expect(await widget.calls("send")).toEqual([]);
  });

  test("leaves a paste of formatted text to the input, though a picture of it comes along", async () => {
    const widget = await visit({ state: withFiles() });
    expect(await hand(widget, "paste", "cells.png", { "text/plain": "1", "text/html": "<td>1" })).toBe(false);
  });

  test("sends a file once, and keeps it and its caption when it is refused", async () => {
    const widget = await visit({
      state: withFiles(),
      answers: { sendFile: "hold" },
      attach: { "a.txt": [1] },
    });
    await widget.send("Caption");
    await widget.sendButton.click();
    await expect.poll(() => sent(widget)).toHaveLength(1);
    await widget.fake("release", { refuse: "fileDiskFull" });
    await widget.warns(en.fileDiskFull);
    expect(await widget.message.inputValue()).toBe("Caption");
    await widget.closeButton.click();
    await widget.open();
    await widget.button("Remove a.txt").waitFor();
    expect(await sent(widget)).toHaveLength(1);
  });

  test("says beside each file why it cannot go, and sends the rest", async () => {
    const widget = await visit({
      state: withFiles([], { files: { ...files, maxUpload: 2000 } }),
      attach: { "big.bin": Array(2001).fill(0), "empty.bin": [], "fits.bin": Array(2000).fill(0) },
    });
    await widget.warns("The file is too large. Limit: 2 kB");
    await widget.warns(en.fileEmpty);
    await widget.sendButton.click();
    await expect.poll(() => sent(widget)).toEqual([["fits.bin", "file", ""]]);
  });

  test("warns of a picture whose metadata cannot be removed", async () => {
    const heic = Buffer.from("\0\0\0\x18ftypheic\0\0\0\0mif1heic");
    const widget = await visit({ state: withFiles(), attach: { "photo.heic": heic } });
    await widget.dialog.getByText(en.keepsMetadata).waitFor();
  });

  test("follows the owner's preference, and drops attached files with the conversation", async () => {
    const widget = await visit({ state: withFiles([], { can: { ...can, sendFiles: false } }) });
    expect(await widget.dialog.getByLabel("Send a file").count()).toBe(0);
    await hand(widget, "paste", "a.txt");
    await widget.warns(en.fileProhibited);
    await widget.deleteConversation();
    await widget.dialog.getByRole("listitem").waitFor({ state: "detached" });
  });

  test("without a relay leads to the upload page, and says so", async () => {
    const widget = await visit({});
    const uploadUrl = widget.page.url();
    await widget.show({ state: active([]), config: { uploadUrl } });
    const hint = `Upload it at ${new URL(uploadUrl).host}, then paste its link here.`;
    const clip = widget.dialog.getByRole("link", { name: `Send a file: ${hint}` });
    const [opened] = await Promise.all([widget.page.context().waitForEvent("page"), clip.click()]);
    await opened.waitForURL(uploadUrl);
    await opened.close();
    await widget.dialog.getByRole("status").getByText(hint).waitFor();
    await hand(widget, "paste", "a.txt");
    await widget.warns(hint);
  });
});

test("a transfer shows its progress, and can be cancelled or tried again", async () => {
  const widget = await visit({ ...scenes.transfers, press: ["Cancel", "Retry"] });
  const bar = widget.log.getByRole("progressbar", { name: "order 1042.zip" });
  expect(await bar.getAttribute("aria-valuenow")).toBe("40");
  await widget.fake("setState", { files: { ...files, progress: { up: 0.9 } } });
  await expect.poll(() => bar.getAttribute("aria-valuenow")).toBe("90");
  expect([await widget.calls("cancelFile"), await widget.calls("fetchFile")]).toEqual([
    [["up"]],
    [["broken"]],
  ]);
  await widget.row("old").getByText(en.fileExpired).waitFor();
});

describe("receiving", () => {
  test("saves a document under a safe name, whatever it calls itself", async () => {
    const bytes = [...Buffer.from("<script>alert(1)</script>")];
    const widget = await visit({
      state: withFiles([message("a", "", file("../in\u202evoice.html", "offered"))]),
      answers: { readFile: bytes },
    });
    const saved = await download(widget, widget.button(/voice\.html/));
    expect(saved).toEqual({ name: expect.stringMatching(/^\w*voice\.html$/), bytes });
    expect(widget.page.context().pages()).toHaveLength(1);
  });

  test("opens an image at full size, saves it, and closes it when its message is deleted", async () => {
    const widget = await visit(scenes.viewer);
    const image = widget.dialog.getByRole("img", { name: "view.png" });
    await expect.poll(() => image.evaluate((img) => img.naturalWidth)).toBe(960);
    expect((await image.boundingBox()).width).toBeLessThanOrEqual(400);
    await widget.button("Full size").click();
    await expect.poll(async () => (await image.boundingBox()).width).toBe(960);
    expect(await download(widget, widget.button("Save"))).toEqual({
      name: "view.png",
      bytes: answers.readFile,
    });
    await widget.fake("patch", "view", { deleted: "author", attachment: undefined });
    await widget.dialog.getByRole("group").waitFor({ state: "detached" });
  });

  test("shows a small image in place of its preview without a tap", async () => {
    const attachment = { ...view.attachment, fileSize: 9000, transfer: { status: "stored" } };
    const widget = await visit({ state: withFiles([own("a", "", { attachment })]), answers });
    await expect.poll(() => widget.log.locator("img").evaluate((img) => img.naturalWidth)).toBe(960);
  });

  test.each([
    ["is no raster image", [...Buffer.from('<svg xmlns="http://www.w3.org/2000/svg"/>')], undefined],
    ["the page's CSP blocks", answers.readFile, STRICT_CSP],
  ])("offers to save an image that %s", async (_, readFile, csp) => {
    const widget = await visit({ ...scenes.viewer, answers: { readFile } }, { csp });
    await widget.dialog.getByText(en.cannotOpen).waitFor();
    expect((await download(widget, widget.button("Save"))).bytes).toEqual(readFile);
  });

  test("plays a voice message, and saves one that cannot be played", async () => {
    const state = withFiles([message("a", "", file("voice.m4a", "stored", { type: "voice", duration: 61 }))]);
    const widget = await visit({ state, answers: { readFile: wave() }, press: [/voice\.m4a.*1:01/] });
    await expect.poll(() => widget.log.locator("audio").evaluate((audio) => audio.ended)).toBe(true);

    await widget.show({ state, answers: { readFile: [1, 2, 3] }, press: [/voice\.m4a/] });
    await widget.sees(en.cannotOpen);
    expect((await download(widget, widget.button(/voice\.m4a/))).bytes).toEqual([1, 2, 3]);
  });

  test("says why a file cannot be read", async () => {
    const widget = await visit({ ...scenes.viewer, answers: { readFile: { refuse: "fileUnavailable" } } });
    await widget.sees(en.fileUnavailable);
  });
});
