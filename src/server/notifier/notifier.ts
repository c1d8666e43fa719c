// The registrations and their lives: to the widget what the notification router is to the app.

import { createHash } from "node:crypto";
import { ASKING_TIME, type NotifiedQueue } from "../../push/messages.js";
import type { Bytes } from "../../smp/bytes.js";
import type { Env, OpenSocket } from "../../smp/env.js";
import { errorMessage } from "../../smp/errors.js";
import type { Folder, Registration } from "./folder.js";
import { Pushes, type PushOutcome } from "./pushes.js";
import { RouterLink } from "./routerLink.js";
import type { Subscription } from "./subscription.js";
import { type Tab, Visits } from "./visits.js";

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const LONGEST_ABSENCE = 30 * DAY;
const SWEEP_INTERVAL = 60_000;

export interface NotifierLimits {
  readonly registrations: number;
  readonly queues: number;
  /** New registrations from one IPv4 address or IPv6 /64. */
  readonly perAddressPerDay: number;
}

export const defaultNotifierLimits: NotifierLimits = {
  registrations: 50_000,
  queues: 200_000,
  perAddressPerDay: 50,
};

export class LimitError extends Error {
  override name = "LimitError";
}

export interface NotifierContext {
  readonly env: Env;
  readonly folder: Folder;
  readonly openSocket: OpenSocket;
  readonly keyHash: Bytes;
  readonly pushServices: readonly string[];
  readonly limits: NotifierLimits;
  readonly log: (line: string) => void;
}

export interface RegisterRequest {
  readonly token: string;
  readonly queues: readonly NotifiedQueue[];
  readonly subscription?: Subscription;
  readonly holder?: unknown;
  readonly joining: boolean;
}

/** Whoever reads the folder cannot speak for a visitor. */
const idOf = (token: string): string => createHash("sha256").update(token).digest("hex").slice(0, 32);

export class Notifier {
  readonly visits: Visits;
  readonly router: RouterLink<Registration>;
  readonly outcomes = { sent: 0, gone: 0, failed: 0 };
  readonly #context: NotifierContext;
  readonly #pushes: Pushes;
  readonly #registrations = new Map<string, Registration>();
  /** Those whose last write has failed. */
  readonly #unsaved = new Set<Registration>();
  /** Today's new registrations by client address. Nothing links an address to a registration. */
  readonly #newToday = new Map<string, number>();
  #today = 0;
  #cancelSweep?: () => void;

  constructor(context: NotifierContext, stored: readonly Registration[]) {
    const { clock } = context.env;
    this.#context = context;
    this.visits = new Visits(clock, (registration, at) => this.#missed(registration, at));
    this.#pushes = new Pushes({
      ...context,
      clock,
      vapid: context.folder.vapid,
      onOutcome: (registration, outcome) => this.#pushed(registration, outcome),
    });
    this.router = new RouterLink({
      ...context,
      onMessage: (registration, msgId) => this.visits.notice(registration, msgId),
      onGone: (registration, queue) => this.#dropQueue(registration, queue),
    });
    for (const registration of stored) {
      this.#registrations.set(registration.id, registration);
      for (const queue of registration.queues) this.router.watch(registration, queue);
      if (typeof registration.push === "number") this.#pushes.schedule(registration, registration.push);
    }
    this.#sweep();
  }

  get size(): number {
    return this.#registrations.size;
  }

  /** From a tab, which is present from then on. Undefined if the registration has ended. Throws `LimitError`. */
  register(
    tab: Tab,
    network: string,
    { token, queues, subscription, holder, joining }: RegisterRequest,
  ): Registration | undefined {
    const known = this.#registrations.get(idOf(token));
    if (!known && holder === this.#context.folder.holder) return undefined;
    if (!known && this.router.size + queues.length > this.#context.limits.queues) {
      throw new LimitError("the notifier watches as many queues as it may");
    }
    const registration = known ?? this.#create(token, network);
    const before = JSON.stringify(registration);
    const wasElsewhere = holder !== undefined && holder !== this.#context.folder.holder;
    if (wasElsewhere && this.visits.tab(registration) !== tab) {
      for (const { id } of registration.queues) this.router.takeBack(id);
    }
    this.visits.arrive(registration, tab, joining);
    this.#setQueues(registration, queues);
    this.#pushes.cancel(registration);
    registration.push = undefined;
    // The browser may have renewed it since the widget had its copy.
    registration.subscription ??= subscription;
    this.#touch(registration);
    const stored = known && JSON.stringify(registration) === before && !this.#unsaved.has(registration);
    void (stored ? Promise.resolve(true) : this.#save(registration)).then(
      (saved) => saved && this.#tell(registration),
    );
    return registration;
  }

  /** From the permission window, or the worker. Tells whether it could be stored. Throws `LimitError`. */
  async subscribe(token: string, network: string, subscription: Subscription): Promise<boolean> {
    const registration = this.#registrations.get(idOf(token)) ?? this.#create(token, network);
    if (registration.subscription) {
      const same = JSON.stringify(registration.subscription) === JSON.stringify(subscription);
      if (same && !this.#unsaved.has(registration)) return true;
      this.#count(network);
    }
    registration.subscription = subscription;
    if (typeof registration.push === "number") this.#pushes.schedule(registration, registration.push);
    const saved = await this.#save(registration);
    if (saved) this.#tell(registration);
    return saved;
  }

  turnOff(token: string): void {
    const registration = this.#registrations.get(idOf(token));
    if (registration) this.#end(registration);
  }

  async close(): Promise<void> {
    this.#cancelSweep?.();
    for (const part of [this.router, this.visits, this.#pushes]) part.close();
    await this.#context.folder.close();
  }

  #count(network: string): void {
    const count = this.#newToday.get(network) ?? 0;
    if (count >= this.#context.limits.perAddressPerDay)
      throw new LimitError("too many registrations from this address today");
    this.#newToday.set(network, count + 1);
  }

  #create(token: string, network: string): Registration {
    const { env, limits } = this.#context;
    if (this.size >= limits.registrations)
      throw new LimitError("the notifier holds as many registrations as it may");
    this.#count(network);
    const registration = { id: idOf(token), queues: [], seenAt: env.clock.now() };
    this.#registrations.set(registration.id, registration);
    return registration;
  }

  #setQueues(registration: Registration, queues: readonly NotifiedQueue[]): void {
    const named = new Set(queues.map(({ id }) => id));
    for (const queue of registration.queues) if (!named.has(queue.id)) this.router.forget(queue);
    const kept = new Map<string, NotifiedQueue>();
    for (const queue of queues) {
      const watched = this.router.find(queue.id);
      if (!watched && this.router.size >= this.#context.limits.queues) continue;
      // Only the holder of its key moves a queue from one registration to another.
      if (watched && watched.queue.key !== queue.key) {
        if (watched.owner === registration) kept.set(queue.id, watched.queue);
        continue;
      }
      if (watched?.owner !== registration) {
        this.router.watch(registration, queue);
        if (watched) this.#dropQueue(watched.owner, watched.queue);
      }
      kept.set(queue.id, queue);
    }
    registration.queues = [...kept.values()];
  }

  /** A tab that is here may be about to bring another queue. */
  #dropQueue(registration: Registration, { id }: NotifiedQueue): void {
    registration.queues = registration.queues.filter((queue) => queue.id !== id);
    if (registration.queues.length === 0 && !this.visits.tab(registration)) this.#end(registration);
    else void this.#save(registration);
  }

  /** A push that falls due before there is a subscription waits for it. */
  #missed(registration: Registration, at: number): void {
    if (registration.push !== undefined) return;
    registration.push = at;
    void this.#save(registration);
    this.#pushes.schedule(registration, at);
  }

  #pushed(registration: Registration, outcome: PushOutcome): void {
    if (typeof outcome === "string") this.outcomes[outcome]++;
    if (outcome === "gone") this.#end(registration);
    else {
      // After a failure, the next message may try again.
      registration.push = outcome === "failed" ? undefined : outcome === "sent" ? outcome : outcome.retryAt;
      void this.#save(registration);
    }
  }

  /** To the hour, so that going from page to page writes nothing. Tells whether it has changed. */
  #touch(registration: Registration): boolean {
    const now = this.#context.env.clock.now();
    const stale =
      now - registration.seenAt >= (registration.subscription && registration.queues.length > 0 ? HOUR : 0);
    if (stale) registration.seenAt = now;
    return stale;
  }

  #isLive(registration: Registration): boolean {
    return this.#registrations.get(registration.id) === registration;
  }

  #tell(registration: Registration): void {
    this.visits.tab(registration)?.tell(registration.subscription ? "on" : "asking", registration);
  }

  #end(registration: Registration): void {
    this.#registrations.delete(registration.id);
    this.visits.tab(registration)?.tell("off", registration);
    this.visits.forget(registration);
    this.#pushes.cancel(registration);
    for (const queue of registration.queues) this.router.forget(queue);
    void this.#save(registration);
  }

  /** Makes the folder match: writes the registration, or removes it if it has ended. */
  async #save(registration: Registration): Promise<boolean> {
    const { folder, log } = this.#context;
    if (!registration.subscription) return true;
    try {
      if (this.#isLive(registration)) await folder.save(registration);
      else if (!this.#registrations.get(registration.id)?.subscription) await folder.remove(registration);
      this.#unsaved.delete(registration);
      return true;
    } catch (error) {
      if (this.#unsaved.size === 0)
        log(`The notifier cannot write, and will try again: ${errorMessage(error)}`);
      this.#unsaved.add(registration);
      return false;
    }
  }

  #sweep(): void {
    const { clock } = this.#context.env;
    const now = clock.now();
    const today = Math.floor(now / DAY);
    if (today !== this.#today) this.#newToday.clear();
    this.#today = today;
    for (const registration of this.#registrations.values()) {
      const complete = registration.subscription && registration.queues.length > 0;
      if (this.visits.tab(registration)) {
        if (this.#touch(registration) && complete) void this.#save(registration);
      } else if (now - registration.seenAt >= (complete ? LONGEST_ABSENCE : ASKING_TIME))
        this.#end(registration);
    }
    for (const registration of this.#unsaved)
      void this.#save(registration).then((saved) => saved && this.#tell(registration));
    this.#cancelSweep = clock.after(SWEEP_INTERVAL, () => this.#sweep());
  }
}
