import { useEffect, useMemo, useState } from "preact/hooks";
import type { Session } from "../browser/sessionTypes.js";
import { newMessageId } from "../chat/chatProtocol/messages.js";
import type { ChatItem, MessageItem } from "../chat/chatTypes.js";
import { systemRandom } from "../smp/systemEnv.js";
import { useRerender } from "./hooks.js";

/** The message that the visitor is answering or editing. */
export interface ComposerTarget {
  readonly mode: "reply" | "edit";
  readonly id: string;
  /** What has been typed in an edit, after which the draft comes back. Typing changes it in place. */
  text?: string;
}

/** What the visitor is sending. It outlasts the window, so that closing that loses nothing. */
export interface Sender {
  readonly target: ComposerTarget | undefined;
  readonly setTarget: (target: ComposerTarget | undefined) => void;
  /** The history, then the messages that are not stored yet. */
  readonly items: readonly ChatItem[];
  /** Shows the message at once. If it is refused, its text goes back into the draft. */
  readonly send: (text: string, quoted?: MessageItem) => Promise<void>;
  /** Fills the input, unless the visitor has typed something. */
  readonly offerDraft: (text: string) => void;
}

export function useSender(session: Session): Sender {
  const rerender = useRerender();
  const [pending, setPending] = useState<readonly MessageItem[]>([]);
  const [target, setTarget] = useState<ComposerTarget>();
  useEffect(() => setTarget(undefined), [session.state.phase === "new"]);
  const stored = session.state.items;
  const items = useMemo(
    () => [...stored, ...pending.filter(({ id }) => !stored.some((item) => item.id === id))],
    [stored, pending],
  );

  async function send(text: string, quoted?: MessageItem): Promise<void> {
    const id = newMessageId(systemRandom);
    const item: MessageItem = {
      type: "message",
      id,
      time: Date.now(),
      own: true,
      text,
      quote: quoted,
      reactions: [],
      status: "sending",
    };
    setPending((others) => [...others, item]);
    try {
      await session.send(text, { id, name: session.tabState.name.trim(), quoteId: quoted?.id });
    } catch (error) {
      const { draft } = session.tabState;
      session.saveTabState({ draft: draft ? `${text}\n${draft}` : text });
      throw error;
    } finally {
      setPending((all) => all.filter((other) => other !== item));
    }
  }

  function offerDraft(draft: string): void {
    if (session.tabState.draft.trim()) return;
    session.saveTabState({ draft });
    rerender();
  }

  return { target, setTarget, items, send, offerDraft };
}
