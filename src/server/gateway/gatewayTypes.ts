import type { FileRelayOptions } from "../fileRelay/fileRelay.js";
import type { NotifierOptions } from "../notifier/index.js";
import type { ChatPageOptions } from "./chatPage.js";
import type { GatewayLimits } from "./limits.js";
import type { TlsFiles } from "./listener.js";
import type { OriginRule } from "./origins.js";

export interface GatewayOptions extends ChatPageOptions {
  /** `smp://keyhash[:password]@host[:port]`. Only the chat page shows a password. */
  readonly router: string;
  /** Default: 127.0.0.1. */
  readonly host?: string;
  /** Default: any free port. */
  readonly port?: number;
  /** The sites that may connect. With neither this nor `originsFile`, all may. */
  readonly origins?: readonly (string | OriginRule)[];
  /** More of them, in a file that is read again when it changes. */
  readonly originsFile?: string;
  /** Read again when they change. */
  readonly tls?: TlsFiles;
  /** Addresses or ranges of the reverse proxies whose X-Forwarded-For is believed. */
  readonly trustedProxies?: readonly string[];
  readonly limits?: Partial<GatewayLimits>;
  /** A folder like the package's dist/, whose scripts, frame and chat page are served. */
  readonly dist?: string;
  /** The build of widget.js to serve, in place of that folder's. */
  readonly widget?: Uint8Array;
  /** Where these builds are kept, and earlier ones are found. */
  readonly buildsDir?: string;
  /** Relays files. `{}` does so through the preset file routers. */
  readonly files?: Pick<FileRelayOptions, "routers" | "limits">;
  /** Runs the notifier. */
  readonly push?: Pick<NotifierOptions, "dir" | "pushServices" | "limits">;
  /** Where Prometheus metrics are served. Default: nowhere. */
  readonly metrics?: { readonly host?: string; readonly port: number };
  /** Gets one line for each reload and for each change in the router's health. */
  readonly log?: (line: string) => void;
}

/** With an `address`, the router may be left out: it is then the address's own. */
export type GatewaySettings = Omit<GatewayOptions, "router"> & { readonly router?: string };

export interface Gateway {
  /** The WebSocket URL. */
  readonly url: string;
  readonly httpUrl: string;
  readonly port: number;
  readonly metricsUrl: string | undefined;
  /** Whether the router answers, as /healthz reports it. */
  healthy(): Promise<boolean>;
  /** Reads the origins file and the certificate again now. */
  reload(): Promise<void>;
  /** Refuses new sessions, lets the open ones finish what they have in flight, and closes. */
  drain(): Promise<void>;
  /** Drops every connection at once. */
  close(): Promise<void>;
}
