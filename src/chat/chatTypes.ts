// What a visitor sees of a conversation, and what they can do in it.
// State is plain, immutable data, so it can be compared by identity and passed between tabs.

import type { FileFault, FilesState, FileTransfer } from "./files/fileTypes.js";

export type ChatKind = "contact" | "business" | "group";

export type Phase =
  /** No conversation: the next `send` starts one. */
  | "new"
  /** The request is stored and has not reached the owner's router. */
  | "requesting"
  /** The request waits for the owner to accept it. */
  | "waiting"
  /** A group's moderators have to admit the visitor. Messages go to them alone. */
  | "review"
  | "active"
  /** The history stays until `deleteConversation`, and `startNew` begins again. */
  | "ended";

export type EndReason =
  | "deletedByOwner"
  /** Taken back if the owner writes again before `startNew`. */
  | "unreachable"
  /** Taken back if the router serves our queue again before `startNew`. */
  | "queueLost"
  | "rejected"
  | "removed"
  | "groupDeleted"
  /** The handshake was lost on the way, or the keys cannot be agreed again. `requestAgain` is the way out. */
  | "connectionBroken";

export type MemberRole = "observer" | "author" | "member" | "moderator" | "admin" | "owner";

export type ProblemCode =
  | "addressMalformed"
  | "addressIsInvitation"
  | "addressIsChannel"
  | "addressDeleted"
  | "badConfig"
  | "insecureContext"
  | "routerIdentity"
  | "routerRefused"
  | "gatewayDown"
  | "ownerRouterDown"
  /** A router that forwards gives one answer for an outage and for a wrong key hash in the address. */
  | "ownerRouterDownOrUnknown"
  | "ownerInboxFull"
  | "simplexLinksOff"
  | "messageTooLong"
  | "notAllowed"
  | "storageFull"
  | "storageDamaged"
  | "storageNewer"
  | "storageSecretMissing"
  /** The browser has lost its connection to the storage. A reload cures it. */
  | "storageUnavailable"
  | FileFault
  | "internal";

/** The code picks the visitor's words. The cause is for the site owner's console and never holds message text. */
export interface Problem {
  readonly code: ProblemCode;
  readonly cause: string;
}

export class ChatError extends Error {
  override name = "ChatError";

  constructor(
    readonly code: ProblemCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** Tapping a command sends `/keyword`, or puts `/keyword params` in the input if it has parameters. */
export interface BotCommand {
  readonly keyword: string;
  readonly label: string;
  readonly params?: string;
}

/** The owner, the business or the group. Every `image` in this file is a raster `data:` URL. */
export interface PeerProfile {
  readonly name: string;
  readonly description?: string;
  readonly image?: string;
  readonly commands: readonly BotCommand[];
}

export interface Member {
  readonly id: string;
  readonly name: string;
  readonly role: MemberRole;
}

export type Attachment =
  | { readonly type: "link"; readonly url: string; readonly title: string; readonly image?: string }
  | {
      readonly type: "image" | "video" | "voice" | "file";
      /** The preview that travels in the message. */
      readonly image?: string;
      readonly fileName?: string;
      readonly fileSize?: number;
      /** Of a voice message or a video, in seconds. */
      readonly duration?: number;
      /** Missing if there is no file that could be fetched. */
      readonly transfer?: FileTransfer;
    };

export interface Quote {
  /** The quoted message, which may be missing from the history. */
  readonly id?: string;
  readonly own: boolean;
  readonly author?: string;
  readonly text: string;
}

export interface Reaction {
  readonly emoji: string;
  readonly count: number;
  /** The visitor is among those who reacted. */
  readonly own: boolean;
}

export type MessageStatus = "sending" | "sent" | "delivered" | "failed";

export interface MessageItem {
  readonly type: "message";
  /** Unique in the history. */
  readonly id: string;
  /** Milliseconds since the epoch, by the router's clock as far as it is known. See `clockOffset`. */
  readonly time: number;
  readonly own: boolean;
  /** The member who wrote it, in a business chat or a group. */
  readonly author?: string;
  /** In SimpleX's markdown. Empty once deleted. */
  readonly text: string;
  readonly attachment?: Attachment;
  readonly quote?: Quote;
  readonly reactions: readonly Reaction[];
  /** On the visitor's messages. */
  readonly status?: MessageStatus;
  readonly edited?: boolean;
  readonly deleted?: "author" | "moderator";
  /** Still being typed. */
  readonly live?: boolean;
  /** How long it lasts, in seconds, if it is a disappearing message. */
  readonly ttl?: number;
  /** Part of the visitor's chat with a group's moderators, which other members do not see. */
  readonly private?: boolean;
}

/** The apps let an author edit or delete a message for this long. */
export const CHANGE_WINDOW_MS = 24 * 60 * 60 * 1000;

export type Notice =
  | { readonly event: "joined" | "left" | "memberRemoved" | "renamed"; readonly name: string }
  | { readonly event: "admitted" | "gap" | "brokenChain" | "undecryptable" | "securityCodeChanged" }
  /** The earlier request came to nothing, and what the visitor wrote has gone out in a new one. */
  | { readonly event: "requestedAgain" }
  | { readonly event: "ended"; readonly reason: EndReason };

export type NoticeItem = Notice & { readonly type: "notice"; readonly id: string; readonly time: number };

export type ChatItem = MessageItem | NoticeItem;

/** What the phase, the visitor's role and the owner's preferences allow now. */
export interface Abilities {
  /** Also replying. False for an observer and after the end. */
  readonly send: boolean;
  readonly react: boolean;
  readonly edit: boolean;
  readonly delete: boolean;
  /** The owner is our bot, which can bring this very chat into the app. */
  readonly continueInApp: boolean;
  readonly sendFiles?: boolean;
  /** The visitor has a private chat with the moderators, and `setPrivateScope` enters and leaves it. */
  readonly changeScope?: boolean;
  /** The conversation is stalled, or has ended with something undelivered. */
  readonly requestAgain?: boolean;
}

export interface ChatState {
  readonly phase: Phase;
  readonly endReason?: EndReason;
  /** Unknown for a full contact link until the owner answers. */
  readonly kind?: ChatKind;
  /** `idle` until something needs the network. */
  readonly network: "idle" | "connecting" | "online" | "offline";
  /** What stands in the way now. It clears itself once it no longer does. */
  readonly problem?: Problem;
  readonly loadingProfile: boolean;
  /** Missing for a full link until the owner answers. */
  readonly profile?: PeerProfile;
  /** Shown before the first message. From then on it is the first of `items`. */
  readonly welcome?: string;
  readonly ownName?: string;
  /** The current members but the visitor. Empty in a direct chat. */
  readonly members: readonly Member[];
  /** Someone besides the host is among the members: where the host is a bot, a person has joined. */
  readonly personJoined?: boolean;
  /** The host is our bot, and is working on an answer. It clears itself. */
  readonly typing?: boolean;
  /** What the visitor sends goes to the moderators alone. */
  readonly privateScope?: boolean;
  /** The conversation may never go on as it is. `requestAgain` and `startNew` are the ways out. */
  readonly stalled?: boolean;
  /** It is about to end, once what is left in the queues has been read. */
  readonly closing?: boolean;
  /** What to add to this device's clock to get the time that `items` use, in milliseconds, if it is wrong. */
  readonly clockOffset?: number;
  /** Missing until the gateway is known to carry files. */
  readonly files?: FilesState;
  /** The newest part of the history, in the order of sending. A late message takes its place among the rest. */
  readonly items: readonly ChatItem[];
  readonly hasOlder: boolean;
  readonly unread: number;
  readonly can: Abilities;
}

export const initialChatState: ChatState = {
  phase: "new",
  network: "idle",
  loadingProfile: false,
  members: [],
  items: [],
  hasOlder: false,
  unread: 0,
  can: { send: true, react: false, edit: false, delete: false, continueInApp: false },
};

/** The reactions that the apps can show. */
export const REACTION_EMOJIS: readonly string[] = ["👍", "👎", "😀", "😂", "😢", "❤", "🚀", "✅"];

export interface SendOptions {
  /** The visitor's name, required when the message starts a conversation. */
  readonly name?: string;
  readonly quoteId?: string;
  /** From `newMessageId`. It becomes the item's id, and a second `send` with it does nothing. */
  readonly id?: string;
}

export interface ConnectionSecurity {
  readonly name: string;
  /** Groups of five digits, as the app shows them. */
  readonly code: string;
  readonly postQuantum: boolean;
}

export interface AppLink {
  readonly url: string;
  /** True for a one-time invitation to this chat. False for the address, which starts a new conversation. */
  readonly sameChat: boolean;
  readonly expiresAt?: number;
}

/**
 * Arguments and results are plain data, and each method may be repeated safely, so that one tab can call them
 * in another. A change resolves once it is stored, not once it is sent. Refusals are `ChatError`s.
 */
export interface ChatCommands {
  /**
   * For when the chat is opened. Fetches the link data, and makes no queue; failure shows as `problem`.
   * In a conversation, it makes the way to the owner's router ready instead.
   */
  loadProfile(): Promise<void>;
  send(text: string, options?: SendOptions): Promise<void>;
  edit(id: string, text: string): Promise<void>;
  deleteMessage(id: string): Promise<void>;
  react(id: string, emoji: string, add: boolean): Promise<void>;
  markRead(): Promise<void>;
  /** Adds a page to `items`, or all pages up to the item `id`. */
  loadOlder(id?: string): Promise<void>;
  /** The whole history, oldest first. */
  history(): Promise<ChatItem[]>;
  security(): Promise<ConnectionSecurity[]>;
  appLink(): Promise<AppLink>;
  /** Checks the socket, and repeats at once whatever waits for a retry. */
  retry(): Promise<void>;
  /** After the end, before acceptance, or when stalled: back to `new`, with the history kept. */
  startNew(): Promise<void>;
  /** Wipes the history at once. The owner is told and the queues are removed as soon as the network allows. */
  deleteConversation(): Promise<void>;
}

/** Like `ChatCommands`, for the visitor's way out of a private scope and of a conversation that is stuck. */
export interface ConversationCommands {
  setPrivateScope(on: boolean): Promise<void>;
  /** Gives up the conversation, and sends what was not delivered in a new request. */
  requestAgain(): Promise<void>;
}

export interface Chat extends ChatCommands {
  readonly state: ChatState;
  /** Returns the function that unsubscribes. */
  subscribe(listener: (state: ChatState) => void): () => void;
  close(): Promise<void>;
}
