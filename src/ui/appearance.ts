import type { Strings } from "./locales/en.js";

/** The part of the configuration that changes only how the widget looks and reads. */
export interface Appearance {
  /** Any CSS colour. */
  readonly accentColor?: string;
  readonly darkMode?: boolean | "auto";
  readonly position?: "bottom-right" | "bottom-left";
  /** A BCP 47 tag. Default: the page's `lang`, then the browser's languages. */
  readonly locale?: string;
  /** Where "Send a file" leads. */
  readonly uploadUrl?: string;
  /** Replaces single texts, in any language. */
  readonly strings?: Partial<Strings>;
}

/** Phones either way up, and desktop windows zoomed far enough to be as small. */
export const FULL_SCREEN_QUERY = "(max-width: 480px), (max-height: 480px)";

export const DEFAULT_UPLOAD_URL = "https://simplex.chat/file";
