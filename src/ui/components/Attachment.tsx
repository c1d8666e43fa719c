import type { VNode } from "preact";
import { useRef, useState } from "preact/hooks";
import { safeFileName, saveFile } from "../../browser/files/received.js";
import type { Attachment, ProblemCode } from "../../chat/chatTypes.js";
import { AUTO_FETCH_BYTES, RETRIABLE_FILE_FAULTS } from "../../chat/files/fileTypes.js";
import { toProblem } from "../../chat/problems.js";
import { useWindow } from "../context.js";
import { safeUrl } from "../peerText.js";
import { useMediaUrl } from "../useMediaUrl.js";
import { Icon, IconButton } from "./Icon.js";
import { Link, Name, Picture } from "./peerContent.js";

interface Props<Kind = Attachment> {
  /** The message's. */
  readonly id: string;
  readonly attachment: Kind;
  /** From 0 to 1, while the file is under way. */
  readonly progress: number | undefined;
}

const UNDER_WAY: readonly unknown[] = ["waiting", "uploading", "downloading"];

function FileView({ id, attachment, progress }: Props<Exclude<Attachment, { type: "link" }>>): VNode {
  const { session, t, formats, attempt, viewImage } = useWindow();
  const { type, image, fileName, fileSize = 0, duration, transfer } = attachment;
  const status = transfer?.status;
  const name = fileName ? safeFileName(fileName) : t(type);
  const busy = UNDER_WAY.includes(status);

  const [tapped, setTapped] = useState(false);
  const [refusal, setRefusal] = useState<ProblemCode>();
  const player = useRef<HTMLAudioElement>(null);
  const reading = useRef(false);
  const inline = (type === "image" || type === "voice") && fileSize <= AUTO_FETCH_BYTES;
  const media = useMediaUrl(
    type === "voice" ? "audio" : "image",
    status === "stored" && (inline || (type === "voice" && tapped)) && (() => session.readFile(id)),
  );
  const fault = transfer?.fault ?? (busy ? undefined : refusal);
  const retriable = RETRIABLE_FILE_FAULTS.includes(transfer?.fault);

  async function open(): Promise<void> {
    const audio = player.current;
    if (audio?.paused) audio.play().catch(console.warn);
    else audio?.pause();
    if (audio || reading.current) return;
    reading.current = true;
    setTapped(true);
    setRefusal(undefined);
    try {
      const content = await session.readFile(id);
      if (type === "image") viewImage({ id, name, content });
      else if (type !== "voice" || media.failed) saveFile(content, name);
    } catch (error) {
      const { code } = toProblem(error);
      // That is the answer after Cancel.
      if (code !== "notAllowed") setRefusal(code);
    } finally {
      reading.current = false;
    }
  }

  const facts = [
    fileName && t(type),
    duration && formats.duration(duration),
    fileSize && formats.size(fileSize),
  ];
  const canOpen = status === "offered" || status === "stored" || (retriable && type !== "image");
  const icon = type === "voice" && !media.failed ? "play" : status === "offered" ? "down" : "file";
  return (
    <div class="preview">
      <button class="file" disabled={!canOpen} onClick={() => void open()}>
        {type === "image" && media.url ? (
          <img src={media.url} alt="" onError={media.onError} />
        ) : (
          <Picture src={image} />
        )}
        <span class="row">
          <span class="tile">
            <Icon name={icon} />
          </span>
          <span>
            <Name name={name} />
            <small>
              {facts.filter(Boolean).map((fact, index) => [index > 0 && " · ", <bdi>{fact}</bdi>])}
            </small>
          </span>
        </span>
      </button>
      {type === "voice" && media.url && (
        <audio ref={player} src={media.url} controls autoplay={tapped} onError={media.onError} />
      )}
      {busy && (
        <div class="row">
          <div role="progressbar" aria-label={name} aria-valuenow={progress && Math.round(progress * 100)}>
            <div style={{ width: `${(progress ?? 0) * 100}%` }} />
          </div>
          <IconButton icon="close" label={t("cancel")} onClick={() => void attempt(session.cancelFile(id))} />
        </div>
      )}
      {(!transfer || (type === "voice" && media.failed)) && <small>{t("cannotOpen")}</small>}
      {status === "cancelled" && <small>{t(status)}</small>}
      {fault && (
        <div class="row">
          <Icon name="alert" />
          <small>{t(fault)}</small>
          {retriable && (
            <button class="chip" onClick={() => void attempt(session.fetchFile(id))}>
              {t("retry")}
            </button>
          )}
        </div>
      )}
    </div>
  );
}

export function AttachmentView({ attachment, ...rest }: Props): VNode | null {
  if (attachment.type !== "link") return <FileView attachment={attachment} {...rest} />;
  const href = safeUrl(attachment.url);
  return href ? (
    <Link class="preview" url={href}>
      <Picture src={attachment.image} />
      <Name name={attachment.title} />
      <small dir="ltr">{new URL(href).host || href}</small>
    </Link>
  ) : null;
}
