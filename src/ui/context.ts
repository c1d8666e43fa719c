import { createContext } from "preact";
import { useContext } from "preact/hooks";
import type { Session } from "../browser/sessionTypes.js";
import type { Formats } from "./formats.js";
import type { Translate } from "./language.js";

/** Where the window runs: among the site's scripts, in a frame on another origin, or as a page of its own. */
export type WindowMode = "page" | "frame" | "link";

/** What every part of the open window needs. It rarely changes, because a change renders all of them. */
export interface WindowContext {
  readonly session: Session;
  readonly t: Translate;
  readonly formats: Formats;
  readonly peerName: string;
  readonly mode: WindowMode;
  /** Shows the visitor why a command was refused, if it is, and resolves to whether it succeeded. */
  readonly attempt: (command: Promise<unknown>) => Promise<boolean>;
}

export const windowContext = /* @__PURE__ */ createContext<WindowContext | undefined>(undefined);

export const useWindow = (): WindowContext => useContext(windowContext) as WindowContext;
