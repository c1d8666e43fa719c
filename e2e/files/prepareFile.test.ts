import { decode } from "jpeg-js";
import { PNG } from "pngjs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { AUTO_FETCH_BYTES, MAX_PREVIEW_LENGTH } from "../../src/chat/files/fileTypes.js";
import { seededRandom } from "../../test/support/seededEnv.js";
import { launchChromium } from "../support/browser.js";
import { bundle } from "../support/bundle.js";
import { pickedFile, SECRET_PLACE, sidewaysPhoto } from "./support.js";

let browser, page;

beforeAll(async () => {
  browser = await launchChromium();
  page = await browser.newPage();
  const content = await bundle(new URL("../../src/browser/files/prepareFile.ts", import.meta.url), "files");
  await page.addScriptTag({ content });
});
afterAll(() => browser.close());

/** With `noisy`, a canvas reads back as in a browser that resists fingerprinting. */
async function prepare({ name, buffer }, noisy = false) {
  const { base64, ...rest } = await page.evaluate(
    async ([name, base64, noisy]) => {
      const { prototype } = CanvasRenderingContext2D;
      const { getImageData } = prototype;
      if (noisy) prototype.getImageData = () => ({ data: new Uint8Array(64).fill(77) });
      const source = await (await fetch(`data:;base64,${base64}`)).blob();
      const { data, ...rest } = await window.files.prepareFile(new File([source], name));
      prototype.getImageData = getImageData;
      const reader = new FileReader();
      await new Promise((resolve) => ((reader.onload = resolve), reader.readAsDataURL(data)));
      return { ...rest, base64: reader.result.split(",")[1] };
    },
    [name, buffer.toString("base64"), noisy],
  );
  return { ...rest, bytes: Buffer.from(base64, "base64") };
}

function png(width: number, height: number, data: Uint8Array): Buffer {
  return PNG.sync.write(Object.assign(new PNG({ width, height }), { data: Buffer.from(data) }));
}

/** After the header. A decoder skips such a chunk even though its checksum is wrong. */
const withText = (plain: Buffer) =>
  Buffer.concat([
    plain.subarray(0, 33),
    Buffer.from(`\0\0\0${String.fromCharCode(SECRET_PLACE.length)}tEXt${SECRET_PLACE}\0\0\0\0`),
    plain.subarray(33),
  ]);

const SCREENSHOT_PIXELS = Buffer.of(10, 20, 30, 255, 0, 0, 0, 0);
const SCREENSHOT = png(2, 1, SCREENSHOT_PIXELS);

test("a photo and its preview are turned upright, and the place is gone", async () => {
  const { bytes, image, ...rest } = await prepare(sidewaysPhoto());
  expect(rest).toEqual({ name: "holiday.jpeg", type: "image" });
  expect(bytes.includes(SECRET_PLACE) || bytes.includes("Exif")).toBe(false);
  for (const { width, height, data } of [decode(bytes), decode(Buffer.from(image.split(",")[1], "base64"))]) {
    expect(height / width).toBeCloseTo(2, 1);
    expect([data[0] > 200, data.at(-2) > 200]).toEqual([true, true]);
  }
});

test("a camera's photo is scaled to what the apps fetch unasked", async () => {
  const { bytes } = await prepare(sidewaysPhoto(2400, 1600));
  expect(bytes.length).toBeLessThanOrEqual(AUTO_FETCH_BYTES);
  expect(decode(bytes).height).toBe(2121);
});

test("a screenshot stays a PNG, pixel for pixel, without its text", async () => {
  const { bytes, name } = await prepare(pickedFile("image.png", withText(SCREENSHOT)));
  expect([name, bytes.includes(SECRET_PLACE), PNG.sync.read(bytes).data]).toEqual([
    "image.png",
    false,
    SCREENSHOT_PIXELS,
  ]);
});

test("even noise gets a preview that fits, and a name that tells its format", async () => {
  const { image, name } = await prepare(pickedFile("noise", png(400, 400, seededRandom(1)(640_000))));
  expect([image.length <= MAX_PREVIEW_LENGTH, name]).toEqual([true, "noise.png"]);
});

test("a GIF keeps its frames and its loop, and loses its comment", async () => {
  const [head, loop, frame] = [
    "474946383961010001008000000000ffffffff",
    "21ff0b4e45545343415045322e300301000000",
    "21f904000a0000002c0000000001000100000202440100",
  ].map((hex) => Buffer.from(hex, "hex"));
  const comment = Buffer.concat([
    Buffer.of(0x21, 0xfe, SECRET_PLACE.length),
    Buffer.from(`${SECRET_PLACE}\0`),
  ]);
  const gif = (...parts) => Buffer.concat([head, loop, ...parts, Buffer.from(";")]);
  expect(await prepare(pickedFile("a.gif", gif(frame, comment, frame)))).toMatchObject({
    type: "image",
    bytes: gif(frame, frame),
  });
});

test("where a canvas gives noise, a picture goes as a file, with its own pixels and no metadata", async () => {
  const photo = sidewaysPhoto(64, 32);
  const { bytes, type } = await prepare(
    { ...photo, buffer: Buffer.concat([photo.buffer, Buffer.from(SECRET_PLACE)]) },
    true,
  );
  expect([type, bytes.includes(SECRET_PLACE)]).toEqual([undefined, false]);
  expect(decode(bytes).data.equals(decode(photo.buffer).data)).toBe(true);
  expect((await prepare(pickedFile("a.png", withText(SCREENSHOT)), true)).bytes).toEqual(SCREENSHOT);
});

test.each([
  pickedFile("drawing.svg", '<svg xmlns="http://www.w3.org/2000/svg" width="1" height="1"/>'),
  pickedFile("not really.jpg", "Text"),
])("$name goes as a file, unchanged", async (file) => {
  expect(await prepare(file)).toEqual({ name: file.name, bytes: file.buffer });
});

test.each([
  pickedFile("cut short.png", SCREENSHOT.subarray(0, 20)),
  pickedFile("iPhone.heic", "\0\0\0\x18ftypheic"),
])("$name goes unchanged, with a warning", async (file) => {
  expect(await prepare(file)).toEqual({ name: file.name, bytes: file.buffer, keepsMetadata: true });
});
