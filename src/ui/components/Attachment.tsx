import type { VNode } from "preact";
import type { Attachment } from "../../chat/chatTypes.js";
import { useWindow } from "../context.js";
import { safeUrl } from "../peerText.js";
import { Icon } from "./Icon.js";
import { Link, Name, Picture } from "./peerContent.js";

export function AttachmentView({ attachment }: { attachment: Attachment }): VNode | null {
  const { t, formats } = useWindow();

  if (attachment.type === "link") {
    const href = safeUrl(attachment.url);
    return href ? (
      <Link class="preview" url={href}>
        <Picture src={attachment.image} />
        <Name name={attachment.title} />
        <small dir="ltr">{new URL(href).host || href}</small>
      </Link>
    ) : null;
  }

  const { type, image, fileName, fileSize } = attachment;
  return (
    <div class="preview">
      <Picture src={image} alt={t(type)} />
      <div class="row">
        <Icon name="file" />
        <div>
          <Name name={fileName ?? t(type)} />
          <small>
            {fileName && `${t(type)} · `}
            {!!fileSize && <bdi>{formats.size(fileSize)}</bdi>}
          </small>
          <small>{t("cannotOpen")}</small>
        </div>
      </div>
    </div>
  );
}
