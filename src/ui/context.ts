import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Session } from "../browser/sessionTypes.js";
import type { Formats } from "./formats.js";
import type { Translate } from "./language.js";

/** Where the window runs: among the site's scripts, in a frame on another origin, or as a page of its own. */
export type WindowMode = "page" | "frame" | "link";

export interface ViewedImage {
  /** The message's. */
  readonly id: string;
  readonly name: string;
  readonly content: Blob;
}

/** What every part of the open window needs. It rarely changes, because a change renders all of them. */
export interface WindowContext {
  readonly session: Session;
  readonly t: Translate;
  readonly formats: Formats;
  readonly peerName: string;
  readonly locale: string;
  readonly mode: WindowMode;
  readonly uploadUrl: string;
  /** The page that a tapped notification returns to. */
  readonly pageUrl: () => string;
  readonly viewImage: (image: ViewedImage) => void;
  /** Shows the visitor why a command was refused, if it is, and resolves to whether it succeeded. */
  readonly attempt: (command: Promise<unknown>) => Promise<boolean>;
}

export const windowContext = /* @__PURE__ */ createContext<WindowContext | undefined>(undefined);

export const useWindow = (): WindowContext => useContext(windowContext) as WindowContext;
