// The only two ways in which a received file reaches the page: as an image or a sound, or as a download.

import { safeFileName } from "../../chat/files/fileName.js";
import { sniffType, toDataUrl } from "./mediaType.js";

export { safeFileName };

/** A smaller image is given as a `data:` URL, which a page's CSP already has to allow for previews. */
const MAX_DATA_URL_BYTES = 2_000_000;

/** A small file can unpack to gigabytes. */
const MAX_PIXELS = 50_000_000;

/** How long a browser may take to start saving. */
const SAVE_TIME = 60_000;

/** Loading reads the header. The pixels are not unpacked until the image is shown. */
const isShowable = (url: string): Promise<boolean> =>
  new Promise((resolve) => {
    const image = document.createElement("img");
    image.onload = () => resolve(image.naturalWidth * image.naturalHeight <= MAX_PIXELS);
    image.onerror = () => resolve(false);
    image.src = url;
  });

/**
 * A URL for an `<img>` or an `<audio>`, to be revoked after use. Undefined if the bytes are something else.
 * Even in a tab of its own it is that image or sound, and never a document.
 */
export async function mediaUrl(blob: Blob, kind: "image" | "audio"): Promise<string | undefined> {
  const type = await sniffType(blob);
  if (!type?.startsWith(kind)) return undefined;
  const typed = blob.slice(0, blob.size, type);
  if (kind === "audio") return URL.createObjectURL(typed);
  const url = blob.size > MAX_DATA_URL_BYTES ? URL.createObjectURL(typed) : await toDataUrl(typed);
  if (await isShowable(url)) return url;
  URL.revokeObjectURL(url);
  return undefined;
}

/** The link is never in the document, so no script of the page sees the click and makes a navigation of it. */
export function saveFile(blob: Blob, name?: string): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(blob.slice(0, blob.size, "application/octet-stream"));
  link.download = safeFileName(name);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), SAVE_TIME);
}
