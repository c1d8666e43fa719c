// The business address, and what is done when its router or the bot's data has gone back in time.

import { createContactAddress } from "../../agent/contactAddress.js";
import { connections } from "../../agent/connection/records.js";
import type { ConnId } from "../../agent/events.js";
import { equalBytes } from "../../smp/bytes.js";
import type { SMPFault } from "../../smp/errors.js";
import type { SMPServer } from "../../smp/server.js";
import { ConfigError } from "../text/configFile.js";
import { removeMember } from "./businessChat.js";
import { changeChat } from "./changeChat.js";
import { type Context, sendText } from "./context.js";
import { type Address, addresses, chats, marks } from "./records.js";
import { removeAgent } from "./team/enrolment.js";
import { team } from "./team/roster.js";

export const ADDRESS_KEY = "business";

/** `newAddress` is the option of this start. */
export async function openAddress(
  ctx: Context,
  { keyHash }: SMPServer,
  newAddress: boolean,
): Promise<Address> {
  const { tx, agent } = ctx;
  const stored = await tx.get(addresses, ADDRESS_KEY);
  const sameRouter = stored && equalBytes(stored.routerKeyHash, keyHash);
  if (sameRouter && (newAddress || !stored.replacement)) return stored;
  // A first start with a mistyped key hash has made nothing on any router, and binds nobody.
  if (stored && !sameRouter && (await tx.get(connections, stored.connId))?.rcv)
    throw new ConfigError(
      "this bot's address is on another router: use that router, or new data for a new address",
    );
  const address = {
    connId: stored?.connId ?? (await createContactAddress(agent, tx)),
    routerKeyHash: keyHash,
  };
  tx.put(addresses, ADDRESS_KEY, address);
  return address;
}

export async function replaceAddress({ tx, agent }: Context, old: Address): Promise<Address> {
  await agent.deleteConnection(tx, old.connId);
  const address = { ...old, connId: await createContactAddress(agent, tx), replacement: true };
  tx.put(addresses, ADDRESS_KEY, address);
  return address;
}

export function explainRefusal(fault: SMPFault, { replacement }: Address): string {
  const cause =
    fault === "blocked"
      ? "the router's operator has blocked this bot's address"
      : "the router no longer has this bot's address: it has lost its data, is running without it, or has deleted the queue";
  const start = replacement
    ? "start the bot once without --new-address and then with it"
    : "start the bot with --new-address";
  return (
    `${cause}. No new visitor can connect. The bot keeps trying, in case the router is put right. ` +
    `If it will not be, ${start}, and put the new address on your site`
  );
}

/** With the address given up, so are the other queues that the router refuses. Calls for the team stand. */
export async function abandonRefused(ctx: Context): Promise<void> {
  const { tx, agent } = ctx;
  const refused = async (connId: ConnId): Promise<boolean> =>
    !!(await agent.getConnectionInfo(tx, connId))?.refused;
  for (const { name, connId } of await team(tx)) {
    if (!(await refused(connId))) continue;
    await sendText(
      ctx,
      connId,
      "My router has lost this connection. Ask for a new link to be an agent again.",
    );
    await removeAgent(ctx, name);
  }
  for (const { value } of await tx.list(chats)) {
    await changeChat(ctx, value.id, async (chat) => {
      for (const member of chat.members)
        if (await refused(member.connId)) await removeMember(ctx, chat, member);
    });
  }
}

/** A backup's ratchets may have been used since. Going on with them would use message keys a second time. */
export async function renewKeysIfRestored(ctx: Context): Promise<void> {
  const { tx, agent } = ctx;
  const takenAt = await tx.get(marks, "restored");
  if (takenAt === undefined) return;
  tx.delete(marks, "restored");
  for (const { key, value: conn } of await tx.list(connections)) {
    if (conn.status === "active" && conn.ratchet && !conn.failure && conn.deleteBy === undefined)
      await agent.synchronizeRatchet(tx, String(key));
  }
  ctx.log(`this data is a backup of ${takenAt}: agreeing new keys with every visitor and agent`);
}
