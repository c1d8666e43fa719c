import { describe, expect, test } from "vitest";
import { cspSources } from "../../src/server/text/scriptTag.js";
import { KB } from "../../src/xftp/chunks.js";
import { fingerprint } from "../../test/xftp/support.js";
import { htmlPage } from "../support/site.js";
import { MODES } from "../support/stage.js";
import type { Widget } from "../support/widget.js";
import { useFileShop } from "./fileShop.js";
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
} from "./support.js";

const PREVIEW =
  "data:image/png;base64,iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==";

/** Three chunks. */
const LARGE = pickedFile("large.bin", 750 * KB);

/** What is in the Cache API for files, as Latin-1. */
const cachedChunks = async (widget: Widget): Promise<string[]> =>
  (await widget.frame()).evaluate(async () => {
    const names = (await caches.keys()).filter((name) => name.includes(":files:"));
    const responses = await Promise.all(names.map(async (name) => (await caches.open(name)).matchAll()));
    return Promise.all(
      responses
        .flat()
        .map(async (response) => new TextDecoder("latin1").decode(await response.arrayBuffer())),
    );
  });

const expectSame = async ({ bytes }, { buffer }) =>
  expect(await fingerprint(bytes)).toBe(await fingerprint(buffer));

describe.each(MODES)("$script", ({ isolated }) => {
  const shop = useFileShop(isolated);

  test("files go both ways under the snippet's CSP, are kept encrypted, and go with the conversation", async () => {
    const { stage } = shop;
    const csp = [
      "default-src 'none'",
      ...cspSources({ src: stage.src, gateway: stage.config.gateway }, isolated),
    ];
    const body = stage.tag({ "data-address": shop.ownerAddress() });
    const url = stage.site.page(htmlPage({ body }), { "content-security-policy": csp.join("; ") });
    const { widget, name, hasSent, gets } = await shop.visitor({ greet: false, url });

    const note = pickedFile("заметка.txt", "The secret blend. ".repeat(100));
    await sendFiles(widget, [sidewaysPhoto(), note], "As it arrived", name);
    const photo = await hasSent("holiday.jpeg");
    expect([photo.text, photo.file.type, photo.bytes.includes(SECRET_PLACE)]).toEqual([
      "As it arrived",
      "image",
      false,
    ]);
    await expectSame(await hasSent(note.name), note);

    await gets({ name: "answer.jpg", buffer: photo.bytes }, { type: "image", image: PREVIEW });
    await gets(tone("voice.wav"), { type: "voice", duration: 1 });
    await gets({ ...note, name: "answer.txt" });
    await expect.poll(() => naturalSize(fileButton(widget, "answer.jpg").locator("img"))).toEqual([320, 640]);
    await play(widget, "voice.wav");
    await expectSame(await saved(widget, "answer.txt"), note);

    shop.valve.left = 0;
    await widget.page.reload();
    await expectSame(await saved(widget, "answer.txt"), note);
    await fileButton(widget, "answer.jpg").click();
    await expect.poll(() => naturalSize(widget.dialog.getByAltText("answer.jpg"))).toEqual([320, 640]);
    await widget.button("Back").click();

    const chunks = await cachedChunks(widget);
    expect(chunks.map((chunk) => [chunk.length, /secret blend|JFIF\0|WAVEfmt/.test(chunk)])).toEqual(
      Array(5).fill([64 * KB, false]),
    );
    await widget.deleteConversation();
    await expect.poll(() => cachedChunks(widget)).toEqual([]);
    expect(widget.errors).toEqual([]);
  });

  test("a transfer outlasts a dropped connection and a reload, lets text pass, and can be cancelled", async () => {
    const { widget, hasSent, gets, messages } = await shop.visitor();
    const { valve } = shop;
    const progress = widget.log.getByRole("progressbar");
    valve.left = 450 * KB;
    await sendFiles(widget, [LARGE]);
    await valve.shut();
    await expect.poll(async () => Number(await progress.getAttribute("aria-valuenow"))).toBeGreaterThan(30);
    await widget.send("Meanwhile");
    await expect.poll(() => messages().map(({ text }) => text)).toContain("Meanwhile");
    valve.reset();
    await expectSame(await hasSent(LARGE.name), LARGE);

    await gets({ ...LARGE, name: "answer.bin" });
    valve.left = 450 * KB;
    await fileButton(widget, "answer.bin").click();
    await valve.shut();
    valve.left = Infinity;
    await widget.page.reload();
    await expectSame(await saved(widget, "answer.bin"), LARGE);

    valve.left = 0;
    await sendFiles(widget, [{ ...LARGE, name: "mistake.bin" }]);
    await widget.button("Cancel").click();
    await widget.sees("Cancelled");
    await expect.poll(() => cachedChunks(widget)).toHaveLength(6);
  });

  if (isolated) return;

  test("a second tab pastes, drops and saves through the first", async () => {
    const { newTab, hasSent, gets } = await shop.visitor();
    const widget = await newTab();
    await widget.open();
    await widget.button("Send a file").waitFor();
    await widget.message.evaluate((input) => {
      const carrying = (name) => {
        const data = new DataTransfer();
        data.items.add(new File([`Content of ${name}`], name));
        return { clipboardData: data, dataTransfer: data, bubbles: true, cancelable: true };
      };
      input.dispatchEvent(new ClipboardEvent("paste", carrying("pasted.txt")));
      input.dispatchEvent(new DragEvent("drop", carrying("dropped.txt")));
    });
    await widget.sendButton.click();
    for (const name of ["pasted.txt", "dropped.txt"])
      expect(String((await hasSent(name)).bytes)).toBe(`Content of ${name}`);
    await gets(LARGE);
    await expectSame(await saved(widget, LARGE.name), LARGE);
  });

  test("a file that was attached before any conversation goes at reset()", async () => {
    const { widget } = await shop.visitor({ greet: false });
    const attached = widget.dialog.getByText("passport.txt");
    await pick(widget, [pickedFile("passport.txt", "Ann's number")]);
    await attached.waitFor();
    await widget.page.evaluate(() => window.SimplexWidget.reset());
    await attached.waitFor({ state: "detached" });
  });

  // In an outage a frame does not load at all.
  test.skipIf(isolated)("a chat that was opened in an outage takes files once it is over", async () => {
    const { widget } = await shop.visitor();
    const picker = widget.dialog.locator("input[type=file]");
    await shop.stage.whileGatewayIsDown(async () => {
      await widget.page.reload();
      await widget.warns("Cannot reach the server.");
      expect(await picker.count()).toBe(0);
    });
    await picker.waitFor({ state: "attached" });
  });

  test("a page or an SVG is saved and never shown, whatever it claims to be", async () => {
    const { widget, context, gets } = await shop.visitor();
    const svg = `<svg xmlns="http://www.w3.org/2000/svg"><text y="9">Hello</text></svg>`;
    await gets(pickedFile("page.html", "<!doctype html><h1>Hello</h1>"));
    await gets(pickedFile("drawing.svg", svg), { type: "image", image: PREVIEW });
    await widget.page.evaluate(() => {
      const create = URL.createObjectURL;
      window.urlTypes = [];
      URL.createObjectURL = (blob) => (window.urlTypes.push(blob.type), create(blob));
    });
    expect((await saved(widget, "page.html")).name).toBe("page.html");
    await fileButton(widget, "drawing.svg").click();
    await Promise.all([widget.page.waitForEvent("download"), widget.button("Save").click()]);
    expect(await widget.dialog.getByAltText("drawing.svg").count()).toBe(0);
    expect(await widget.page.evaluate(() => window.urlTypes)).toEqual(
      Array(2).fill("application/octet-stream"),
    );
    expect(context.pages()).toHaveLength(1);
  });

  test("a full disk has its sentence, text still goes, and Retry works once there is room", async () => {
    const { widget, context, gets, messages } = await shop.visitor();
    const file = pickedFile("too much.bin", 2900 * KB);
    await gets(file);
    const devtools = await context.newCDPSession(widget.page);
    const { origin } = shop.stage.site;
    const { usage } = await devtools.send("Storage.getUsageAndQuota", { origin });
    await devtools.send("Storage.overrideQuotaForOrigin", { origin, quotaSize: usage + 1800 * KB });
    await fileButton(widget, file.name).click();
    await widget.sees("There is no room for the file");
    await widget.send("Still here");
    await expect.poll(() => messages().at(-1).text).toBe("Still here");
    await devtools.send("Storage.overrideQuotaForOrigin", { origin });
    await widget.button("Retry").click();
    await expectSame(await saved(widget, file.name), file);
  });
});
