import type { SMPClient } from "../../smp/client.js";
import type { Env } from "../../smp/env.js";
import type { Changes } from "../connection/changes.js";
import type { Database } from "../store/database.js";

/** What `AgentClient` lends to the parts that use the network. */
export interface AgentContext {
  readonly env: Env;
  readonly db: Database;
  readonly smp: SMPClient;
  readonly changes: Changes;
  /** For a failure that no event can tell of, such as the store's. */
  readonly report: (error: unknown) => void;
}
