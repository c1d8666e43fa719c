/** `asking`: the permission window has been opened, and no answer has come from it. */
export type PushStatus = "off" | "asking" | "on";

export interface PushState {
  /** `homeScreen`: on this device only the chat page can notify, once it has been added to the home screen. */
  readonly support: "none" | "window" | "homeScreen";
  readonly status: PushStatus;
  readonly chatPage?: string;
}

/** What the notification shows and opens. It stays in the browser. */
export interface PushDetails {
  readonly name: string;
  readonly locale: string;
  readonly page: string;
}

/** From the tab in which the visitor asked, to the leader. */
export interface PushRequest {
  /** Names the registration, and is all the authority that the notifier asks for. */
  readonly token: string;
  /** The browser's push subscription as JSON, once the permission window has made it. */
  readonly subscription?: unknown;
}
