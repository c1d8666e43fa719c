// The paperclip, and the files that wait above the input.

import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import { useWindow } from "../context.js";
import { safeUrl } from "../peerText.js";
import { type Attached, type Attachments, obstacle } from "../useAttachments.js";
import { Icon, IconButton } from "./Icon.js";
import { Link, Name, Picture } from "./peerContent.js";

function useUploadHint(): string {
  const { t, uploadUrl } = useWindow();
  return t("uploadPage", new URL(safeUrl(uploadUrl) ?? "about:").host);
}

export function UploadHint(): VNode {
  return <Link url={useWindow().uploadUrl}>{useUploadHint()}</Link>;
}

interface PaperclipProps {
  readonly onFiles: (files: FileList) => void;
  readonly onUploadPage: () => void;
}

/** Where the gateway carries no files, it leads to the upload page. */
export function Paperclip({ onFiles, onUploadPage }: PaperclipProps): VNode | null {
  const { session, t, uploadUrl } = useWindow();
  const { files, can } = session.state;
  const picker = useRef<HTMLInputElement>(null);
  const label = `${t("sendFile")}: ${useUploadHint()}`;

  if (!files) {
    return (
      <Link class="round" url={uploadUrl} title={label} onClick={onUploadPage}>
        <Icon name="clip" label={label} />
      </Link>
    );
  }
  return can.sendFiles ? (
    <>
      <IconButton icon="clip" label={t("sendFile")} onClick={() => picker.current?.click()} />
      <input
        ref={picker}
        type="file"
        multiple
        hidden
        onChange={({ currentTarget }) => {
          if (currentTarget.files) onFiles(currentTarget.files);
          // Or picking the same file again would be no change.
          currentTarget.value = "";
        }}
      />
    </>
  ) : null;
}

function AttachedFile({ file, onRemove }: { file: Attached; onRemove: () => void }): VNode {
  const { session, t, formats } = useWindow();
  const { source, prepared, sending } = file;
  const { files } = session.state;
  const fault = obstacle(file, session.state);
  return (
    <li class="row">
      <span class="tile">
        <Picture src={prepared?.image}>
          <Icon name="file" />
        </Picture>
      </span>
      <div>
        <Name name={source.name} />
        {fault ? (
          <small class="warning" role="alert">
            {t(fault)} {!files && <UploadHint />}
            {files && fault === "fileTooLarge" && t("atMost", formats.size(files.maxUpload))}
          </small>
        ) : (
          <small>
            <bdi>{sending ? `${t("sending")}…` : formats.size((prepared?.data ?? source).size)}</bdi>
          </small>
        )}
        {prepared?.keepsMetadata && (
          <small class="warning" role="status">
            {t("keepsMetadata")}
          </small>
        )}
      </div>
      {!sending && <IconButton icon="close" label={t("removeFile", source.name)} onClick={onRemove} />}
    </li>
  );
}

export function AttachedFiles({ attachments }: { attachments: Attachments }): VNode | false {
  const files = attachments.list();
  return (
    files.length > 0 && (
      <ul class="attached">
        {files.map((file) => (
          <AttachedFile key={file} file={file} onRemove={() => attachments.remove(file)} />
        ))}
      </ul>
    )
  );
}
