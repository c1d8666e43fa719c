// Files between the widget in Chromium and the real app, through a gateway and the real routers.

import { decode } from "jpeg-js";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import {
  fileButton,
  naturalSize,
  pick,
  pickedFile,
  play,
  saved,
  SECRET_PLACE,
  sendFiles,
  sidewaysPhoto,
  tone,
} from "../../e2e/files/support.js";
import { launchChromium } from "../../e2e/support/browser.js";
import { MODES, startStage } from "../../e2e/support/stage.js";
import { Widget } from "../../e2e/support/widget.js";
import { KB, MB } from "../../src/xftp/chunks.js";
import { fingerprint } from "../xftp/support.js";
import { forThisTest, logo, SmpServer } from "./support/index.js";
import { type FileApp, startFileApp } from "./support/xftpApp.js";
import { XftpServer } from "./support/xftpServer.js";

/** Where a file takes one chunk more, or larger ones. */
const BOUNDARIES = [64 * KB, 192 * KB, 256 * KB, 768 * KB, MB, 3 * MB, 4 * MB];

/** The length, the tag, and a header with a name of 11 bytes. */
const OVERHEAD = 8 + 16 + 13;

let browser, home: SmpServer, away: SmpServer, files: XftpServer;

beforeAll(async () => {
  [browser, home, away, files] = await Promise.all([
    launchChromium(),
    SmpServer.start(),
    SmpServer.start(),
    XftpServer.start(),
  ]);
});
afterAll(() => Promise.all([browser, home, away, files].map((started) => started?.close())));

const startApp = (name: string) =>
  forThisTest(startFileApp({ name, routers: [away], fileRouter: files.address }));

async function expectToApp(app: FileApp, { name, buffer }): Promise<void> {
  expect(await fingerprint((await app.receiveFile(name)).bytes)).toBe(await fingerprint(buffer));
}

async function expectToWidget(widget: Widget, { name, buffer }): Promise<void> {
  const download = await saved(widget, name);
  expect([download.name, await fingerprint(download.bytes)]).toEqual([name, await fingerprint(buffer)]);
}

describe.each(MODES)("$script", ({ isolated }) => {
  /** A conversation whose first message is a file of one byte. */
  async function converse({ business = true, fileRouter = files.address } = {}) {
    const owner = await startApp("Acme");
    const { short } = await owner.createAddress({ business });
    const gateway = { router: home.address, files: { routers: [fileRouter] } };
    const stage = await forThisTest(startStage({ isolated, gateway }));
    const url = stage.page({ "data-address": short, "data-router": home.address });
    const widget = await Widget.visit(await forThisTest(browser.newContext()), url, isolated);
    await widget.open();
    const first = pickedFile("first.bin", 1);
    await sendFiles(widget, [first], "Hello", "Sam");
    const chat = business ? (await owner.memberJoined()).chat : await owner.accept();
    await expectToApp(owner, first);
    await owner.received("Hello");

    /** The same bytes come back under another name. */
    async function bothWays(...all) {
      await sendFiles(widget, all);
      for (const file of all) {
        await expectToApp(owner, file);
        const answer = { ...file, name: file.name.replace(/^./, "_") };
        await owner.sendFile(chat, answer);
        await expectToWidget(widget, answer);
      }
    }
    return { owner, chat, widget, bothWays };
  }

  test("1 byte, each chunk boundary, 25 MB and a non-Latin name", { timeout: 600_000 }, async () => {
    const { owner, widget, bothWays } = await converse();
    const sizes = [1, ...BOUNDARIES.flatMap((size) => [size - OVERHEAD, size - OVERHEAD + 1])];
    await bothWays(...sizes.map((size) => pickedFile(`f${String(size).padStart(7, "0")}.bn`, size)));
    await bothWays(
      pickedFile("largest.bin", 25 * MB),
      pickedFile("a 請求書 счёт فاتورة.txt", "Tea, 250 g\n"),
    );
    expect([...widget.errors, ...owner.errors]).toEqual([]);
  });

  test("an image and a voice message in a post-quantum chat, and a file that has gone", async () => {
    const { owner, chat, widget } = await converse({ business: false });
    const photo = sidewaysPhoto();
    await sendFiles(widget, [photo], "The damage");
    const { bytes, content } = await owner.receiveFile(photo.name);
    expect(content).toEqual({
      type: "image",
      text: "The damage",
      image: expect.stringMatching(/^data:image\/jpg;base64,/),
    });
    for (const { width, height } of [
      decode(bytes),
      decode(Buffer.from(content.image.split(",")[1], "base64")),
    ])
      expect(height / width).toBeCloseTo(2, 1);
    expect(bytes.includes(SECRET_PLACE)).toBe(false);

    await owner.sendFile(chat, { name: "answer.jpg", buffer: bytes }, { type: "image", image: logo() });
    await expect.poll(() => naturalSize(fileButton(widget, "answer.jpg").locator("img"))).toEqual([320, 640]);
    await owner.sendFile(chat, tone("voice.wav"), { type: "voice", duration: 1 });
    await play(widget, "voice.wav");

    await owner.sendFile(chat, pickedFile("gone.bin", 10));
    files.loseChunks();
    await fileButton(widget, "gone.bin").click();
    await widget.sees("The file was deleted");
    expect([...widget.errors, ...owner.errors]).toEqual([]);
  });

  test("an empty file, which the app sends but does not take", async () => {
    const { owner, chat, widget } = await converse();
    const empty = pickedFile("empty.txt", 0);
    await owner.sendFile(chat, empty);
    await expectToWidget(widget, empty);
    await pick(widget, [empty]);
    await widget.warns("The file is empty.");
    expect([...widget.errors, ...owner.errors]).toEqual([]);
  });

  test("a description in several parts", async () => {
    // Every description names the router with all its hosts. Neither side dials an onion host.
    const onions = Array.from({ length: 240 }, (_, index) => `${String(index).padStart(56, "a")}.onion`);
    const fileRouter = files.address.replace("@127.0.0.1", `@127.0.0.1,${onions}`);
    const { owner, chat, widget } = await converse({ business: false, fileRouter });
    await owner.command(`/xftp ${fileRouter}`);
    const file = pickedFile("parts.bin", 1000);
    await sendFiles(widget, [file]);
    const { bytes, parts } = await owner.receiveFile(file.name);
    expect([await fingerprint(bytes), parts]).toEqual([await fingerprint(file.buffer), 2]);

    const answer = pickedFile("answer.bin", 1000);
    await owner.sendFile(chat, answer);
    await expectToWidget(widget, answer);
    // The app's own word on how it describes a file.
    const other = await startApp("Bea");
    await owner.sendFile(await owner.addContact(other), pickedFile("check.bin", 1));
    expect((await other.event("rcvFileDescrReady")).rcvFileDescr.fileDescrPartNo).toBe(2);
  });

  test("a business chat with two support agents", async () => {
    const { owner, chat, widget } = await converse();
    const colleague = await startApp("Bea");
    const theirChat = await owner.addMember(chat, colleague);
    await colleague.event("connectedToGroupMember");
    const file = pickedFile("for both.bin", 300 * KB);
    await sendFiles(widget, [file]);
    for (const app of [owner, colleague]) await expectToApp(app, file);

    for (const [app, ref, name] of [
      [owner, chat, "owner.bin"],
      [colleague, theirChat, "colleague.bin"],
    ] as const) {
      await app.sendFile(ref, pickedFile(name, 300 * KB));
      await expectToWidget(widget, pickedFile(name, 300 * KB));
    }
    expect(widget.errors).toEqual([]);
  });
});
