// Sending each push that is due (RFC 8030), with its retries.

import { request as httpRequest, type IncomingMessage } from "node:http";
import { request as httpsRequest } from "node:https";
import { finished } from "node:stream/promises";
import { generateRequestDetails } from "web-push";
import type { Clock } from "../../smp/env.js";
import type { Registration, Vapid } from "./folder.js";
import { mayCall, type Subscription } from "./subscription.js";

/** The same for everyone. The worker that gets it knows what to show. */
const BODY = "{}";
/** As long as a router keeps the message, in seconds. */
const TTL = 21 * 24 * 3600;
const REQUEST_TIMEOUT = 20_000;
const MAX_IN_FLIGHT = 32;
const FIRST_DELAY = 1000;
const LONGEST_DELAY = 3_600_000;
const LONGEST_RETRY_AFTER = 24 * 3_600_000;
/** About a day of them. */
const MAX_ATTEMPTS = 36;

/** `retryAt`: it will be tried again then. `gone`: the subscription has ended. */
export type PushOutcome = "sent" | "gone" | "failed" | { readonly retryAt: number };

export interface PushesOptions {
  readonly clock: Clock;
  readonly vapid: Vapid;
  readonly pushServices: readonly string[];
  readonly log: (line: string) => void;
  readonly onOutcome: (registration: Registration, outcome: PushOutcome) => void;
}

interface Job {
  readonly registration: Registration;
  readonly subscription: Subscription;
  attempts: number;
  cancel?: () => void;
}

/** RFC 9110 section 10.2.3: seconds or a date. Gives milliseconds, and 0 for anything else. */
function retryAfter(header: string | undefined, now: number): number {
  const delay = /^\d+$/.test(header ?? "") ? Number(header) * 1000 : Date.parse(header ?? "") - now;
  return delay > 0 ? Math.min(delay, LONGEST_RETRY_AFTER) : 0;
}

export class Pushes {
  readonly #options: PushesOptions;
  readonly #jobs = new Map<Registration, Job>();
  readonly #ready = new Set<Job>();
  /** By origin: a service that has answered 429 gets nothing, for anyone, until then. */
  readonly #pausedUntil = new Map<string, number>();
  readonly #requests = new Set<AbortController>();

  constructor(options: PushesOptions) {
    this.#options = options;
  }

  schedule(registration: Registration, at: number): void {
    const { subscription } = registration;
    this.cancel(registration);
    if (!subscription) return;
    const job = { registration, subscription, attempts: 0 };
    this.#jobs.set(registration, job);
    this.#wait(job, at);
  }

  /** A request that has left is not called back, but has no outcome. */
  cancel(registration: Registration): void {
    const job = this.#jobs.get(registration);
    if (!job) return;
    job.cancel?.();
    this.#ready.delete(job);
    this.#jobs.delete(registration);
  }

  close(): void {
    for (const registration of this.#jobs.keys()) this.cancel(registration);
    for (const request of this.#requests) request.abort();
  }

  #wait(job: Job, until: number): void {
    const { clock } = this.#options;
    job.cancel = clock.after(Math.max(0, until - clock.now()), () => {
      this.#ready.add(job);
      this.#startReady();
    });
  }

  #startReady(): void {
    for (const job of this.#ready) {
      if (this.#requests.size >= MAX_IN_FLIGHT) return;
      this.#ready.delete(job);
      const { origin } = new URL(job.subscription.endpoint);
      const pausedUntil = this.#pausedUntil.get(origin) ?? 0;
      if (pausedUntil > this.#options.clock.now()) this.#wait(job, pausedUntil);
      else void this.#attempt(job, origin).finally(() => this.#startReady());
    }
  }

  async #attempt(job: Job, origin: string): Promise<void> {
    const { clock, pushServices, log, onOutcome } = this.#options;
    // The list may have been longer when the subscription was stored.
    const allowed = mayCall(job.subscription.endpoint, pushServices);
    const response = allowed ? await this.#post(job.subscription) : undefined;
    const status = response?.statusCode ?? 0;
    const now = clock.now();
    const backoff = Math.min(FIRST_DELAY * 2 ** job.attempts++, LONGEST_DELAY);
    const retryAt = now + Math.max(backoff, retryAfter(response?.headers["retry-after"], now));
    if (status === 429) this.#pausedUntil.set(origin, Math.max(retryAt, this.#pausedUntil.get(origin) ?? 0));
    if (this.#jobs.get(job.registration) !== job) return;

    let outcome: PushOutcome = "failed";
    if (status >= 200 && status < 300) outcome = "sent";
    else if (!allowed || status === 404 || status === 410) outcome = "gone";
    else if ((!response || status === 429 || status >= 500) && job.attempts < MAX_ATTEMPTS)
      outcome = { retryAt };
    else log(`A push has failed: ${origin} ${response ? `answered ${status}` : "cannot be reached"}.`);
    if (typeof outcome === "object") this.#wait(job, retryAt);
    else this.#jobs.delete(job.registration);
    onOutcome(job.registration, outcome);
  }

  /** Undefined if there is no answer. The library's own client cannot call a service on loopback. */
  async #post(subscription: Subscription): Promise<IncomingMessage | undefined> {
    const { clock, vapid } = this.#options;
    const stop = new AbortController();
    const cancelTimeout = clock.after(REQUEST_TIMEOUT, () => stop.abort());
    this.#requests.add(stop);
    try {
      const options = { vapidDetails: vapid, TTL, urgency: "high" } as const;
      const { endpoint, method, headers, body } = generateRequestDetails(subscription, BODY, options);
      // Neither client follows a redirect.
      const send = endpoint.startsWith("https:") ? httpsRequest : httpRequest;
      const response = await new Promise<IncomingMessage>((resolve, reject) => {
        send(endpoint, { method, headers, signal: stop.signal }, resolve).on("error", reject).end(body);
      });
      // The status stands even if the body breaks off.
      await finished(response.resume()).catch(() => undefined);
      return response;
    } catch {
      return undefined;
    } finally {
      cancelTimeout();
      this.#requests.delete(stop);
    }
  }
}
