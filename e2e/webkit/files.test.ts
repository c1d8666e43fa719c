import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { startFileRouter } from "../../src/server/fileRouter/fileRouter.js";
import { KB } from "../../src/xftp/chunks.js";
import { startFileOwner, startValve } from "../files/fileOwner.js";
import { pickedFile, SECRET_PLACE, sidewaysPhoto } from "../files/support.js";
import { MODES, startStage } from "../support/stage.js";
import { TabWidget } from "../support/tabWidget.js";
import { createWebKitProfile, localStorageFlushed } from "./profile.js";

let profile;

beforeAll(async () => void (profile = await createWebKitProfile()));
afterAll(() => profile.close());

/** Runs in the browser. The driver cannot work the file chooser, and takes no large message. */
function pick({ name, base64, times }) {
  const root = document.querySelector("simplex-widget")?.shadowRoot ?? document;
  const picked = new DataTransfer();
  const bytes = Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0));
  picked.items.add(new File(Array(times).fill(bytes), name));
  const input = Object.assign(root.querySelector("input[type=file]"), { files: picked.files });
  input.dispatchEvent(new Event("change", { bubbles: true }));
}

/** Runs in the browser: of each picture in the history. */
function pictureSizes() {
  const root = document.querySelector("simplex-widget")?.shadowRoot ?? document;
  return [...root.querySelectorAll(".file img")].map((image) => [image.naturalWidth, image.naturalHeight]);
}

it.each(MODES)(
  "$script in WebKit sends and shows files, and resumes an upload after it was killed",
  async (mode) => {
    const router = await startFileRouter();
    const valve = await startValve(router);
    const stage = await startStage({ ...mode, gateway: { files: { routers: [valve.address] } } });
    const owner = await startFileOwner(stage.ownerRouter, router.address);
    onTestFinished(async () => {
      valve.reset();
      await Promise.all([owner, valve, router].map((server) => server.close()));
      await stage.close();
    });
    const { hasSent, gets } = owner.chatWith("Kit");
    const url = stage.page({ "data-address": owner.address });
    let browser = await profile.launch();
    const widget = await TabWidget.open(await browser.newTab(), url);
    async function send({ name, buffer }, times = 1) {
      await widget.sees('type="file"');
      await widget.evaluate(pick, { name, base64: buffer.toString("base64"), times });
      await widget.sees(name);
      await widget.click("Send");
    }

    await widget.fill("Name", "Kit");
    await send(sidewaysPhoto());
    const photo = await hasSent("holiday.jpeg");
    expect([photo.file.type, photo.bytes.includes(SECRET_PLACE)]).toEqual(["image", false]);
    await gets(pickedFile("copy.jpeg", photo.bytes), { type: "image", image: photo.file.image });
    await widget.sees("copy.jpeg");
    const upright = [320, 640];
    await expect.poll(() => widget.evaluate(pictureSizes)).toEqual([upright, upright]);

    const piece = pickedFile("large.bin", KB);
    valve.left = 400 * KB;
    await send(piece, 750);
    await valve.shut();
    await localStorageFlushed();
    await browser.quit();
    valve.reset();
    browser = await profile.launch();
    await (await browser.newTab()).goto(url);
    expect((await hasSent("large.bin")).bytes.equals(Buffer.alloc(750 * KB, piece.buffer))).toBe(true);
    await browser.quit();
  },
);
