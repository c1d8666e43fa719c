// One transaction's view of the conversation. Handlers change it in place, and nothing shows until the commit.

import type { AgentClient } from "../../agent/agentClient.js";
import type { Transaction } from "../../agent/store/database.js";
import type { Env } from "../../smp/env.js";
import type { AppLink } from "../chatTypes.js";
import type { LocalFile } from "../files/records.js";
import { emptyRecords, items, type Records, type StoredItem } from "./records.js";

export const PAGE_SIZE = 50;

/** How far the window grows with new items before its oldest ones drop out. */
export const WINDOW_SLACK = 150;

/** What the chat layer asks of the agent. */
export type ChatAgent = Pick<
  AgentClient,
  | "notifications"
  | "start"
  | "close"
  | "retry"
  | "prepareKeys"
  | "prepareRoute"
  | "getConnShortLink"
  | "createConnection"
  | "joinConnection"
  | "allowConnection"
  | "sendMessage"
  | "ackMessage"
  | "drainConnection"
  | "deleteConnection"
  | "getConnectionInfo"
>;

export interface Snapshot extends Records {
  /** The newest items, oldest first. Nothing else of the history is in memory. */
  window: readonly StoredItem[];
  windowLimit: number;
}

export interface ChatContext {
  readonly agent: ChatAgent;
  readonly env: Env;
  /** The site's replacement for the owner's welcome message. */
  readonly welcomeMessage?: string;
  /** The host has answered `x.widget.continue`. */
  readonly onAppLink: (link: AppLink) => void;
  /** The host has begun to work on an answer, or has given it. */
  readonly onTyping: (typing: boolean) => void;
  readonly onFilesChanged?: (local: readonly LocalFile[]) => void;
}

export interface Change extends Snapshot, ChatContext {
  readonly tx: Transaction;
}

export const sameJson = (a: unknown, b: unknown): boolean =>
  a === b || JSON.stringify(a) === JSON.stringify(b);

export const emptySnapshot = (): Snapshot => ({
  ...emptyRecords(),
  window: [],
  windowLimit: PAGE_SIZE + WINDOW_SLACK,
});

export const readItemsBefore = async (tx: Transaction, before?: number): Promise<StoredItem[]> =>
  (await tx.list(items, { before, limit: PAGE_SIZE, reverse: true })).map(({ value }) => value).reverse();
