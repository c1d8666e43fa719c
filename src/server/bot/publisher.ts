// Keeps the bot's profile published behind its address, through outages and refusals.

import type { AgentClient } from "../../agent/agentClient.js";
import { connections, shortLinks } from "../../agent/connection/records.js";
import { setConnShortLink } from "../../agent/contactAddress.js";
import type { AgentEvent } from "../../agent/events.js";
import { isRefusal } from "../../agent/network/subscriptions.js";
import { formatShortLink } from "../../agent/shortLink/link.js";
import type { Bytes } from "../../smp/bytes.js";
import { SMPError } from "../../smp/errors.js";
import { abandonRefused, explainRefusal, replaceAddress } from "./address.js";
import type { Transact } from "./handlers.js";
import type { Health } from "./health.js";
import type { Address } from "./records.js";
import type { Timers } from "./timers.js";

const RETRY_MS = 3000;

export interface PublisherOptions {
  readonly agent: AgentClient;
  readonly transact: Transact;
  readonly timers: Timers;
  readonly health: Health;
  readonly log: (line: string) => void;
  readonly linkData: () => Bytes;
}

export interface Patience {
  readonly waitForRouter: boolean;
  /** How long a refusal of the address is borne. */
  readonly refusalMs: number;
}

export const UNTIL_IT_WORKS: Patience = { waitForRouter: true, refusalMs: Infinity };

export class Publisher {
  readonly #options: PublisherOptions;
  #address: Address;

  constructor(options: PublisherOptions, address: Address) {
    this.#options = options;
    this.#address = address;
  }

  /** Publishes the current profile, and returns the address as a short link. */
  async publish(patience: Patience, newAddress = false): Promise<string> {
    const { transact, timers, health, log } = this.#options;
    for (let borne = 0; ; borne += RETRY_MS) {
      try {
        return await this.#whenRouterIsUp(patience, () => this.#setLink());
      } catch (error) {
        if (!(error instanceof SMPError && isRefusal(error))) throw error;
        if (newAddress && !this.#address.replacement) {
          this.#address = await transact((ctx) => replaceAddress(ctx, this.#address));
          const link = await this.publish(patience);
          log("the old address is given up: put the new one on your site");
          await transact(abandonRefused);
          return link;
        }
        const explanation = explainRefusal(error.fault, this.#address);
        if (borne >= patience.refusalMs) throw new SMPError(error.fault, explanation);
        health.fail("address", explanation);
      }
      await timers.sleep(RETRY_MS);
    }
  }

  /** The link data that visitors get now. Undefined if the router has none. */
  async published(patience: Patience): Promise<Bytes | undefined> {
    const { agent, transact } = this.#options;
    const { connId } = this.#address;
    const [conn, creds] = await transact(
      async ({ tx }) => [await tx.get(connections, connId), await tx.get(shortLinks, connId)] as const,
    );
    if (!conn?.rcv || !creds) return undefined;
    const link = { type: "contact", server: conn.rcv.server, linkKey: creds.linkKey } as const;
    try {
      return (await this.#whenRouterIsUp(patience, () => agent.getConnShortLink(link))).userData;
    } catch (error) {
      if (isRefusal(error)) return undefined;
      throw error;
    }
  }

  /** Follows what the router says of the address's queue while the bot runs. */
  onEvent(event: AgentEvent): void {
    const { health } = this.#options;
    if (event.connId !== this.#address.connId) return;
    if (event.type === "RESTORED") health.recover("address");
    else if (event.type === "REFUSED") health.fail("address", explainRefusal(event.fault, this.#address));
    else if (event.type === "LOST") health.fail("address", explainRefusal("auth", this.#address));
  }

  async #setLink(): Promise<string> {
    const { agent, health, linkData } = this.#options;
    const sent = linkData();
    const { link } = await setConnShortLink(agent, this.#address.connId, sent);
    health.recover("address");
    // The profile changed meanwhile, and its own call may have overtaken this one.
    return sent === linkData() ? formatShortLink(link) : this.#setLink();
  }

  async #whenRouterIsUp<Result>({ waitForRouter }: Patience, action: () => Promise<Result>): Promise<Result> {
    const { timers, health, transact } = this.#options;
    for (;;) {
      try {
        const result = await action();
        health.recover("router");
        return result;
      } catch (error) {
        if (!waitForRouter || !(error instanceof SMPError)) throw error;
        // A router that has served us and now shows another key is running without its data.
        const known = await transact(
          async ({ tx }) => (await tx.get(connections, this.#address.connId))?.rcv,
        );
        if (!error.temporary && !(known && error.fault === "identity")) throw error;
        health.fail("router", routerDown(error));
      }
      await timers.sleep(RETRY_MS);
    }
  }
}

export const routerDown = ({ message }: Error): string => `router down: ${message}. Waiting for it`;
