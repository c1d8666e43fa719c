// The conversation in the store, and its copy in memory, which changes only when a transaction commits.

import { type Database, type Transaction, versions } from "../../agent/store/database.js";
import {
  type Change,
  type ChatContext,
  readItemsBefore,
  type Snapshot,
  emptySnapshot,
  sameJson,
} from "./change.js";
import { meetDeadlines, nextDeadline } from "./deadlines.js";
import { chatSchema, emptyRecords, records } from "./records.js";

const RECORD_NAMES = ["conversation", "totals", "members", "profile", "early"] as const;

/** Timers stand still while a device sleeps, so a long wait is made of short ones. */
const LONGEST_WAIT = 60_000;
const WAIT_AFTER_FAILURE = 5000;

/** Writes the records that differ. An empty one is not stored, so a deleted conversation leaves nothing. */
function saveRecords(before: Snapshot, change: Change): void {
  const empty = emptyRecords();
  for (const name of RECORD_NAMES) {
    if (sameJson(change[name], before[name])) continue;
    if (sameJson(change[name], empty[name])) change.tx.delete(records, name);
    else change.tx.put(records, name, change[name]);
  }
}

export class ChatStore {
  snapshot = emptySnapshot();
  readonly #db: Database;
  readonly #context: ChatContext;
  readonly #onCommit: (before: Snapshot) => void;
  readonly #onError: (error: unknown) => void;
  /** The agent may report several events in one transaction, and each builds on the one before. */
  readonly #uncommitted = new WeakMap<Transaction, Snapshot>();
  #cancelTimer?: () => void;
  #closed = false;

  constructor(
    db: Database,
    context: ChatContext,
    onCommit: (before: Snapshot) => void,
    onError: (error: unknown) => void,
  ) {
    this.#db = db;
    this.#context = context;
    this.#onCommit = onCommit;
    this.#onError = onError;
  }

  /** False if no conversation has ever been stored. */
  load(): Promise<boolean> {
    return this.#db.transaction(async (tx) => {
      if (!(await tx.get(versions, chatSchema.name))) return false;
      await tx.migrate(chatSchema);
      for (const { key, value } of await tx.list(records)) Object.assign(this.snapshot, { [key]: value });
      this.snapshot.window = await readItemsBefore(tx);
      return true;
    });
  }

  /** Runs `work` on a copy of the conversation, in the agent's transaction. */
  async apply<Result>(tx: Transaction, work: (change: Change) => Result | Promise<Result>): Promise<Result> {
    const before = this.#uncommitted.get(tx) ?? this.snapshot;
    // Only these are changed in place.
    const copy = JSON.stringify({
      conversation: before.conversation,
      totals: before.totals,
      members: before.members,
    });
    const change: Change = { ...before, ...(JSON.parse(copy) as object), ...this.#context, tx };
    const result = await work(change);
    saveRecords(before, change);
    const { conversation, totals, members, profile, early, window, windowLimit } = change;
    const after = { conversation, totals, members, profile, early, window, windowLimit };
    this.#uncommitted.set(tx, after);
    tx.afterCommit(() => {
      this.snapshot = after;
      if (nextDeadline(after) !== nextDeadline(before)) this.#awaitDeadline();
      this.#onCommit(before);
    });
    return result;
  }

  /** The same in a transaction of its own. */
  update<Result>(work: (change: Change) => Result | Promise<Result>): Promise<Result> {
    return this.#db.transaction((tx) => {
      if (this.#closed) throw new Error("the chat is closed");
      return this.apply(tx, work);
    });
  }

  /** Does what is due, such as removing a disappearing message, and waits for the next. */
  async meetDeadlines(): Promise<void> {
    try {
      if (nextDeadline(this.snapshot) <= this.#context.env.clock.now()) await this.update(meetDeadlines);
      this.#awaitDeadline();
    } catch (error) {
      this.#onError(error);
      this.#awaitDeadline(WAIT_AFTER_FAILURE);
    }
  }

  /** Refuses further changes, and leaves the store open. */
  stop(): void {
    this.#closed = true;
    this.#cancelTimer?.();
  }

  /** Waits for the changes already asked for. */
  async close(): Promise<void> {
    await this.#db.transaction(() => this.stop());
    await this.#db.close();
  }

  #awaitDeadline(least = 0): void {
    const { clock } = this.#context.env;
    const deadline = nextDeadline(this.snapshot);
    this.#cancelTimer?.();
    if (deadline === Infinity || this.#closed) return;
    const wait = Math.max(least, Math.min(deadline - clock.now(), LONGEST_WAIT));
    this.#cancelTimer = clock.after(wait, () => void this.meetDeadlines());
  }
}
