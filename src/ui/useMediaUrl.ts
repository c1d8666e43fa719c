import { useEffect, useState } from "preact/hooks";
import { mediaUrl } from "../browser/files/received.js";

export interface Media {
  readonly url?: string;
  /** The bytes are not what they were called, or the browser or the page's CSP will not show them. */
  readonly failed: boolean;
  /** For the element that is given `url`. */
  readonly onError: () => void;
}

/** A URL for what `read` gives, from when there is a `read` until the component goes. */
export function useMediaUrl(kind: "image" | "audio", read: false | (() => Promise<Blob>)): Media {
  const [media, setMedia] = useState<Omit<Media, "onError">>({ failed: false });
  const onError = (): void => setMedia({ failed: true });
  useEffect(() => {
    if (!read) return undefined;
    const made = read()
      .then((content) => mediaUrl(content, kind))
      .catch(() => undefined);
    void made.then((url) => setMedia({ url, failed: !url }));
    return () => {
      setMedia({ failed: false });
      void made.then((url) => url && URL.revokeObjectURL(url));
    };
  }, [!read]);
  return { ...media, onError };
}
