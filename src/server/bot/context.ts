import type { AgentClient } from "../../agent/agentClient.js";
import type { ConnId } from "../../agent/events.js";
import { maxMessageLength } from "../../agent/limits.js";
import type { Transaction } from "../../agent/store/database.js";
import { encodeChatMessage, newMessageId } from "../../chat/chatProtocol/messages.js";
import type { ChatEvent } from "../../chat/chatProtocol/ownerEvents.js";
import { textContent } from "../../chat/chatProtocol/types.js";
import { splitText } from "../../chat/text.js";
import type { Env } from "../../smp/env.js";
import type { BotLimits } from "./botTypes.js";
import type { Identity } from "./identity.js";
import type { Delivery, Peer } from "./records.js";

/** One transaction of the bot. `log`, `deliver` and `linkReady` take effect after the commit. */
export interface Context {
  readonly tx: Transaction;
  readonly agent: AgentClient;
  readonly env: Env;
  readonly identity: Identity;
  readonly limits: BotLimits;
  readonly remindMinutes: number;
  log(line: string): void;
  /** Hands a message to `onMessage`. */
  deliver(delivery: Delivery): Promise<void>;
  /** Settles the wait for a one-time link, with no link if it could not be made. */
  linkReady(connId: ConnId, link?: string): void;
}

/** The events for which the apps ask the router to wake a phone (`hasNotification`). */
const NOTIFYING: readonly string[] = ["x.msg.new", "x.grp.inv", "x.grp.mem.fwd", "x.grp.del"];

export const fitsInMessage = (event: ChatEvent): boolean =>
  encodeChatMessage(
    event,
    newMessageId((length) => new Uint8Array(length)),
  ).length <= maxMessageLength(false);

export interface SendOptions {
  readonly msgId?: string;
  /** Default: as the apps do for the event. */
  readonly notify?: boolean;
}

export async function sendEvent(
  { tx, agent, env }: Pick<Context, "tx" | "agent" | "env">,
  connId: ConnId,
  event: ChatEvent,
  { msgId = newMessageId(env.random), notify = NOTIFYING.includes(event.event) }: SendOptions = {},
): Promise<void> {
  await agent.sendMessage(tx, connId, encodeChatMessage(event, msgId), { notify });
}

/** A message on a direct connection. */
export async function sendText(ctx: Context, connId: ConnId, text: string, notify = true): Promise<void> {
  for (const part of splitText(text))
    await sendEvent(ctx, connId, { event: "x.msg.new", params: { content: textContent(part) } }, { notify });
}

export const MINUTE = 60_000;
export const DAY = 24 * 60 * MINUTE;

const REFUSAL_GRACE = 10 * MINUTE;

/** A router that has come up without its data refuses too, so one refusal does not show that a peer is gone. */
export function stillRefused({ env }: Context, peer: Peer): boolean {
  peer.refusedSince ??= env.clock.now();
  return env.clock.now() - peer.refusedSince >= REFUSAL_GRACE;
}

export const isoTime = (time: number): string => new Date(time).toISOString();
