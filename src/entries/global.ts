// Types for a page that loads widget.js or embed.js with a script tag: `import "simplex-web-widget/global"`.

import type { ProblemCode } from "../chat/chatTypes.js";
import type { WidgetConfig, WidgetHandle } from "./mount.js";

interface Methods extends WidgetHandle {
  /** Shows the widget, in place of any earlier one. */
  readonly init: (config: WidgetConfig) => void;
}

/** `["open"]`, `["setDraft", "Hello"]` and so on. */
export type WidgetCall = { [Name in keyof Methods]: [Name, ...Parameters<Methods[Name]>] }[keyof Methods];

export interface SimplexWidgetApi extends Methods {
  readonly push: (...calls: WidgetCall[]) => void;
}

export type WidgetErrorCode = ProblemCode | "frameFailed" | "browserTooOld";

declare global {
  interface Window {
    /** Until the script has loaded it is absent, or an array of the calls that wait for it. */
    SimplexWidget?: SimplexWidgetApi | (WidgetCall[] & Partial<Methods>);
  }

  interface WindowEventMap {
    "simplex:ready": CustomEvent<null>;
    "simplex:open": CustomEvent<null>;
    "simplex:close": CustomEvent<null>;
    "simplex:unread": CustomEvent<{ readonly count: number }>;
    "simplex:error": CustomEvent<{ readonly code: WidgetErrorCode; readonly cause: string }>;
  }
}
