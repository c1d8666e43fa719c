import type { RefObject, VNode } from "preact";
import { useCallback, useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Session } from "../../browser/sessionTypes.js";
import type { MessageItem, ProblemCode } from "../../chat/chatTypes.js";
import { toProblem } from "../../chat/problems.js";
import { report } from "../../link/report.js";
import { type ViewedImage, windowContext, type WindowMode } from "../context.js";
import { createFormats } from "../formats.js";
import type { Translate } from "../language.js";
import { singleLine } from "../peerText.js";
import { useFileDrop } from "../useFileDrop.js";
import { trapTab, useFocusKept, useFocusReturn } from "../useFocus.js";
import type { ComposerTarget, Sender } from "../useSender.js";
import { Composer, isComposing } from "./Composer.js";
import { Icon, IconButton } from "./Icon.js";
import { ImageViewer } from "./ImageViewer.js";
import { MENU_SHEETS } from "./menuSheets.js";
import { MessageList } from "./MessageList.js";
import { MessageOptions } from "./MessageOptions.js";
import { Avatar, Name } from "./peerContent.js";
import { Sheet, type SheetName } from "./Sheet.js";
import { Status } from "./Status.js";

interface ChatWindowProps {
  readonly dialog: RefObject<HTMLDivElement | null>;
  readonly session: Session;
  readonly sender: Sender;
  readonly t: Translate;
  readonly locale: string;
  readonly peerName: string;
  readonly uploadUrl: string;
  readonly fullScreen: boolean;
  /** Grows whenever the window is to take the focus. */
  readonly takeFocus: number;
  readonly mode: WindowMode;
  /** The address came from the link, and not from whoever serves the window. */
  readonly unvouched?: boolean;
  /** The page that a tapped notification returns to. */
  readonly pageUrl: () => string;
  /** The chat page, for a frame in which the browser keeps nothing. */
  readonly ownWindowUrl?: string;
  /** Missing where there is no page to go back to. */
  readonly onClose?: () => void;
}

export function ChatWindow(props: ChatWindowProps): VNode {
  const { dialog, session, sender, t, locale, peerName, uploadUrl, pageUrl, fullScreen, mode, onClose } =
    props;
  const { profile, problem } = session.state;
  const { target, setTarget } = sender;
  const [sheet, setSheet] = useState<SheetName>();
  const [selectedId, setSelectedId] = useState<string>();
  const [viewed, setViewed] = useState<ViewedImage>();
  const [refusal, setRefusal] = useState<ProblemCode>();
  const input = useRef<HTMLTextAreaElement>(null);
  const sheetElement = useRef<HTMLDivElement>(null);

  const context = useMemo(() => {
    async function attempt(command: Promise<unknown>): Promise<boolean> {
      setRefusal(undefined);
      try {
        await command;
        return true;
      } catch (error) {
        const { code, cause } = toProblem(error);
        // A standing problem is already shown and logged, and clears itself.
        if (code !== session.state.problem?.code) {
          report(`${code}: ${cause}`);
          setRefusal(code);
        }
        return false;
      }
    }
    function viewImage(image: ViewedImage): void {
      setViewed(image);
      setSheet("image");
    }
    const formats = createFormats(locale);
    return { session, t, peerName, locale, mode, uploadUrl, pageUrl, formats, attempt, viewImage };
  }, [t, peerName, uploadUrl]);

  useLayoutEffect(() => void context.attempt(session.loadProfile()), []);
  // A page's first time format loads the locale's data. That is slow, so it gets a task of its own, which an effect
  // alone would not be if the window is rendered again at once.
  useEffect(() => void setTimeout(() => context.formats.time(0)), []);
  useLayoutEffect(() => setRefusal(undefined), [problem?.code]);

  // On a phone the input would bring up the keyboard over a conversation that the visitor has not read yet.
  const refocus = (): void =>
    ((!fullScreen && input.current) || dialog.current)?.focus({ preventScroll: true });
  useLayoutEffect(() => {
    if (props.takeFocus) refocus();
  }, [props.takeFocus]);
  useFocusReturn(sheetElement, !!sheet, refocus);
  useFocusKept(dialog, refocus);
  useLayoutEffect(() => target && input.current?.focus(), [target]);

  const findMessage = (id?: string): MessageItem | undefined =>
    sender.items.find(
      (item): item is MessageItem => item.id === id && item.type === "message" && !item.deleted,
    );
  const selected = findMessage(selectedId);
  const SheetContent = sheet && sheet !== "options" && sheet !== "image" && MENU_SHEETS[sheet];

  // A picture goes with its message, and lets go of its bytes with its sheet.
  const image = sheet === "image" && findMessage(viewed?.id) && viewed;
  useEffect(() => {
    if (image) return;
    setViewed(undefined);
    if (sheet === "image") setSheet(undefined);
  }, [image]);

  function onFiles(files: FileList): void {
    if (!session.state.can.send) return;
    sender.attachments.add(files);
    setSheet(undefined);
    refocus();
  }

  const onOptions = useCallback(({ id }: MessageItem) => {
    setSelectedId(id);
    setSheet("options");
  }, []);

  function onTarget(chosen: ComposerTarget): void {
    setSheet(undefined);
    setTarget(chosen);
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.key === "Tab" && fullScreen && dialog.current) trapTab(dialog.current, event);
    if (event.key !== "Escape" || isComposing(event)) return;
    if (sheet) setSheet(undefined);
    else if (target) setTarget(undefined);
    else onClose?.();
  }

  const greeting = session.ready && sender.items.length === 0;

  return (
    <windowContext.Provider value={context}>
      <div
        ref={dialog}
        class="window"
        role="dialog"
        aria-labelledby="title"
        aria-modal={fullScreen}
        tabIndex={-1}
        onKeyDown={onKeyDown}
        {...useFileDrop(onFiles)}
      >
        <div class="header" data-greeting={greeting || undefined}>
          {profile ? (
            <Avatar name={peerName} image={profile.image} />
          ) : (
            <span class="avatar">
              <Icon name="shield" />
            </span>
          )}
          <div class="title">
            <h2 id="title">
              <Name name={peerName} />
            </h2>
            {greeting && profile?.description && <p dir="auto">{singleLine(profile.description)}</p>}
            <small>{t("via")}</small>
          </div>
          <IconButton
            icon="more"
            label={t("menu")}
            onClick={() => setSheet(sheet === "menu" ? undefined : "menu")}
          />
          {onClose && <IconButton icon="close" label={t("close")} onClick={onClose} />}
        </div>
        {props.unvouched && (
          <p class="unvouched row warning" role="note">
            <Icon name="alert" />
            {t("unvouched", location.host)}
          </p>
        )}
        <div class="body">
          <div class="chat" inert={!!sheet}>
            <MessageList key={session.ready} items={sender.items} onOptions={onOptions} />
            <Status
              items={sender.items}
              refusal={refusal}
              ownWindowUrl={props.ownWindowUrl}
              open={setSheet}
            />
            <Composer input={input} sender={sender} onFiles={onFiles} targetItem={findMessage(target?.id)} />
          </div>
          {sheet && (
            <Sheet element={sheetElement} name={sheet} onDismiss={() => setSheet(undefined)}>
              {SheetContent && <SheetContent open={setSheet} />}
              {image && <ImageViewer key={image} {...image} />}
              {sheet === "options" && selected && (
                <MessageOptions item={selected} open={setSheet} onTarget={onTarget} />
              )}
            </Sheet>
          )}
        </div>
      </div>
    </windowContext.Provider>
  );
}
