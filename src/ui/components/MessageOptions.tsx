import type { VNode } from "preact";
import { CHANGE_WINDOW_MS, type ChatState, type MessageItem, REACTION_EMOJIS } from "../../chat/chatTypes.js";
import { useWindow } from "../context.js";
import { chatTime } from "../dateLines.js";
import type { ComposerTarget } from "../useSender.js";
import { emojiText, QuoteText } from "./Message.js";
import { Choice, type OpenSheet } from "./Sheet.js";

export function messageActions(
  item: MessageItem,
  state: ChatState,
): Record<"reply" | "react" | "edit" | "delete", boolean> {
  const { can } = state;
  const present = !item.deleted;
  const changeable = present && item.own && chatTime(state) - item.time < CHANGE_WINDOW_MS;
  return {
    reply: present && can.send,
    react: present && can.react,
    edit: changeable && can.edit,
    delete: changeable && can.delete,
  };
}

interface MessageOptionsProps {
  readonly item: MessageItem;
  readonly open: OpenSheet;
  readonly onTarget: (target: ComposerTarget) => void;
}

export function MessageOptions({ item, open, onTarget }: MessageOptionsProps): VNode {
  const { session, attempt } = useWindow();
  const allowed = messageActions(item, session.state);

  function finish(command: Promise<void>): void {
    open();
    void attempt(command);
  }

  return (
    <>
      <div class="quote">
        <QuoteText quote={item} />
      </div>
      {allowed.react && (
        <div class="emojis">
          {REACTION_EMOJIS.map((emoji) => {
            const chosen = item.reactions.some((reaction) => reaction.own && reaction.emoji === emoji);
            return (
              <button
                class="round"
                aria-pressed={chosen}
                onClick={() => finish(session.react(item.id, emoji, !chosen))}
              >
                {emojiText(emoji)}
              </button>
            );
          })}
        </div>
      )}
      {(["reply", "edit"] as const).map(
        (mode) =>
          allowed[mode] && (
            <Choice icon={mode} label={mode} onClick={() => onTarget({ mode, id: item.id })} />
          ),
      )}
      {allowed.delete && (
        <Choice icon="delete" label="delete" onClick={() => finish(session.deleteMessage(item.id))} />
      )}
    </>
  );
}
