import type { AgentOptions } from "../agent/agentClient.js";
import type { Store } from "../agent/store/store.js";
import type { BlockSocket, Env, SocketHandlers } from "../smp/env.js";
import type { SMPServerWithAuth } from "../smp/server.js";
import type { ChatAgent } from "./conversation/change.js";
import type { FileOptions } from "./files/fileTypes.js";

export interface ChatClientOptions {
  /** A contact address, a business address or a group link, short or full. */
  readonly address: string;
  /** The home router, `smp://keyhash[:password]@host[:port]`. Default: the address's router. */
  readonly router?: string;
  /** Holds one address's conversation. `close` closes it. */
  readonly store: Store;
  readonly openSocket: (handlers: SocketHandlers, router: SMPServerWithAuth) => BlockSocket;
  readonly env?: Env;
  /** Replaces the owner's welcome message. */
  readonly welcomeMessage?: string;
  /** Without it, files can be neither sent nor fetched. */
  readonly files?: FileOptions;
  /** A deletion is complete, perhaps one from an earlier run, and the store holds nothing of value. */
  readonly onErased?: () => void;
  /** @internal Tests play the agent themselves. */
  readonly createAgent?: (options: AgentOptions) => ChatAgent;
}
