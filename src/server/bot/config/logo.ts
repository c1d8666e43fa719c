// Turns an ordinary logo file into a picture small enough for a profile.

import { createHash } from "node:crypto";
import jpeg from "jpeg-js";
import { PNG } from "pngjs";
import { errorMessage } from "../../../smp/errors.js";
import { ConfigError, readSmallFile } from "../../text/configFile.js";
import { exifOrientation, onWhite, type Pixels, scaleToSquare, upright } from "./pixels.js";

const MAX_FILE_BYTES = 20 * 1024 * 1024;
const MAX_MEGAPIXELS = 25;

/** The apps show 192 pixels at most. */
const SIDES = [192, 160, 128, 96, 64, 48, 32];
const JPEG_QUALITIES = [85, 70];

/** The apps know JPEG only as "jpg". */
type ImageType = "png" | "jpg";

const dataUrl = (type: ImageType, bytes: Buffer): string =>
  `data:image/${type};base64,${bytes.toString("base64")}`;

function imageType(bytes: Buffer): ImageType | undefined {
  const magic = bytes.toString("hex", 0, 4);
  return magic === "89504e47" ? "png" : magic.startsWith("ffd8ff") ? "jpg" : undefined;
}

function decode(type: ImageType, bytes: Buffer): Pixels {
  if (type === "jpg")
    return jpeg.decode(bytes, {
      useTArray: true,
      maxResolutionInMP: MAX_MEGAPIXELS,
      maxMemoryUsageInMB: 768,
    });
  const [width, height] = [bytes.readUInt32BE(16), bytes.readUInt32BE(20)];
  if (width * height > MAX_MEGAPIXELS * 1e6)
    throw new Error(`expected at most ${MAX_MEGAPIXELS} megapixels, got ${width} × ${height}`);
  // Some editors leave bytes after the last chunk, which the decoder refuses.
  const end = bytes.lastIndexOf("IEND");
  return PNG.sync.read(end < 0 ? bytes : bytes.subarray(0, end + 8));
}

/** From the best to the smallest. PNG comes first because it keeps sharp edges and transparency. */
function* encodings(image: Pixels): Generator<string> {
  for (const side of SIDES) {
    const scaled = scaleToSquare(image, side);
    const png = new PNG({ width: scaled.width, height: scaled.height });
    png.data.set(scaled.data);
    yield dataUrl("png", PNG.sync.write(png));
    for (const quality of JPEG_QUALITIES) yield dataUrl("jpg", jpeg.encode(onWhite(scaled), quality).data);
  }
}

function shrink(type: ImageType, bytes: Buffer, maxLength: number): string {
  const largest = scaleToSquare(decode(type, bytes), 2 * Math.max(...SIDES));
  const image = upright(largest, type === "jpg" ? exifOrientation(bytes) : 1);
  for (const url of encodings(image)) if (url.length <= maxLength) return url;
  throw new Error("the welcome message and the commands leave no room for it");
}

/** Decoding a photograph takes seconds, which a running bot should not spend at every reload. */
let last: { key: string; url: string } | undefined;

/** A `data:` URL of at most `maxLength` characters. A file that fits is taken as it is. */
export async function readLogo(path: string, maxLength: number): Promise<string> {
  const bytes = await readSmallFile(path, MAX_FILE_BYTES);
  const type = imageType(bytes);
  if (!type) throw new ConfigError(`${path}: expected a PNG or JPEG image; export the logo as one`);
  if (bytes.length < maxLength && dataUrl(type, bytes).length <= maxLength) return dataUrl(type, bytes);
  const key = `${maxLength} ${createHash("sha256").update(bytes).digest("hex")}`;
  try {
    if (last?.key !== key) last = { key, url: shrink(type, bytes, maxLength) };
  } catch (error) {
    throw new ConfigError(`${path}: cannot scale this image down: ${errorMessage(error)}`);
  }
  return last.url;
}
