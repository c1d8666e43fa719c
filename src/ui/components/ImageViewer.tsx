import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { saveFile } from "../../browser/files/received.js";
import { useWindow, type ViewedImage } from "../context.js";
import { useMediaUrl } from "../useMediaUrl.js";
import { Icon } from "./Icon.js";

/** Fits the image into the window, or shows it pixel for pixel with scroll bars. */
export function ImageViewer({ name, content }: ViewedImage): VNode {
  const { t } = useWindow();
  const { url, failed, onError } = useMediaUrl("image", () => Promise.resolve(content));
  const [zoomed, setZoomed] = useState(false);
  const toggleZoom = (): void => setZoomed(!zoomed);
  return (
    <>
      <div class="viewer" data-zoomed={zoomed || undefined} tabIndex={zoomed ? 0 : undefined}>
        {url && <img src={url} alt={name} onError={onError} onClick={toggleZoom} />}
        {failed && <p>{t("cannotOpen")}</p>}
      </div>
      <div class="row buttons">
        {url && (
          <button class="chip" aria-pressed={zoomed} onClick={toggleZoom}>
            {t("fullSize")}
          </button>
        )}
        <button class="primary" onClick={() => saveFile(content, name)}>
          <Icon name="down" />
          {t("save")}
        </button>
      </div>
    </>
  );
}
