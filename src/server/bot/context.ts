import type { AgentClient } from "../../agent/agentClient.js";
import type { ConnId } from "../../agent/events.js";
import type { Transaction } from "../../agent/store/database.js";
import { encodeChatMessage, newMessageId } from "../../chat/chatProtocol/messages.js";
import type { ChatEvent } from "../../chat/chatProtocol/ownerEvents.js";
import type { Env } from "../../smp/env.js";
import type { BotLimits } from "./botTypes.js";
import type { Identity } from "./identity.js";
import type { Delivery } from "./records.js";

/** One transaction of the bot. `log`, `deliver` and `linkReady` take effect after the commit. */
export interface Context {
  readonly tx: Transaction;
  readonly agent: AgentClient;
  readonly env: Env;
  readonly identity: Identity;
  readonly limits: BotLimits;
  log(line: string): void;
  /** Hands a message to `onMessage`. */
  deliver(delivery: Delivery): Promise<void>;
  /** Settles the wait for a one-time link, with no link if it could not be made. */
  linkReady(connId: ConnId, link?: string): void;
}

/** The events for which the apps ask the router to wake a phone (`hasNotification`). */
const NOTIFYING: readonly string[] = ["x.msg.new", "x.grp.inv", "x.grp.mem.fwd", "x.grp.del"];

export async function sendEvent(
  { tx, agent, env }: Pick<Context, "tx" | "agent" | "env">,
  connId: ConnId,
  event: ChatEvent,
  msgId = newMessageId(env.random),
): Promise<void> {
  await agent.sendMessage(tx, connId, encodeChatMessage(event, msgId), {
    notify: NOTIFYING.includes(event.event),
  });
}

export const isoTime = (time: number): string => new Date(time).toISOString();
