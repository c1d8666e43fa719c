// What only a frame needs on top of messages.ts, because it cannot see the page.

import type { ToPage, ToWindow } from "./messages.js";

/** The `--simplex-*` properties that apply inside the window. */
export const THEME = ["accent", "background", "text", "muted", "bubble", "font", "radius"];

export interface Surroundings {
  /** The values of THEME, in its order. */
  readonly theme: readonly string[];
  /** For a notification to lead back to. */
  readonly pageUrl: string;
  /** Kept in the page's storage, so that it changes when the site clears that. */
  readonly token: string | undefined;
  /** The page remembers that there is a conversation. */
  readonly expected: boolean;
}

export type ToFrame = ToWindow | ({ readonly type: "surroundings" } & Surroundings);

/** A frame's first message is `loaded`. */
export type FromFrame = ToPage;
