import type { RefObject, VNode } from "preact";
import { useLayoutEffect, useState } from "preact/hooks";
import type { TabState } from "../../browser/sessionTypes.js";
import type { BotCommand, MessageItem } from "../../chat/chatTypes.js";
import { useWindow } from "../context.js";
import { useRerender } from "../hooks.js";
import { singleLine } from "../peerText.js";
import { randomName } from "../randomName.js";
import type { Sender } from "../useSender.js";
import { AttachedFiles, Paperclip, UploadHint } from "./AttachedFiles.js";
import { Icon, IconButton } from "./Icon.js";
import { QuoteText } from "./Message.js";
import { NameField } from "./NameField.js";

/** Safari ends the composition before it reports the key, and marks that key with the code 229 alone. */
export const isComposing = (event: KeyboardEvent): boolean =>
  // eslint-disable-next-line @typescript-eslint/no-deprecated -- nothing has replaced it in Safari
  event.isComposing || event.keyCode === 229;

const isSendKey = (event: KeyboardEvent): boolean =>
  event.key === "Enter" && !event.shiftKey && !isComposing(event);

interface ComposerProps {
  readonly input: RefObject<HTMLTextAreaElement | null>;
  readonly sender: Sender;
  readonly onFiles: (files: FileList) => void;
  /** The target's message, unless it has gone. */
  readonly targetItem: MessageItem | undefined;
}

/** The name and the draft live in the tab's state, so typing renders nothing but this. */
export function Composer({ input, sender, onFiles, targetItem }: ComposerProps): VNode | null {
  const { session, t, attempt } = useWindow();
  const { phase, kind, can, profile, items, personJoined, privateScope } = session.state;
  const { name, draft } = session.tabState;
  const rerender = useRerender();
  const [pseudonym] = useState(randomName);
  /** The visitor has gone to the upload page. */
  const [uploading, setUploading] = useState(false);

  const { target } = sender;
  const clearTarget = (): void => sender.setTarget(undefined);
  const editing = target?.mode === "edit";
  const text = editing ? (target.text ?? targetItem?.text ?? "") : draft;
  const starting = session.ready && phase === "new" && sender.items.length === items.length;
  const files = editing ? [] : sender.sendable;
  const isPrivate = editing ? targetItem?.private : privateScope || targetItem?.private;
  const canSend = can.send || phase === "new";
  // Typing a slash narrows the commands down. Any other text stays in the input when one is tapped.
  const [typedCommand, otherText] = text.startsWith("/") ? [text, ""] : ["", text];
  const commands = profile?.commands.filter(({ keyword }) => `/${keyword}`.startsWith(typedCommand));
  // Once a support agent has joined, the bot's buttons step back until a slash asks for them.
  const withPerson = kind === "business" && personJoined;

  useLayoutEffect(() => {
    if (!input.current) return;
    const { style } = input.current;
    style.height = "";
    if (text) style.height = `${input.current.scrollHeight}px`;
  }, [text]);

  function save(change: Partial<TabState>): void {
    session.saveTabState(change);
    rerender();
  }

  function onInput(value: string): void {
    if (editing) target.text = value;
    else session.saveTabState({ draft: value });
    rerender();
  }

  function submit(message: string, attached = files, nextDraft = ""): void {
    if (!canSend || (!message.trim() && attached.length === 0)) return;
    if (editing) {
      if (message === targetItem?.text) clearTarget();
      else void attempt(session.edit(target.id, message.trim()).then(clearTarget));
    } else {
      save({ draft: nextDraft, name: starting && !singleLine(name) ? pseudonym : name });
      clearTarget();
      setUploading(false);
      void attempt(sender.send(message.trim(), attached, targetItem));
    }
  }

  function onCommand({ keyword, params }: BotCommand): void {
    if (params) {
      save({ draft: `/${keyword} ${params} ${otherText}`.trim() });
      input.current?.focus();
    } else submit(`/${keyword}`, [], otherText);
  }

  function onSend(): void {
    input.current?.focus();
    submit(text);
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (!isSendKey(event)) return;
    event.preventDefault();
    onSend();
  }

  // Text that can no longer be sent stays on screen, to be copied.
  if (!canSend && !text) return null;

  return (
    <div class="composer">
      {canSend && !target && (!withPerson || !!typedCommand) && !!commands?.length && (
        <div class="commands" data-asked={!!typedCommand || undefined}>
          {commands.map((command) => (
            <button class="chip" dir="auto" onClick={() => onCommand(command)}>
              {singleLine(command.label) || command.keyword}
            </button>
          ))}
        </div>
      )}
      {starting && (
        <NameField
          name={name}
          pseudonym={pseudonym}
          onChange={(name) => save({ name })}
          onKeyDown={onKeyDown}
        />
      )}
      {uploading && (
        <small role="status">
          <UploadHint />
        </small>
      )}
      {isPrivate && (
        <div class="row scope">
          <Icon name="hidden" />
          <small id="scope">{t("private")}</small>
          {can.changeScope && privateScope && (
            <button class="chip" onClick={() => void attempt(session.setPrivateScope(false))}>
              {t("toEveryone")}
            </button>
          )}
        </div>
      )}
      {!editing && <AttachedFiles attachments={sender.attachments} />}
      {target && (
        <div class="row target">
          <Icon name={target.mode} label={t(target.mode)} />
          <div class="quote">{targetItem && <QuoteText quote={targetItem} />}</div>
          <IconButton icon="close" label={t("cancel")} onClick={clearTarget} />
        </div>
      )}
      <div class="field">
        <textarea
          ref={input}
          rows={1}
          dir={text ? "auto" : undefined}
          value={text}
          aria-label={t("message")}
          aria-describedby={isPrivate ? "scope" : undefined}
          placeholder={`${t(isPrivate ? "toModerators" : "message")}…`}
          enterkeyhint="send"
          onInput={(event) => onInput(event.currentTarget.value)}
          onKeyDown={onKeyDown}
        />
        {canSend && !editing && <Paperclip onFiles={onFiles} onUploadPage={() => setUploading(true)} />}
        <button
          class="round send"
          aria-label={t("send")}
          data-ready={(canSend && (!!text.trim() || files.length > 0)) || undefined}
          // Keeps the focus in the input, and with it a phone's keyboard on screen.
          onMouseDown={(event) => event.preventDefault()}
          onClick={onSend}
        >
          <Icon name="up" />
        </button>
      </div>
    </div>
  );
}
