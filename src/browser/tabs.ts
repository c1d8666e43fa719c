// One tab leads a conversation, by holding a Web Lock. The others watch and command it over a BroadcastChannel.
// The lock only picks the leader. What stops a former leader from writing is the store's fence.

import { ChatError, type Problem } from "../chat/chatTypes.js";

const PING_INTERVAL_MS = 350;
/** Counted in pings and not in time, so that a throttled tab is slow to take over, never quick. */
const UNANSWERED_PINGS = 3;
/** A tab that was found too slow leaves its successor this long, or slow tabs would rob each other for ever. */
const TRUCE_PINGS = 15;

/** What a tab may do for as long as it leads the conversation. Afterwards none of it has any effect. */
export interface Term<View> {
  /** True if this tab cannot be told from others, and so must store nothing. */
  readonly alone: boolean;
  readonly publish: (view: View) => void;
  /** Ends this term, and waits in line for another. */
  readonly resign: () => void;
  /** Keeps the conversation for this tab alone, and lets the others have their own. */
  readonly secede: () => void;
}

export interface Leader<Command> {
  /** A command whose leader goes before it answers is run again by the next. */
  run(command: Command): Promise<Outcome>;
  close(): void;
}

export interface Outcome {
  readonly result?: unknown;
  readonly problem?: Problem;
}

/**
 * Terms are numbered upwards, and `owner` is the leader's announcement.
 * Tabs may run different releases, so these messages only ever gain fields.
 */
type Message<Command, View> =
  | { readonly type: "ping"; readonly term: number }
  | { readonly type: "owner"; readonly term: number; readonly view?: View }
  | { readonly type: "call"; readonly term: number; readonly id: string; readonly command: Command }
  | { readonly type: "reply"; readonly id: string; readonly outcome: Outcome };

export class Tabs<Command, View> {
  readonly #name: string;
  readonly #createLeader: (term: Term<View>) => Leader<Command>;
  readonly #onView: (view: View) => void;
  readonly #calls = new Map<string, { command: Command; settle: (outcome: Outcome) => void }>();
  #channel?: BroadcastChannel;
  #pinger?: ReturnType<typeof setInterval>;
  /** Aborting it gives up the lock, or the place in line for it. */
  #claim?: AbortController;
  #leader?: Leader<Command>;
  /** The latest term heard of, which is this tab's own while it is the leader. */
  #term = 0;
  #view?: View;
  /** A view is copied to the channel only once another tab has shown itself. */
  #watched = false;
  #unanswered = 0;
  #truce = 0;
  #alone = false;
  #closed = false;

  constructor(
    name: string,
    createLeader: (term: Term<View>) => Leader<Command>,
    onView: (view: View) => void,
  ) {
    this.#name = name;
    this.#createLeader = createLeader;
    this.#onView = onView;
  }

  join(): void {
    if (this.#channel || this.#alone || this.#closed) return;
    try {
      this.#channel = new BroadcastChannel(this.#name);
      this.#channel.onmessage = ({ data }: MessageEvent<Message<Command, View>>) => this.#receive(data);
      this.#pinger = setInterval(() => this.#watchLeader(), PING_INTERVAL_MS);
      // Whatever was missed meanwhile, the view and the answers to calls, comes with a term that is new.
      this.#term = 0;
      this.#requestLock(false);
    } catch {
      this.#goAlone();
    }
  }

  /** For a page about to be frozen or cached. Calls stay pending until it joins again. */
  leave(): void {
    if (this.#alone) return;
    this.#stepDown();
    this.#disconnect();
  }

  close(): void {
    this.#closed = true;
    this.#stepDown();
    this.#disconnect();
  }

  call(command: Command): Promise<unknown> {
    return new Promise((resolve, reject) => {
      const id = crypto.randomUUID();
      const settle = ({ result, problem }: Outcome): void => {
        this.#calls.delete(id);
        if (problem) reject(new ChatError(problem.code, problem.cause));
        else resolve(result);
      };
      this.#calls.set(id, { command, settle });
      this.#dispatch(id, command);
      this.join();
    });
  }

  /** They are not repeated, and never settle. */
  dropCalls(): void {
    this.#calls.clear();
  }

  #dispatch(id: string, command: Command): void {
    if (this.#leader) this.#run(id, command);
    else this.#post({ type: "call", term: this.#term, id, command });
  }

  #repeatCalls(): void {
    for (const [id, { command }] of this.#calls) this.#dispatch(id, command);
  }

  #run(id: string, command: Command): void {
    const leader = this.#leader;
    void leader?.run(command).then((outcome) => {
      // A closing leader's failures are not answers.
      if (leader !== this.#leader) return;
      const ownCall = this.#calls.get(id);
      if (ownCall) ownCall.settle(outcome);
      else this.#post({ type: "reply", id, outcome });
    });
  }

  #post(message: Message<Command, View>): void {
    this.#channel?.postMessage(message);
  }

  #receive(message: Message<Command, View>): void {
    if (message.type === "reply") {
      this.#calls.get(message.id)?.settle(message.outcome);
    } else if (this.#leader) {
      // Answered here and not from a timer, so that a throttled leader is not taken for a frozen one.
      if (message.type === "ping") this.#announce(!this.#watched || message.term !== this.#term);
      if (message.type === "call" && message.term === this.#term) this.#run(message.id, message.command);
      this.#watched = true;
    } else if (message.type === "owner" && message.term >= this.#term) {
      this.#unanswered = 0;
      if (message.view) this.#onView(message.view);
      if (message.term === this.#term) return;
      this.#term = message.term;
      this.#ping();
      this.#repeatCalls();
    }
  }

  #announce(withView: boolean): void {
    this.#post({ type: "owner", term: this.#term, view: withView ? this.#view : undefined });
  }

  #watchLeader(): void {
    if (this.#leader) return;
    if (--this.#truce < 0 && this.#unanswered >= UNANSWERED_PINGS) this.#requestLock(true);
    this.#unanswered++;
    this.#ping();
  }

  #ping(): void {
    this.#post({ type: "ping", term: this.#term });
  }

  #requestLock(steal: boolean): void {
    this.#stepDown();
    this.#ping();
    const { signal } = (this.#claim = new AbortController());
    const hold = async (): Promise<void> => {
      if (signal.aborted) return;
      const released = new Promise((resolve) => (signal.onabort = resolve));
      this.#takeOver();
      await released;
    };
    navigator.locks.request(this.#name, steal ? { steal } : { signal }, hold).catch((error: unknown) => {
      if (signal.aborted) return;
      // A stolen lock is aborted. Any other error is a browser that refuses locks along with storage.
      if ((error as DOMException).name === "AbortError") {
        this.#truce = TRUCE_PINGS;
        this.#requestLock(false);
      } else this.#goAlone();
    });
  }

  #takeOver(): void {
    const term = (this.#term = Math.max(this.#term + 1, Date.now()));
    const duringTerm = (action: () => void): void => {
      if (this.#leader && this.#term === term) action();
    };
    this.#leader = this.#createLeader({
      alone: this.#alone,
      publish: (view) =>
        duringTerm(() => {
          this.#view = view;
          if (this.#watched) this.#announce(true);
          this.#onView(view);
        }),
      resign: () => duringTerm(() => this.#requestLock(false)),
      secede: () => duringTerm(() => this.#goAlone()),
    });
    this.#announce(false);
    this.#repeatCalls();
  }

  #goAlone(): void {
    this.#alone = true;
    this.#disconnect();
    if (!this.#leader) this.#takeOver();
  }

  #stepDown(): void {
    const leader = this.#leader;
    this.#leader = this.#view = undefined;
    this.#watched = false;
    this.#unanswered = 0;
    leader?.close();
    this.#claim?.abort();
  }

  #disconnect(): void {
    this.#claim?.abort();
    clearInterval(this.#pinger);
    this.#channel?.close();
    this.#channel = undefined;
  }
}
