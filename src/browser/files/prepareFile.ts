// A picked, pasted or dropped file, made ready to send. A picture is drawn and encoded anew, which turns it
// upright and leaves behind all that is not a pixel: location, camera, thumbnails, comments.

import { AUTO_FETCH_BYTES, MAX_PREVIEW_LENGTH, type OutgoingFile } from "../../chat/files/fileTypes.js";
import { sniffType, toDataUrl } from "./mediaType.js";
import { withoutMetadata } from "./metadata.js";

export interface PreparedFile extends OutgoingFile {
  /** A picture that can be neither drawn nor taken apart here, such as HEIC outside Safari. */
  readonly keepsMetadata?: boolean;
}

const JPEG = "image/jpeg";
const PNG = "image/png";

/** iOS makes no larger canvas. */
const MAX_PIXELS = 16_000_000;
const MAX_SIDE = 16_000;

/** A photo is made no smaller than this to fit in what the apps fetch unasked. */
const PHOTO_PIXELS = 3_000_000;
const PHOTO_QUALITIES = [0.9, 0.8, 0.7];

/** A larger PNG is a photo rather than a screenshot, whose text JPEG would blur. */
const MAX_PNG_BYTES = 4_000_000;

const PREVIEW_PIXELS = 100_000;
const PREVIEW_QUALITY = 0.6;

async function encode(image: ImageBitmap, pixels: number, type: string, quality?: number): Promise<Blob> {
  const { width, height } = image;
  const scale = Math.min(1, Math.sqrt(pixels / (width * height)), MAX_SIDE / Math.max(width, height));
  const canvas = document.createElement("canvas");
  canvas.width = Math.max(1, Math.round(width * scale));
  canvas.height = Math.max(1, Math.round(height * scale));
  const context = canvas.getContext("2d");
  if (!context) throw new Error("no canvas");
  // JPEG would make what is transparent black.
  context.fillStyle = type === JPEG ? "#fff" : "#0000";
  context.fillRect(0, 0, canvas.width, canvas.height);
  context.imageSmoothingQuality = "high";
  context.drawImage(image, 0, 0, canvas.width, canvas.height);
  const blob = await new Promise<Blob | null>((resolve) => canvas.toBlob(resolve, type, quality));
  // Safari frees a canvas late, and has little room for them.
  canvas.width = 0;
  if (!blob) throw new Error("the image cannot be encoded");
  return blob;
}

async function encodePhoto(image: ImageBitmap): Promise<Blob> {
  for (const quality of PHOTO_QUALITIES) {
    const photo = await encode(image, PHOTO_PIXELS, JPEG, quality);
    if (photo.size <= AUTO_FETCH_BYTES) return photo;
  }
  // It will take a tap to fetch in any case, so it may as well keep its detail.
  return encode(image, MAX_PIXELS, JPEG, PHOTO_QUALITIES[1]);
}

async function makePreview(image: ImageBitmap): Promise<string> {
  for (let pixels = PREVIEW_PIXELS; pixels >= 1; pixels /= 2) {
    const preview = await toDataUrl(await encode(image, pixels, JPEG, PREVIEW_QUALITY));
    if (preview.length <= MAX_PREVIEW_LENGTH) return preview;
  }
  throw new Error("no preview is small enough");
}

/** Against fingerprinting, Tor Browser and some settings of Firefox give noise for whatever was drawn. */
function canvasIsReadable(): boolean {
  const context = document.createElement("canvas").getContext("2d");
  context?.fillRect(0, 0, 4, 4);
  // Others change only the lowest bits.
  return !!context
    ?.getImageData(0, 0, 4, 4)
    .data.every((value, i) => (i % 4 === 3 ? value > 247 : value < 8));
}

async function prepareImage(file: File, type: string): Promise<OutgoingFile> {
  if (!canvasIsReadable()) throw new Error("the canvas cannot be read");
  const bitmap = await createImageBitmap(file);
  try {
    const image = await makePreview(bitmap);
    // Drawing a GIF would stop it moving.
    if (type === "image/gif")
      return { name: file.name, data: await withoutMetadata(file, type), type: "image", image };
    const png = type === PNG ? await encode(bitmap, MAX_PIXELS, PNG) : undefined;
    const data = png && png.size <= MAX_PNG_BYTES ? png : await encodePhoto(bitmap);
    const extension = data === png ? /\.png$/i : /\.jpe?g$/i;
    const name = extension.test(file.name)
      ? file.name
      : file.name.replace(/(\.\w{1,5})?$/, data === png ? ".png" : ".jpg");
    return { name, data, type: "image", image };
  } finally {
    bitmap.close();
  }
}

/** A picture that this browser cannot draw goes as a file, and so does anything else, byte for byte. */
export async function prepareFile(file: File): Promise<PreparedFile> {
  const { name } = file;
  // If it cannot be read, sending it says so.
  const type = await sniffType(file).catch(() => undefined);
  if (!type?.startsWith("image")) return { name, data: file };
  return prepareImage(file, type)
    .catch(async () => ({ name, data: await withoutMetadata(file, type) }))
    .catch(() => ({ name, data: file, keepsMetadata: true }));
}
