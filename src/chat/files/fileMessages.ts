// A file in the chat protocol: `x.msg.new` announces it at once, and its description follows the upload.

import type { ChatEvent, Params } from "../chatProtocol/ownerEvents.js";
import { type Attachment, ChatError, type MessageItem } from "../chatTypes.js";
import { MAX_MESSAGE_BYTES } from "../text.js";
import { safeFileName } from "./fileName.js";
import { MAX_PREVIEW_LENGTH, type OutgoingFile } from "./fileTypes.js";

export type FileAttachment = Exclude<Attachment, { type: "link" }>;

/** For a preview and a caption together. With a name and a quote, it fits in a post-quantum chat's message. */
const MAX_CONTENT_BYTES = 11_500;

/** About 7,000 chunks, far more than any limit on size allows. The apps stop at the same length. */
const MAX_DESCRIPTION_LENGTH = 1024 * 1024;

export const fileOf = ({ attachment }: MessageItem): FileAttachment | undefined =>
  attachment?.type === "link" ? undefined : attachment;

/** Refuses what the apps would drop. */
export function fileAttachment({
  name,
  data,
  type = "file",
  image = "",
  duration = 0,
}: OutgoingFile): FileAttachment {
  const visual = type === "image" || type === "video";
  const timed = type === "voice" || type === "video";
  if (data.size === 0) throw new ChatError("fileEmpty", "the file is empty");
  if (
    visual &&
    (image.length > MAX_PREVIEW_LENGTH || !/^data:image\/(png|jpe?g);base64,[\w+/=]+$/.test(image))
  )
    throw new ChatError(
      "notAllowed",
      `image: expected a PNG or JPEG data: URL, ${MAX_PREVIEW_LENGTH} long at most`,
    );
  return {
    type,
    // The name that the apps give the format, and look for.
    image: visual ? image.replace("/jpeg;", "/jpg;") : undefined,
    duration: timed ? Math.max(0, Math.round(duration)) || 0 : undefined,
    fileName: safeFileName(name),
    fileSize: data.size,
  };
}

export const maxCaptionBytes = (file?: FileAttachment): number =>
  Math.min(MAX_MESSAGE_BYTES, MAX_CONTENT_BYTES - (file?.image?.length ?? 0));

/** The empty description tells the apps that the file comes by XFTP. */
export const fileParams = (
  { type, image, duration, fileName = "", fileSize = 0 }: FileAttachment,
  text: string,
): Pick<Params<"x.msg.new">, "content" | "file"> => ({
  content: { type, text, image, duration },
  file: {
    fileName,
    fileSize,
    fileDescr: { fileDescrPartNo: 0, fileDescrText: "", fileDescrComplete: false },
  },
});

export function descriptionEvents(msgId: string, description: string): ChatEvent[] {
  const count = Math.ceil(description.length / MAX_MESSAGE_BYTES);
  return Array.from({ length: count }, (_, index) => {
    const fileDescr = {
      fileDescrPartNo: index + 1,
      fileDescrText: description.slice(index * MAX_MESSAGE_BYTES, (index + 1) * MAX_MESSAGE_BYTES),
      fileDescrComplete: index + 1 === count,
    };
    return { event: "x.msg.file.descr", params: { msgId, fileDescr } };
  });
}

export interface PartialDescription {
  readonly text: string;
  readonly partNo: number;
  readonly complete: boolean;
}

/** Ignores a part that is out of order, after the last, or past the limit. */
export function appendDescription(
  soFar: PartialDescription = { text: "", partNo: 0, complete: false },
  {
    fileDescrPartNo: partNo,
    fileDescrText,
    fileDescrComplete: complete,
  }: Params<"x.msg.file.descr">["fileDescr"],
): PartialDescription {
  const text = soFar.text + fileDescrText;
  const inOrder = !soFar.complete && (!soFar.text || partNo === soFar.partNo + 1);
  return inOrder && text.length <= MAX_DESCRIPTION_LENGTH ? { text, partNo, complete } : soFar;
}
