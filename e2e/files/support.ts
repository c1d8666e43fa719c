import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { encode } from "jpeg-js";
import type { Locator } from "playwright-core";
import { seededRandom } from "../../test/support/seededEnv.js";
import { temporaryFolder } from "../../test/support/temporary.js";
import type { Widget } from "../support/widget.js";

export interface PickedFile {
  name: string;
  buffer: Buffer;
}

export const SECRET_PLACE = "52.5163N 13.3777E";

export const pickedFile = (name: string, content: number | string | Uint8Array): PickedFile => ({
  name,
  buffer: Buffer.from(typeof content === "number" ? seededRandom(name)(content) : content),
});

/** Stored red on the left and blue on the right. Its Exif says to turn it, red side up, and where it was taken. */
export function sidewaysPhoto(width = 640, height = 320): PickedFile {
  const data = Buffer.alloc(width * height * 4);
  for (let pixel = 0; pixel < width * height; pixel++)
    data[4 * pixel + (pixel % width < width / 2 ? 0 : 2)] = 255;
  const jpeg = encode({ width, height, data }, 90).data;
  const orientation6 = Buffer.from(
    "4d4d002a00000008" + "0001" + "011200030000000100060000" + "00000000",
    "hex",
  );
  const exif = Buffer.concat([Buffer.from("Exif\0\0"), orientation6, Buffer.from(SECRET_PLACE)]);
  const segment = Buffer.concat([Buffer.of(0xff, 0xe1, 0, exif.length + 2), exif]);
  return pickedFile("holiday.jpeg", Buffer.concat([jpeg.subarray(0, 2), segment, jpeg.subarray(2)]));
}

/** One second of a tone, as 8-bit WAV. */
export function tone(name: string): PickedFile {
  const header = "52494646641f000057415645666d74201000000001000100401f0000401f00000100080064617461401f0000";
  const samples = Buffer.from(Array.from({ length: 8000 }, (_, i) => 128 + 20 * Math.sin(i / 3)));
  return pickedFile(name, Buffer.concat([Buffer.from(header, "hex"), samples]));
}

/** From the disk, as a visitor's files are. */
export async function pick(widget: Widget, files: PickedFile[]): Promise<void> {
  const folder = await temporaryFolder();
  for (const { name, buffer } of files) await writeFile(join(folder, name), buffer);
  await widget.dialog.locator("input[type=file]").setInputFiles(files.map(({ name }) => join(folder, name)));
}

export async function sendFiles(
  widget: Widget,
  files: PickedFile[],
  caption = "",
  name?: string,
): Promise<void> {
  await pick(widget, files);
  await widget.send(caption, name);
}

export const fileButton = (widget: Widget, name: string): Locator => widget.log.getByRole("button", { name });

/** Taps a file in the log, and gives what the browser saves. */
export async function saved(widget: Widget, name: string): Promise<{ name: string; bytes: Buffer }> {
  const [download] = await Promise.all([
    widget.page.waitForEvent("download", { timeout: 100_000 }),
    fileButton(widget, name).click(),
  ]);
  return { name: download.suggestedFilename(), bytes: await readFile(await download.path()) };
}

export const naturalSize = (image: Locator): Promise<number[]> =>
  image.evaluate((img: HTMLImageElement) => [img.naturalWidth, img.naturalHeight]);

/** Taps a voice message, and waits until the sound has got somewhere. */
export async function play(widget: Widget, name: string): Promise<void> {
  const audio = widget.log.locator("audio");
  await audio.waitFor();
  await fileButton(widget, name).click();
  await audio.evaluate(
    (element) => new Promise((resolve) => element.addEventListener("timeupdate", resolve)),
  );
}
