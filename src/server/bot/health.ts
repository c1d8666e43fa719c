// What keeps the bot from its work, for the log and for a monitor.

import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import type { Store } from "../../agent/store/store.js";
import { errorMessage } from "../../smp/errors.js";

const RECOVERED = {
  router: "router back",
  address: "the router serves the address again",
  store: "the data can be written again",
};

type Part = keyof typeof RECOVERED;

/** Logs each problem once when it starts and once when it ends, however often it is met in between. */
export class Health {
  readonly #problems = new Map<Part, string>();
  readonly #log: (line: string) => void;

  constructor(log: (line: string) => void) {
    this.#log = log;
  }

  get problems(): string[] {
    return [...this.#problems.values()];
  }

  has(part: Part): boolean {
    return this.#problems.has(part);
  }

  fail(part: Part, problem: string): void {
    if (!this.has(part)) this.#log(problem);
    this.#problems.set(part, problem);
  }

  recover(part: Part): void {
    if (this.#problems.delete(part)) this.#log(RECOVERED[part]);
  }

  /** The same store, with the outcome of each write noted here. */
  watch(store: Store, onFailure: () => void): Store {
    return {
      get: (table, key) => store.get(table, key),
      list: (table, range) => store.list(table, range),
      close: () => store.close(),
      commit: async (writes) => {
        try {
          await store.commit(writes);
        } catch (error) {
          this.fail(
            "store",
            `${errorMessage(error)}. Messages wait on the router until the data can be written`,
          );
          onFailure();
          throw error;
        }
        this.recover("store");
      },
    };
  }
}

export interface HealthServer {
  readonly url: string;
  close(): Promise<void>;
}

/** `/healthz` gives 200, or 503 with the problems. */
export async function serveHealth(
  host: string,
  port: number,
  problems: () => string[],
): Promise<HealthServer> {
  const server = createServer((request, response) => {
    const found = request.url?.split("?")[0] === "/healthz";
    const lines = found ? problems() : ["not found: try /healthz"];
    response.writeHead(found ? (lines.length > 0 ? 503 : 200) : 404, {
      "content-type": "text/plain; charset=utf-8",
      "cache-control": "no-store",
      "x-content-type-options": "nosniff",
    });
    response.end(`${lines.join("\n") || "ok"}\n`);
  });
  await once(server.listen(port, host), "listening");
  return {
    url: `http://${host.includes(":") ? `[${host}]` : host}:${(server.address() as AddressInfo).port}/healthz`,
    close: () => server[Symbol.asyncDispose](),
  };
}
