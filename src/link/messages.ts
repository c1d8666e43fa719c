// All that the page and the chat window say to each other: by calls in widget.js, by postMessage in embed.js.

import type { Config } from "./config.js";

/** What the page wants shown. */
export interface View {
  readonly config: Partial<Config>;
  /** A tag whose language the widget has. */
  readonly locale: string;
  readonly open: boolean;
  readonly fullScreen: boolean;
}

/** None of these sends a message or reads one. */
export type ToWindow =
  | { readonly type: "view"; readonly view: View }
  | { readonly type: "setDraft"; readonly text: string }
  | { readonly type: "focus" | "reset" | "destroy" };

/** All that the page learns of a conversation. */
export interface Status {
  /** Any stored history has been read. */
  readonly ready: boolean;
  readonly unread: number;
  readonly problem?: { readonly code: string; readonly cause: string };
  /** There is a conversation to come back to. */
  readonly begun?: boolean;
}

export type ToPage =
  | { readonly type: "status"; readonly status: Status }
  | { readonly type: "setOpen"; readonly open: boolean }
  /** The window was open when this tab left the last page. */
  | { readonly type: "restore" }
  /** The window can be shown from now on, or could not be loaded. */
  | { readonly type: "loaded" }
  | { readonly type: "failed"; readonly cause: string };

/** Puts a chat window into `panel`. Returns the function by which the page talks to it; a view comes first. */
export type Connect = (panel: HTMLElement, tell: (message: ToPage) => void) => (message: ToWindow) => void;

/** Phones either way up, and desktop windows zoomed far enough to be as small. */
export const FULL_SCREEN_PX = 480;

/** Appended to a page's URL, it opens the chat. A tapped notification leads there. */
export const OPEN_MARK = "#simplex-chat";
