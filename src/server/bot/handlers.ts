// Runs the owner's code outside any transaction, so that it may be slow, and commits what it did afterwards.

import { checkLength, MAX_TEXT_BYTES } from "../../chat/text.js";
import type { BotChat } from "./botTypes.js";
import { changeChat, closeChat, inviteContact, joinedMembers, say } from "./businessChat.js";
import type { Context } from "./context.js";
import { agents, type ChatRecord, chats, contacts } from "./records.js";

export type Transact = <Result>(work: (ctx: Context) => Result | Promise<Result>) => Promise<Result>;

type Action = (ctx: Context, chat: ChatRecord) => Promise<void>;

/** Shows `act` the chat, and returns what is to be committed. Undefined if the chat is closed. */
export async function runHandler(
  transact: Transact,
  id: number,
  act: (chat: BotChat) => void | Promise<void>,
): Promise<((ctx: Context) => Promise<void>) | undefined> {
  const [record, enrolled] = await transact(
    async ({ tx }) => [await tx.get(chats, id), await tx.list(agents)] as const,
  );
  if (!record) return undefined;

  const actions: Action[] = [];
  let closing = false;
  let finished = false;
  const checkRunning = (): void => {
    if (finished) throw new Error("the handler has returned: use bot.withChat to act on the chat later");
  };
  const view: BotChat = {
    id,
    visitor: record.customer.displayName,
    agents: joinedMembers(record)
      .filter(({ side }) => side === "agent")
      .map(({ profile }) => profile.displayName),
    notes: record.notes,
    reply(text) {
      checkRunning();
      checkLength(text, MAX_TEXT_BYTES);
      if (text.trim()) actions.push((ctx, chat) => say(ctx, chat, text));
    },
    addAgent(name) {
      checkRunning();
      const chosen = enrolled.filter(({ key }) => name === undefined || key === name);
      for (const { value: connId } of chosen) {
        actions.push(async (ctx, chat) => {
          const person = (await ctx.tx.get(contacts, connId))?.person;
          if (person) await inviteContact(ctx, chat, "agent", connId, person);
        });
      }
      return chosen.length > 0;
    },
    close() {
      checkRunning();
      closing = true;
    },
  };
  try {
    await act(view);
  } finally {
    finished = true;
  }
  return (ctx) =>
    changeChat(ctx, id, async (chat) => {
      chat.notes = view.notes;
      for (const action of actions) await action(ctx, chat);
      if (closing) await closeChat(ctx, chat, "by the bot");
    });
}

/** Runs the jobs of one chat in order, and those of different chats side by side. */
export class ChatQueues {
  readonly #tails = new Map<number, Promise<unknown>>();

  run<Result>(id: number, job: () => Promise<Result>): Promise<Result> {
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
