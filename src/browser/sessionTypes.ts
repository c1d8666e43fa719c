import type { Chat, ConversationCommands } from "../chat/chatTypes.js";
import type { FileCommands } from "../chat/files/fileTypes.js";
import type { PushDetails, PushState } from "./push/pushTypes.js";

export interface SessionConfig {
  readonly address: string;
  readonly router?: string;
  readonly gateway?: string;
  readonly welcomeMessage?: string;
}

/** What this tab remembers across navigation. */
export interface TabState {
  readonly open: boolean;
  readonly name: string;
  readonly draft: string;
}

/**
 * One address's conversation as a tab sees it, whichever tab is the leader. It is made at page load and, on
 * a first visit, touches neither the network nor storage until a command is called. A bad config or a storage
 * fault shows as `state.problem`; `deleteConversation` is the way out of the latter.
 */
export interface Session extends Chat, ConversationCommands, FileCommands {
  /** False until stored history has been read, or is known to be absent. */
  readonly ready: boolean;
  /** False when storage is blocked and the chat lives in memory. */
  readonly persistent: boolean;
  /** A conversation was kept in this browser and is gone. True until the next one begins. */
  readonly vanished: boolean;
  readonly tabState: TabState;
  /** Synchronous, so that it survives a navigation that follows at once. */
  saveTabState(change: Partial<TabState>): void;
  /** Drops the name, the draft and the wish to be notified, as at sign-out. */
  forgetTyped(): void;
  /** Counts those times, so that the window can drop what only it holds. */
  readonly timesForgotten: number;
  /** Deletes the conversation, even if the page is left at once. */
  reset(): void;
  /** Whether the visitor asked to be notified of replies, in any tab. */
  readonly notify: boolean;
  setNotify(notify: boolean): void;
  readonly push: PushState;
  /** Call it in a click: it opens a window. */
  turnOnPush(details: PushDetails): void;
  turnOffPush(): Promise<void>;
  /** True in exactly one tab for each item. */
  claimNotification(itemId: string): Promise<boolean>;
}
