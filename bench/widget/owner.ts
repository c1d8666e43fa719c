// The owner of a contact address. The bot has business chats only, and those never use the post-quantum ratchet.

import { EventEmitter, once } from "node:events";
import { AgentClient } from "../../src/agent/agentClient.js";
import { createContactAddress, setConnShortLink } from "../../src/agent/contactAddress.js";
import { formatShortLink } from "../../src/agent/shortLink/link.js";
import { Database } from "../../src/agent/store/database.js";
import { MemoryStore } from "../../src/agent/store/memoryStore.js";
import { encodeLinkData } from "../../src/chat/chatProtocol/linkData.js";
import { encodeChatMessage, newMessageId } from "../../src/chat/chatProtocol/messages.js";
import { nodeEnv } from "../../src/server/platform/nodePrimitives.js";
import { tlsSocket } from "../../src/server/platform/tlsSocket.js";
import { toBase64 } from "../../src/smp/bytes.js";
import { parseServerUri } from "../../src/smp/server.js";

export const WELCOME = "Welcome to the shop";

/** As large a logo as the app makes, because the profile is part of the work for every message. */
const profile = {
  displayName: "Shop",
  fullName: "",
  image: `data:image/png;base64,${toBase64(nodeEnv.random(7000))}`,
};

/** It talks to whoever asked last, and accepts when it is told to. */
export async function startOwner(router: string) {
  const server = parseServerUri(router);
  const db = new Database(new MemoryStore());
  const events = new EventEmitter();
  const settings = { sendsReceipts: true };
  let request;
  let visitor: string;

  const agent = new AgentClient({
    env: nodeEnv,
    db,
    server,
    openSocket: tlsSocket(server),
    async onEvent(event, tx) {
      if (event.type === "REQ") request = event.invitation;
      if (event.type === "MSG" && settings.sendsReceipts)
        await agent.ackMessage(tx, event.connId, event.receipt);
      tx.afterCommit(() => events.emit(event.type === "SENT" ? `SENT ${event.tag}` : event.type));
    },
  });
  const addressId = await db.transaction((tx) => createContactAddress(agent, tx));
  const linkData = encodeLinkData({ profile, message: { type: "text", text: WELCOME }, business: false });
  const { link } = await setConnShortLink(agent, addressId, linkData);

  return {
    address: formatShortLink(link),
    settings,

    async accept() {
      if (!request) await once(events, "REQ");
      const info = encodeChatMessage({ event: "x.info", params: { profile } });
      const connected = once(events, "CON");
      visitor = await db.transaction((tx) => agent.acceptContact(tx, request, info, { pq: true }));
      request = undefined;
      await connected;
    },

    /** Resolves once the visitor's router has the message. */
    async say(text: string) {
      const tag = newMessageId(nodeEnv.random);
      const body = encodeChatMessage(
        { event: "x.msg.new", params: { content: { type: "text", text } } },
        tag,
      );
      await Promise.all([
        once(events, `SENT ${tag}`),
        db.transaction((tx) => agent.sendMessage(tx, visitor, body, { tag })),
      ]);
    },

    /** Resolves when the next message or receipt from the visitor has come. */
    hears: (type: "MSG" | "RCVD") => once(events, type),

    isPostQuantum: async () => (await db.transaction((tx) => agent.getConnectionInfo(tx, visitor))).pq,
  };
}
