import type { VNode } from "preact";
import type { MessageItem, MessageStatus, NoticeItem, Quote } from "../../chat/chatTypes.js";
import { useWindow } from "../context.js";
import { authorName, deletionText, noticeText } from "../itemText.js";
import { PLACEHOLDER } from "../language.js";
import { AttachmentView } from "./Attachment.js";
import { Icon, IconButton, type IconName } from "./Icon.js";
import { excerpt, MessageText } from "./MessageText.js";
import { Name } from "./peerContent.js";

const STATUS_ICONS: Record<MessageStatus, IconName> = {
  sending: "clock",
  sent: "check",
  delivered: "checks",
  failed: "alert",
};

const WARNINGS: readonly NoticeItem["event"][] = [
  "gap",
  "brokenChain",
  "undecryptable",
  "securityCodeChanged",
];

/** The apps send the heart without the selector that makes it a coloured emoji. */
export const emojiText = (emoji: string): string => emoji.replace(/❤$/, "❤\ufe0f");

export function Notice({ item }: { item: NoticeItem }): VNode {
  const [before, after] = noticeText(useWindow().t, item).split(PLACEHOLDER);
  const warning = WARNINGS.includes(item.event);
  return (
    <p class={warning ? "notice warning" : "notice"} data-id={item.id}>
      <Icon name={"name" in item || item.event === "admitted" ? "person" : "alert"} />
      <span>
        {before}
        {"name" in item && <Name name={item.name} />}
        {after}
      </span>
    </p>
  );
}

export function QuoteText({ quote }: { quote: Quote & Pick<MessageItem, "attachment"> }): VNode {
  const { t, peerName } = useWindow();
  const kind = quote.attachment?.type;
  return (
    <>
      <Name name={authorName(t, quote, peerName)} />
      <span class="excerpt" dir="auto">
        {excerpt(quote.text) || (kind && kind !== "link" && t(kind))}
      </span>
    </>
  );
}

interface MessageProps {
  readonly item: MessageItem;
  /** Follows a message of the same author closely. */
  readonly continues: boolean;
  readonly canReact: boolean;
  /** Of its file, while that is under way. */
  readonly progress: number | undefined;
  readonly onJump: (id: string) => void;
  /** Missing if nothing can be done with the message. */
  readonly onOptions: ((item: MessageItem) => void) | undefined;
}

export function Message({ item, continues, canReact, progress, onJump, onOptions }: MessageProps): VNode {
  const { session, t, formats, peerName, attempt } = useWindow();
  const { id, own, author, quote, attachment, status, deleted } = item;

  /** A finger cannot hover to reveal the button, so a tap on the bubble does its job. */
  function onBubbleClick({ target }: MouseEvent): void {
    if (matchMedia("(hover: none)").matches && !(target as Element).closest("a,button,audio"))
      onOptions?.(item);
  }

  return (
    <div class="message" data-id={id} data-own={own || undefined} data-continues={continues || undefined}>
      <div class={author && !own && !continues ? "author" : "unseen"}>
        <Name name={authorName(t, item, peerName)} />
      </div>
      <div class="line">
        <div class="bubble" data-status={deleted ? "deleted" : status} onClick={onBubbleClick}>
          {quote && (
            <button class="quote" disabled={!quote.id} onClick={() => quote.id && onJump(quote.id)}>
              <QuoteText quote={quote} />
            </button>
          )}
          {attachment && <AttachmentView id={id} attachment={attachment} progress={progress} />}
          <p class="text" dir="auto">
            <span data-live={item.live || undefined} aria-busy={item.live}>
              {deletionText(t, item) ?? <MessageText text={item.text} />}
            </span>
            <bdi class="meta">
              {!!item.ttl && <Icon name="timer" label={t("disappearing")} />}
              {item.edited && !deleted && <span>{t("edited")}</span>}
              {status === "failed" && <b aria-hidden="true">{t(status)}</b>}
              <time>{formats.time(item.time)}</time>
              {status && <Icon name={STATUS_ICONS[status]} label={t(status)} />}
            </bdi>
          </p>
        </div>
        {onOptions && <IconButton icon="more" label={t("options")} onClick={() => onOptions(item)} />}
      </div>
      {item.private && !continues && <small class="author">{t("private")}</small>}
      {item.reactions.length > 0 && (
        <div class="reactions">
          {item.reactions.map(({ emoji, count, own }) => (
            <button
              key={emoji}
              aria-pressed={own}
              disabled={!canReact}
              onClick={() => void attempt(session.react(id, emoji, !own))}
            >
              <span class="chip">
                {emojiText(emoji)} {count}
              </span>
            </button>
          ))}
        </div>
      )}
    </div>
  );
}
