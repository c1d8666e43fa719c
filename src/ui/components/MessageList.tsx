import { Fragment, type VNode } from "preact";
import { useCallback, useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { ChatItem, MessageItem } from "../../chat/chatTypes.js";
import { useWindow } from "../context.js";
import { chatTime, dateLines } from "../dateLines.js";
import { memo, useRerenderOn } from "../hooks.js";
import { useScrollAnchor } from "../useScrollAnchor.js";
import { Icon } from "./Icon.js";
import { Message, Notice } from "./Message.js";
import { messageActions } from "./MessageOptions.js";
import { MessageText } from "./MessageText.js";

/** Messages of one author that are closer together than this form a group. */
const GROUP_MS = 5 * 60_000;

const continues = (item: MessageItem, previous?: ChatItem): boolean =>
  previous?.type === "message" &&
  previous.own === item.own &&
  previous.author === item.author &&
  previous.private === item.private &&
  Math.abs(item.time - previous.time) < GROUP_MS;

const MemoMessage = /* @__PURE__ */ memo(Message);
const MemoNotice = /* @__PURE__ */ memo(Notice);

interface MessageListProps {
  readonly items: readonly ChatItem[];
  readonly onOptions: (item: MessageItem) => void;
}

export function MessageList({ items, onOptions }: MessageListProps): VNode {
  const { session, t, formats, attempt } = useWindow();
  const { phase, welcome, hasOlder, unread, can, typing, files } = session.state;
  const scroller = useRef<HTMLDivElement>(null);
  const list = useRef<HTMLDivElement>(null);
  const { atEnd, onScroll, scrollToEnd } = useScrollAnchor(scroller, list);

  const last = items.at(-1);

  useRerenderOn(document, "visibilitychange");
  const reading = atEnd && !document.hidden;
  useEffect(() => {
    if (reading && unread) session.markRead().catch(console.warn);
  }, [reading, unread, last?.id, items.length]);

  useLayoutEffect(() => {
    if (last?.type === "message" && last.status === "sending") scrollToEnd();
  }, [last?.id]);

  // The log is silent while it grows upwards: a screen reader would read the whole page as new.
  const [loadingOlder, setLoadingOlder] = useState(false);
  async function loadOlder(id?: string): Promise<void> {
    setLoadingOlder(true);
    await attempt(session.loadOlder(id));
    await new Promise(requestAnimationFrame);
    setLoadingOlder(false);
  }

  const onJump = useCallback((id: string) => {
    const findRow = (): Element | null | undefined =>
      list.current?.querySelector(`[data-id="${CSS.escape(id)}"]`);
    void (findRow() ? Promise.resolve() : loadOlder(id)).then(() => {
      const row = findRow();
      if (!(row instanceof HTMLElement) || !scroller.current) return;
      // `scrollIntoView` could scroll the page as well.
      scroller.current.scrollTop = row.offsetTop - scroller.current.clientHeight / 3;
      row.tabIndex = -1;
      row.focus({ preventScroll: true });
      onScroll();
    });
  }, []);

  const welcomeBubble = phase === "new" && welcome && (
    <div class="message" key="welcome">
      <div class="bubble">
        <p class="text" dir="auto">
          <MessageText text={welcome} />
        </p>
      </div>
    </div>
  );

  const now = chatTime(session.state);
  const days = dateLines(items, now);
  const rows = items.map((item, index) => {
    const previous = items[index - 1];
    const day = days[index];
    return (
      <Fragment key={item.id}>
        {day !== undefined && <p class="day">{formats.day(day, now)}</p>}
        {item.type === "notice" ? (
          <MemoNotice item={item} />
        ) : (
          <MemoMessage
            item={item}
            continues={day === undefined && continues(item, previous)}
            canReact={can.react}
            progress={files?.progress[item.id]}
            onJump={onJump}
            onOptions={
              Object.values(messageActions(item, session.state)).includes(true) ? onOptions : undefined
            }
          />
        )}
      </Fragment>
    );
  });
  // After an earlier conversation's history, and before a first message that is not stored yet.
  if (welcomeBubble) rows.splice(session.state.items.length, 0, welcomeBubble);

  return (
    <div class="history">
      <div
        ref={scroller}
        class="scroller"
        role="log"
        tabIndex={0}
        aria-label={t("chat")}
        aria-live={loadingOlder ? "off" : "polite"}
        onScroll={onScroll}
      >
        <div ref={list} class="list">
          {hasOlder && (
            <button class="chip" onClick={() => void loadOlder()}>
              {t("older")}
            </button>
          )}
          {rows}
          {typing && (
            <div class="bubble typing" role="img" aria-label={t("typing")}>
              <i />
              <i />
              <i />
            </div>
          )}
        </div>
      </div>
      {!atEnd && unread > 0 && (
        <button class="primary latest" onClick={scrollToEnd}>
          <Icon name="down" />
          {t("unread", unread)}
        </button>
      )}
    </div>
  );
}
