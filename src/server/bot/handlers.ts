// Runs the owner's code outside any transaction, so that it may be slow, and commits what it did afterwards.

import { checkLength, MAX_TEXT_BYTES } from "../../chat/text.js";
import type { Env } from "../../smp/env.js";
import type { FileTransport } from "../../xftp/env.js";
import type { BotChat } from "./botTypes.js";
import { closeChat, joinedAgents, joinedMembers, post, say, sendTo } from "./businessChat.js";
import { changeChat } from "./changeChat.js";
import type { Context } from "./context.js";
import { fetchFile, uploadOwnFile } from "./files.js";
import { calls, type ChatRecord, chats } from "./records.js";
import { callTeam, callTeamLater } from "./team/calls.js";
import { team } from "./team/roster.js";
import type { Timers } from "./timers.js";

export type Transact = <Result>(work: (ctx: Context) => Result | Promise<Result>) => Promise<Result>;

export type Commit = (ctx: Context) => Promise<void>;

export interface HandlerHost {
  readonly transact: Transact;
  readonly env: Env;
  readonly timers: Timers;
  readonly transport: FileTransport;
}

type Action = (ctx: Context, chat: ChatRecord) => Promise<void>;

/** Each typing event takes a place in the visitor's queue, and a handler may ask for one in a loop. */
const TYPING_INTERVAL_MS = 5000;

const showTyping = (ctx: Context, id: number): Promise<void> =>
  changeChat(ctx, id, (chat) => {
    const widgets = joinedMembers(chat).filter(({ widget }) => widget);
    return sendTo(ctx, widgets, { event: "x.widget.typing", params: {} });
  });

/**
 * Shows `act` the chat, and returns what is to be committed. Undefined if the chat is closed. With `scope`, the
 * replies go to that member's private scope.
 */
export async function runHandler(
  host: HandlerHost,
  id: number,
  act: (chat: BotChat) => void | Promise<void>,
  scope?: string,
): Promise<Commit | undefined> {
  const { transact, env } = host;
  const [record, call, enrolled] = await transact(
    async ({ tx }) => [await tx.get(chats, id), await tx.get(calls, id), await team(tx)] as const,
  );
  if (!record || record.closing) return undefined;

  const actions: Action[] = [];
  let closing = false;
  let finished = false;
  let typedAt = -Infinity;
  const checkRunning = (): void => {
    if (finished) throw new Error("the handler has returned: use bot.withChat to act on the chat later");
  };
  const view: BotChat = {
    id,
    visitor: record.customer.displayName,
    agents: joinedAgents(record).map(({ profile }) => profile.displayName),
    waiting: call !== undefined && call.rounds > 0,
    notes: record.notes,
    reply(text) {
      checkRunning();
      checkLength(text, MAX_TEXT_BYTES);
      if (text.trim()) actions.push((ctx, chat) => say(ctx, chat, text, scope));
    },
    async sendFile(outgoing, caption = "") {
      checkRunning();
      const file = await uploadOwnFile(host, outgoing, caption);
      checkRunning();
      actions.push((ctx, chat) => post(ctx, chat, { text: caption, file }, scope));
    },
    fetchFile: (file) => fetchFile(host, id, file.id),
    // It may be called from a timer, where an error would end the process, and dots are never worth one.
    typing() {
      if (finished || Math.abs(env.clock.now() - typedAt) < TYPING_INTERVAL_MS) return;
      typedAt = env.clock.now();
      transact((ctx) => showTyping(ctx, id)).catch(() => undefined);
    },
    addAgent(name) {
      checkRunning();
      const found = enrolled.some((agent) => (name === undefined ? !agent.away : agent.name === name));
      if (found || name === undefined) actions.push((ctx, chat) => callTeam(ctx, chat, { name }));
      return found;
    },
    addAgentAfter(minutes) {
      checkRunning();
      if (minutes !== undefined && !(Number.isFinite(minutes) && minutes >= 0))
        throw new RangeError(`expected a number of minutes, got ${minutes}`);
      actions.push((ctx, chat) => callTeamLater(ctx, chat, minutes));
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
      if (chat.closing) return;
      chat.notes = view.notes;
      for (const action of actions) await action(ctx, chat);
      if (closing) await closeChat(ctx, chat, "by the bot");
    });
}
