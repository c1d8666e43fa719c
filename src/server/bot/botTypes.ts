import type { Store } from "../../agent/store/store.js";
import type { BotCommand } from "../../chat/chatTypes.js";
import type { OutgoingFile } from "../../chat/files/fileTypes.js";
import type { Env, OpenSocket } from "../../smp/env.js";

export interface BotProfile {
  readonly name: string;
  readonly description?: string;
  /** A PNG or JPEG `data:` URL. */
  readonly image?: string;
  readonly welcome?: string;
  readonly commands?: readonly BotCommand[];
}

export interface BotLimits {
  /** Further requests wait their turn. */
  readonly requestsPerMinute: number;
  /** Further requests wait until a chat closes. */
  readonly openChats: number;
  /** Further requests are dropped. */
  readonly waitingRequests: number;
  /** A chat in which nobody has written for this long is closed. */
  readonly idleDays: number;
  /** A member for whom more wait is removed. Else one who writes and never reads could fill the disk. */
  readonly unsentMessages: number;
}

export const defaultBotLimits: BotLimits = {
  requestsPerMinute: 60,
  openChats: 1000,
  waitingRequests: 1000,
  idleDays: 21,
  unsentMessages: 1000,
};

export const DEFAULT_REMIND_MINUTES = 15;

/** A file as its sender announced it. `name` is safe to save under. */
export interface BotFile extends Omit<OutgoingFile, "data"> {
  /** What `fetchFile` finds it by. */
  readonly id: string;
  readonly size: number;
}

export interface BotMessage {
  readonly from: "visitor" | "agent";
  readonly author: string;
  readonly text: string;
  /** `text` is then its caption. */
  readonly file?: BotFile;
  /** Written in the app's "Chat with admins". Replies go there too, and only agents see a visitor's. */
  readonly private?: boolean;
}

/** One chat as a handler sees it. What the handler does is committed as a whole when it returns. */
export interface BotChat {
  readonly id: number;
  readonly visitor: string;
  /** The names of the agents who have joined. */
  readonly agents: readonly string[];
  /** The team has been called, and nobody has joined yet. */
  readonly waiting: boolean;
  /** The handler's own notes, kept with the chat. */
  readonly notes: Record<string, string | number | boolean | undefined>;
  /** Long text is split into several messages. */
  reply(text: string): void;
  /** Uploads the file, which is then sent like a reply. Await it. A refusal is a `ChatError`. */
  sendFile(file: OutgoingFile, caption?: string): Promise<void>;
  /** Downloads a file of one of the last 100 messages, once its sender has uploaded it. */
  fetchFile(file: Pick<BotFile, "id">): Promise<Blob>;
  /** Shows the widget's visitor dots until the next reply, or for 20 seconds. It alone takes effect at once. */
  typing(): void;
  /**
   * Invites the named agent, or all who are not away. False if there is no such agent; a call for all then
   * reaches the first who becomes available.
   */
  addAgent(name?: string): boolean;
  /** Calls all agents after this long, or when the visitor leaves. `undefined` takes that back. */
  addAgentAfter(minutes: number | undefined): void;
  /** Ends the chat for everyone. They keep their history, and the bot forgets it. */
  close(): void;
}

export interface BotOptions {
  /** `smp://keyhash[:password]@host[:port]`. */
  readonly router: string;
  /** Holds the keys and the chats. The bot closes it. */
  readonly store: Store;
  readonly profile: BotProfile;
  /**
   * Called for each message, in order within a chat. After a crash it may be called again for the same
   * message, and then nothing that it did to `chat` the first time has happened.
   */
  readonly onMessage: (chat: BotChat, message: BotMessage) => void | Promise<void>;
  readonly limits?: Partial<BotLimits>;
  /** `xftp://` addresses. Uploads go to these, and downloads may come from these and the preset ones. */
  readonly fileRouters?: readonly string[];
  /** A call that nobody has joined is repeated after this long, and then at doubling intervals. Default: 15. */
  readonly remindMinutes?: number;
  /** Calls are not repeated while this gives false. */
  readonly isOpen?: () => boolean;
  /** False rejects the start if the router is down. Default: true. */
  readonly waitForRouter?: boolean;
  /** Replaces the address if the router refuses it. Of several starts in a row with this, only one does. */
  readonly newAddress?: boolean;
  /** Gets one printable line for each event that an operator should know of. Never message text. */
  readonly log?: (line: string) => void;
  /** Default: TLS to `router`. */
  readonly openSocket?: OpenSocket;
  readonly env?: Env;
}

export interface Bot {
  /** The business address, as a short link. It is the same at every start. */
  readonly address: string;
  /** A link that makes the first app to open it within a day an agent. */
  enrolmentLink(): Promise<string>;
  agents(): Promise<string[]>;
  /** Also removes the agent from every open chat. False if nobody has that name. */
  removeAgent(name: string): Promise<boolean>;
  /** Acts on a chat outside `onMessage`, after the calls already waiting for it. False if it is closed. */
  withChat(id: number, act: (chat: BotChat) => void | Promise<void>): Promise<boolean>;
  close(): Promise<void>;
}

export type BotSettings = Pick<BotOptions, "profile" | "limits" | "remindMinutes">;

export interface RunningBot extends Bot {
  /** What keeps the bot from serving visitors now, as sentences. None if it is well. */
  problems(): string[];
  /** Takes effect at once, and reaches the router when it can. Throws, and changes nothing, if the profile is too large. */
  update(settings: BotSettings): void;
}
