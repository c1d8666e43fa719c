// Hands each stored message to `onMessage`: those of one chat in order, and different chats side by side.

import { StoreError } from "../../agent/store/store.js";
import { errorMessage } from "../../smp/errors.js";
import type { BotChat, BotOptions } from "./botTypes.js";
import { afterVisitorLeft } from "./changeChat.js";
import type { Context } from "./context.js";
import { type Commit, type HandlerHost, runHandler } from "./handlers.js";
import { count, type Delivery, inbox } from "./records.js";

const STORE_RETRY_MS = 5000;

export interface InboxOptions extends HandlerHost, Pick<BotOptions, "onMessage"> {
  readonly log: (line: string) => void;
}

export class Inbox {
  readonly #options: InboxOptions;
  readonly #tails = new Map<number, Promise<unknown>>();
  readonly #inHand = new Set<number>();

  constructor(options: InboxOptions) {
    this.#options = options;
  }

  async add({ tx }: Pick<Context, "tx">, delivery: Delivery): Promise<void> {
    const key = await count(tx, "lastDelivery", 1);
    tx.put(inbox, key, delivery);
    tx.afterCommit(() => this.#take(key, delivery));
  }

  /** Takes up what is stored and not yet in hand. */
  async resume({ tx }: Context): Promise<void> {
    for (const { key, value } of await tx.list(inbox)) tx.afterCommit(() => this.#take(Number(key), value));
  }

  withChat(id: number, act: (chat: BotChat) => void | Promise<void>): Promise<boolean> {
    return this.#inTurn(id, async () => {
      const commit = await runHandler(this.#options, id, act);
      if (commit) await this.#options.transact(commit);
      return commit !== undefined;
    });
  }

  #take(key: number, delivery: Delivery): void {
    if (this.#inHand.has(key)) return;
    this.#inHand.add(key);
    void this.#inTurn(delivery.chatId, () => this.#deliver(key, delivery)).finally(() =>
      this.#inHand.delete(key),
    );
  }

  /** The message leaves the inbox in the transaction that stores the replies, so it is answered exactly once. */
  async #deliver(key: number, { chatId, message, scope }: Delivery): Promise<void> {
    const { transact, onMessage, log } = this.#options;
    const finish = (commit?: Commit): Promise<void> =>
      this.#untilStored(() =>
        transact(async (ctx) => {
          // A write that was reported as failed may have reached the disk.
          if (!(await ctx.tx.get(inbox, key))) return;
          ctx.tx.delete(inbox, key);
          await commit?.(ctx);
        }),
      );
    try {
      await finish(
        message
          ? await this.#untilStored(() =>
              runHandler(this.#options, chatId, (chat) => onMessage(chat, message), scope),
            )
          : (ctx) => afterVisitorLeft(ctx, chatId),
      );
    } catch (error) {
      log(`chat ${chatId}: onMessage failed: ${errorMessage(error)}`);
      // This fails only if the bot is closed, and then the message stays for the next start.
      await finish().catch(() => undefined);
    }
  }

  async #untilStored<Result>(attempt: () => Promise<Result>): Promise<Result> {
    for (;;) {
      try {
        return await attempt();
      } catch (error) {
        if (!(error instanceof StoreError)) throw error;
        await this.#options.timers.sleep(STORE_RETRY_MS);
      }
    }
  }

  #inTurn<Result>(id: number, job: () => Promise<Result>): Promise<Result> {
    const result = (this.#tails.get(id) ?? Promise.resolve()).then(job);
    const tail = result
      .catch(() => undefined)
      .then(() => {
        if (this.#tails.get(id) === tail) this.#tails.delete(id);
      });
    this.#tails.set(id, tail);
    return result;
  }
}
