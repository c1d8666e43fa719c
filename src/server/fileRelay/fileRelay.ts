// The gateway's file relay: who may start a transfer, and the count of what each site has moved.

import type { WebSocket } from "ws";
import { errorMessage } from "../../smp/errors.js";
import { XFTPError } from "../../xftp/errors.js";
import { RELAY_FAULT_CLOSE_CODE, RELAY_PIECE_SIZE } from "../../xftp/relay.js";
import { Tally } from "../gateway/limits.js";
import { metric } from "../gateway/metrics.js";
import type { Client, GatewayService } from "../gateway/service.js";
import { defaultFileLimits, type FileRelayLimits, HourlyBytes } from "./limits.js";
import { type Meter, RelaySession } from "./relaySession.js";
import { fileRouters, RouterLink } from "./routerLink.js";

export { defaultFileLimits, type FileRelayLimits };

export interface FileRelayOptions {
  /** `xftp://` addresses. Uploads go to these, or to the preset routers if there are none. */
  readonly routers?: readonly string[];
  readonly limits?: Partial<FileRelayLimits>;
  /** Told when a router refuses, which only the operator can mend. */
  readonly log?: (line: string) => void;
}

const SWEEP_MS = 60_000;
const MAX_CLOSE_REASON = 123;

interface SiteUsage {
  open: number;
  opened: number;
  up: number;
  down: number;
  readonly faults: Map<string, number>;
}

function renderMetrics(sites: ReadonlyMap<string, SiteUsage>): string[] {
  const each = (field: "open" | "opened" | "up" | "down", more = ""): [string, number][] =>
    [...sites].map(([site, usage]) => [`origin="${site}"${more}`, usage[field]]);
  const faults = [...sites].flatMap(([site, usage]) =>
    [...usage.faults].map(([fault, count]): [string, number] => [
      `origin="${site}",reason="${fault}"`,
      count,
    ]),
  );
  return [
    metric("file_transfers", "gauge", "Open file transfers.", each("open")),
    metric("file_transfers_total", "counter", "File transfers accepted.", each("opened")),
    metric("file_bytes_total", "counter", "Bytes of encrypted files passed on.", [
      ...each("up", ',direction="to_router"'),
      ...each("down", ',direction="to_visitor"'),
    ]),
    metric("file_failures_total", "counter", "File transfers refused or failed.", faults),
  ];
}

/** Throws a `ParseError` for a router's address. */
export function fileRelay(options: FileRelayOptions = {}): GatewayService {
  const routers = fileRouters(options.routers);
  const limits = { ...defaultFileLimits, ...options.limits };
  const sockets = new Set<WebSocket>();
  const byNetwork = new Tally();
  const hourly = new HourlyBytes();
  const sites = new Map<string, SiteUsage>();
  const sweeper = setInterval(() => hourly.forgetOld(Date.now()), SWEEP_MS).unref();
  let lastLogged = -Infinity;

  async function serve(socket: WebSocket, network: string, usage: SiteUsage): Promise<never> {
    if (sockets.size >= limits.transfers || byNetwork.count(network) >= limits.transfersPerIp)
      throw new XFTPError("busy", "too many transfers at once");
    const meter: Meter = {
      check(bytes) {
        if (hourly.used(network, Date.now()) + bytes > limits.bytesPerHour)
          throw new XFTPError("allowance", `expected at most ${limits.bytesPerHour} bytes an hour`);
      },
      charge: (bytes) => hourly.add(network, bytes, Date.now()),
      count(direction, bytes) {
        meter.charge(bytes);
        usage[direction] += bytes;
      },
    };
    const release = byNetwork.add(network);
    sockets.add(socket);
    usage.open++;
    usage.opened++;
    try {
      return await new RelaySession(socket, new RouterLink(routers), limits, meter).run();
    } finally {
      release();
      sockets.delete(socket);
      usage.open--;
    }
  }

  function accept(socket: WebSocket, { network, site }: Client): void {
    const usage = sites.get(site) ?? {
      open: 0,
      opened: 0,
      up: 0,
      down: 0,
      faults: new Map<string, number>(),
    };
    sites.set(site, usage);
    serve(socket, network, usage).catch((error: unknown) => {
      // A client that hangs up has finished, or has cancelled.
      if (socket.readyState !== socket.OPEN) return;
      const fault = error instanceof XFTPError ? error.fault : "protocol";
      const cause = errorMessage(error).replace(/[^ -~]/g, "?");
      usage.faults.set(fault, (usage.faults.get(fault) ?? 0) + 1);
      socket.close(RELAY_FAULT_CLOSE_CODE, `${fault} ${cause}`.slice(0, MAX_CLOSE_REASON));
      if (fault !== "refused" || Date.now() - lastLogged < SWEEP_MS) return;
      lastLogged = Date.now();
      options.log?.(cause);
    });
  }

  return {
    name: "files",
    features: { maxUpload: limits.maxUpload, maxDownload: limits.maxDownload },
    sockets: { "/files": { maxPayload: RELAY_PIECE_SIZE, accept } },
    metrics: () => renderMetrics(sites),
    close() {
      clearInterval(sweeper);
      for (const socket of sockets) socket.terminate();
    },
  };
}
