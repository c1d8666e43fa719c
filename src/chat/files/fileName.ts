import { cleanName } from "../chatProtocol/types.js";
import { truncate } from "../text.js";

/** File systems allow 255 bytes, and a browser adds to a name while it saves. */
const MAX_STEM_BYTES = 180;
const MAX_READ_LENGTH = 1000;

/** Windows takes these for devices, whatever the extension. */
const DEVICE = /^(?=(con|prn|aux|nul|com\d|lpt\d)(\.|$))/i;

/** A name that any system can save: no path, no hidden file, and nothing that disguises the extension. */
export function safeFileName(name = ""): string {
  const plain = cleanName(name.replace(/^.*[/\\]/s, ""), MAX_READ_LENGTH)
    .replace(/[<>:"|?*]/g, "_")
    .replace(/^[. ]+|[. ]+$/g, "")
    .replace(DEVICE, "_");
  const extension = /\.[^. ]{1,16}$/.exec(plain)?.[0] ?? "";
  const stem = plain.slice(0, plain.length - extension.length);
  const kept = truncate(stem, MAX_STEM_BYTES);
  // The mark keeps a cut from making a new ending, such as ".exe".
  return (kept === stem ? stem || "file" : `${kept}_`) + extension;
}
