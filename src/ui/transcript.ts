import type { ChatItem } from "../chat/chatTypes.js";
import { authorName, deletionText, noticeText } from "./itemText.js";
import { PLACEHOLDER, type Translate } from "./language.js";
import { singleLine } from "./peerText.js";

/** Everything that some editor takes for the end of a line. */
const LINE_BREAK = /\r\n|[\n\v\f\r\x85\u2028\u2029]/;

/** Control characters but the tab, and whatever reorders text. */
const CONTROLS = /[^\P{Cc}\t]|\p{Bidi_Control}/gu;

const indent = (text: string, prefix: string): string[] =>
  text ? text.split(LINE_BREAK).map((line) => prefix + line.replace(CONTROLS, "")) : [];

const isoTime = (time: number): string => new Date(time).toISOString().replace(/\.\d+/, "");

function entry(t: Translate, peerName: string, item: ChatItem): string[] {
  const time = isoTime(item.time);
  if (item.type === "notice") {
    const name = "name" in item ? `"${singleLine(item.name)}"` : "";
    return [`${time} * ${noticeText(t, item).split(PLACEHOLDER).join(name)}`];
  }
  const { attachment, quote } = item;
  const notes = [
    attachment && (attachment.type === "link" ? attachment.url : (attachment.fileName ?? t(attachment.type))),
    deletionText(t, item),
    item.edited && t("edited"),
    item.status === "failed" && t("failed"),
    ...item.reactions.map(({ emoji, count }) => `${emoji} ${count}`),
  ];
  return [
    `${time} ${item.own ? ">" : "<"} ${singleLine(authorName(t, item, peerName))}`,
    ...indent(quote?.text ?? "", "  > "),
    ...indent(item.text, "  | "),
    ...notes.flatMap((note) => (note ? `  [${singleLine(note)}]` : [])),
  ];
}

/**
 * Only an entry's heading starts in the first column, and its mark (`>` sent, `<` received, `*` notice) comes
 * before any name. So neither a message nor a name can pose as another entry.
 */
export const formatTranscript = (t: Translate, peerName: string, items: readonly ChatItem[]): string =>
  items.map((item) => entry(t, peerName, item).join("\n") + "\n").join("\n");

/** A download is not a fetch, so the page's CSP need not allow `blob:`. */
export function saveTranscript(text: string): void {
  // Never attached, so that the page's router does not see the click.
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "text/plain;charset=utf-8" }));
  link.download = `chat-${isoTime(Date.now()).slice(0, 10)}.txt`;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
