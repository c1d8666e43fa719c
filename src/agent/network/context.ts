import type { SMPClient } from "../../smp/client.js";
import type { Env } from "../../smp/env.js";
import type { Change } from "../connection/records.js";
import type { ConnEvent, ConnId } from "../events.js";
import type { Database, Transaction } from "../store/database.js";

/** What `AgentClient` lends to the parts that use the network. */
export interface AgentContext {
  readonly env: Env;
  readonly db: Database;
  readonly smp: SMPClient;
  /** Applies `step` in a transaction of its own. Does nothing once the connection is gone or the agent closed. */
  readonly commit: (connId: ConnId, step: (change: Change) => void | Promise<void>) => Promise<void>;
  readonly emit: (tx: Transaction, connId: ConnId, event: ConnEvent) => Promise<void>;
  /** For a failure that no event can tell of, such as the store's. */
  readonly report: (error: unknown) => void;
}
