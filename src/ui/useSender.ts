import { useEffect, useMemo, useState } from "preact/hooks";
import type { Session } from "../browser/sessionTypes.js";
import { newMessageId } from "../chat/chatProtocol/messages.js";
import type { ChatItem, MessageItem } from "../chat/chatTypes.js";
import { systemRandom } from "../smp/systemEnv.js";
import { chatTime } from "./dateLines.js";
import { useRerender } from "./hooks.js";
import { type Attached, type Attachments, obstacle, useAttachments } from "./useAttachments.js";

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
  readonly attachments: Attachments;
  /** The attached files that `send` would take. */
  readonly sendable: readonly Attached[];
  /** Sends the text, as the caption of the first of `files` if there are any. What is refused stays in the input. */
  readonly send: (text: string, files: readonly Attached[], quoted?: MessageItem) => Promise<void>;
  /** Fills the input, unless the visitor has typed something. */
  readonly offerDraft: (text: string) => void;
}

export function useSender(session: Session): Sender {
  const rerender = useRerender();
  const [pending, setPending] = useState<readonly MessageItem[]>([]);
  const [target, setTarget] = useState<ComposerTarget>();
  const attachments = useAttachments();

  const isNew = session.state.phase === "new";
  useEffect(() => setTarget(undefined), [isNew]);
  // What was attached goes with a deleted conversation, and at a sign-out before there is one.
  const detachAll = (): void => attachments.remove(...attachments.list());
  const isBlank = isNew && session.state.items.length === 0;
  useEffect(() => {
    if (isBlank) detachAll();
  }, [isBlank]);
  useEffect(detachAll, [session.timesForgotten]);

  const stored = session.state.items;
  const items = useMemo(
    () => [...stored, ...pending.filter(({ id }) => !stored.some((item) => item.id === id))],
    [stored, pending],
  );
  const name = (): string => session.tabState.name.trim();

  function giveBack(text: string): void {
    session.saveTabState({ draft: [text, session.tabState.draft].filter(Boolean).join("\n") });
  }

  async function sendText(text: string, quoted?: MessageItem): Promise<void> {
    const id = newMessageId(systemRandom);
    const item: MessageItem = {
      type: "message",
      id,
      time: chatTime(session.state),
      own: true,
      text,
      quote: quoted,
      reactions: [],
      status: "sending",
      private: session.state.privateScope,
    };
    setPending((others) => [...others, item]);
    try {
      await session.send(text, { id, name: name(), quoteId: quoted?.id });
    } catch (error) {
      giveBack(text);
      throw error;
    } finally {
      setPending((all) => all.filter((other) => other !== item));
    }
  }

  async function sendFiles(text: string, files: readonly Attached[], quoted?: MessageItem): Promise<void> {
    let lead = { caption: text, quoteId: quoted?.id };
    for (const file of files) file.sending = true;
    rerender();
    try {
      for (const file of files) {
        await file.ready;
        if (!file.prepared || obstacle(file, session.state) || !attachments.list().includes(file)) continue;
        await session.sendFile(file.prepared, { ...lead, id: newMessageId(systemRandom), name: name() });
        lead = { caption: "", quoteId: undefined };
        attachments.remove(file);
      }
    } finally {
      for (const file of files) file.sending = false;
      giveBack(lead.caption);
      rerender();
    }
  }

  return {
    target,
    setTarget,
    items,
    attachments,
    sendable: attachments.list().filter((file) => !file.sending && !obstacle(file, session.state)),
    send: (text, files, quoted) =>
      files.length > 0 ? sendFiles(text, files, quoted) : sendText(text, quoted),
    offerDraft(draft) {
      if (session.tabState.draft.trim()) return;
      session.saveTabState({ draft });
      rerender();
    },
  };
}
