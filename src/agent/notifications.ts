// The switch for notifiers. While it is on, each of our queues has one, later queues too.

import type { Bytes } from "../smp/bytes.js";
import type { NtfCreds } from "../smp/notifications.js";
import { agentSchema, type Connection, connections } from "./connection/records.js";
import type { ConnId } from "./events.js";
import type { Database, Table, Transaction } from "./store/database.js";

/** The application's own data about its notifier, as JSON. It is stored with the switch. */
export type NotifierSettings = Readonly<Record<string, unknown>>;

/** `changed`: the settings, the queues or `joining` have. `received`: a flagged message is stored, so it needs no notice. */
export type NotifierNews =
  { readonly type: "changed" } | { readonly type: "received"; readonly msgId: Bytes };

const notifierSettings: Table<NotifierSettings> = { name: "notifier" };
const KEY = "settings";

export class Notifications {
  readonly #db: Database;
  readonly #review: (connId: ConnId, conn: Connection) => void;
  readonly #listeners = new Set<(news: NotifierNews) => void>();
  readonly #queues = new Map<ConnId, NtfCreds>();
  readonly #joining = new Set<ConnId>();
  #settings?: NotifierSettings;

  /** @internal */
  constructor(db: Database, review: (connId: ConnId, conn: Connection) => void) {
    this.#db = db;
    this.#review = review;
  }

  /** Undefined while it is off. */
  get settings(): NotifierSettings | undefined {
    return this.#settings;
  }

  /** What to hand to the notifier. A queue joins the list once the router has taken its key. */
  get queues(): NtfCreds[] {
    return [...this.#queues.values()];
  }

  /**
   * We have just taken up an invitation, and our answer has not left or its queue has no notifier yet. If we stop
   * now, nothing that this peer does can reach the notifier.
   */
  get joining(): boolean {
    return this.#joining.size > 0;
  }

  /** Also replaces the settings. It resolves once they are stored, and NKEY follows. */
  turnOn(settings: NotifierSettings): Promise<void> {
    return this.#set(settings);
  }

  /** NDEL follows. It writes nothing if it is off already. */
  turnOff(): Promise<void> {
    return this.#set(undefined);
  }

  subscribe(listener: (news: NotifierNews) => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  /** @internal */
  async load(tx: Transaction): Promise<void> {
    this.#settings = await tx.get(notifierSettings, KEY);
  }

  /** @internal For each record that is loaded or stored. */
  track(connId: ConnId, { role, rcv, deliveries, failure, deleteBy }: Connection): void {
    const creds = deleteBy === undefined ? rcv?.ntf : undefined;
    const wasJoining = this.#joining.has(connId);
    const joining =
      !!this.#settings &&
      role === "joiner" &&
      !failure &&
      deleteBy === undefined &&
      (!rcv || (wasJoining && (!creds || deliveries.next === 1)));
    if (!!creds === this.#queues.has(connId) && joining === wasJoining) return;
    if (joining) this.#joining.add(connId);
    else this.#joining.delete(connId);
    if (creds) this.#queues.set(connId, creds);
    else this.#queues.delete(connId);
    this.tell({ type: "changed" });
  }

  /** @internal */
  tell(news: NotifierNews): void {
    for (const listener of this.#listeners) listener(news);
  }

  #set(settings: NotifierSettings | undefined): Promise<void> {
    return this.#db.transaction(async (tx) => {
      if (settings) {
        await tx.migrate(agentSchema);
        tx.put(notifierSettings, KEY, settings);
      } else if (this.#settings) tx.delete(notifierSettings, KEY);
      else return;
      const all = await tx.list(connections);
      tx.afterCommit(() => {
        this.#settings = settings;
        for (const { key, value } of all) this.#review(String(key), value);
        this.tell({ type: "changed" });
      });
    });
  }
}
