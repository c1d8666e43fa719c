// Whether a visitor has seen a message. The router tells of it up to 1.5 s late, and whether or not they have.

import { RECENT_MESSAGES } from "../../push/messages.js";
import type { Clock } from "../../smp/env.js";
import type { Registration } from "./folder.js";

const CHECK_TIMEOUT = 5000;
/** Between two pages of a site there is no tab for a moment. */
const NAVIGATION_TIME = 2000;
/** How long after a tab has gone an NMSG may still be for a message that it received. */
const LINGER = 10_000;

/** A handshake that takes longer is stuck at the other router, and a push would not help it. */
const JOINING_TIME = 10_000;

/** The leader's socket. */
export interface Tab {
  /** Asks for a sign of life. */
  check(): void;
  /** The registration is stored with a subscription, waits for one, or has ended. */
  tell(state: "on" | "asking" | "off", registration: Registration): void;
  drop(): void;
}

interface Visit {
  tab?: Tab;
  leftAt: number;
  joiningUntil?: number;
  received: string[];
  /** Messages that the tab has yet to answer for. */
  readonly unchecked: Set<string>;
  cancelTimer?: () => void;
}

export class Visits {
  readonly #clock: Clock;
  readonly #onMissed: (registration: Registration, pushAt: number) => void;
  readonly #visits = new Map<Registration, Visit>();

  constructor(clock: Clock, onMissed: (registration: Registration, pushAt: number) => void) {
    this.#clock = clock;
    this.#onMissed = onMissed;
  }

  tab(registration: Registration): Tab | undefined {
    return this.#visits.get(registration)?.tab;
  }

  arrive(registration: Registration, tab: Tab, joining: boolean): void {
    const visit: Visit = this.#visits.get(registration) ?? { leftAt: 0, received: [], unchecked: new Set() };
    const before = visit.tab;
    this.#visits.set(registration, visit);
    visit.tab = tab;
    visit.joiningUntil = joining ? (visit.joiningUntil ?? this.#clock.now() + JOINING_TIME) : undefined;
    if (before !== tab) before?.drop();
    this.here(registration);
  }

  here(registration: Registration): void {
    const visit = this.#visits.get(registration);
    visit?.cancelTimer?.();
    visit?.unchecked.clear();
  }

  received(registration: Registration, msgId: string): void {
    const visit = this.#visits.get(registration);
    if (!visit) return;
    visit.received = [...visit.received, msgId].slice(-RECENT_MESSAGES);
    if (visit.unchecked.delete(msgId) && visit.unchecked.size === 0) visit.cancelTimer?.();
  }

  leave(registration: Registration, tab: Tab): void {
    const visit = this.#visits.get(registration);
    if (visit?.tab !== tab) return;
    const missed = visit.unchecked.size > 0 || this.#clock.now() < (visit.joiningUntil ?? 0);
    this.here(registration);
    visit.tab = undefined;
    visit.leftAt = this.#clock.now();
    visit.cancelTimer = this.#clock.after(LINGER, () => this.#visits.delete(registration));
    if (missed) this.#onMissed(registration, visit.leftAt + NAVIGATION_TIME);
  }

  /** For each NMSG. */
  notice(registration: Registration, msgId: string): void {
    const visit = this.#visits.get(registration);
    if (visit?.received.includes(msgId)) return;
    const tab = visit?.tab;
    if (!tab) {
      this.#onMissed(registration, Math.max(this.#clock.now(), (visit?.leftAt ?? 0) + NAVIGATION_TIME));
    } else if (visit.unchecked.add(msgId).size === 1) {
      visit.cancelTimer = this.#clock.after(CHECK_TIMEOUT, () => {
        this.leave(registration, tab);
        tab.drop();
      });
      tab.check();
    }
  }

  forget(registration: Registration): void {
    this.here(registration);
    this.#visits.delete(registration);
  }

  close(): void {
    for (const registration of this.#visits.keys()) this.forget(registration);
  }
}
