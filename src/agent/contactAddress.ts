// Owning a contact address. A visitor never does, so these are not methods of `AgentClient`.

import type { Bytes } from "../smp/bytes.js";
import { generateKeyPair } from "../smp/crypto.js";
import { contactQueue, setQueueLink } from "../smp/ownerCommands.js";
import type { AgentClient } from "./agentClient.js";
import type { ContactUri } from "./agentProtocol/connectionRequest.js";
import { AGENT_VERSIONS } from "./agentProtocol/versions.js";
import { rcvQueueUri } from "./connection/queues.js";
import { connections, newConnection, type RcvQueue, shortLinks } from "./connection/records.js";
import { AgentError, required } from "./errors.js";
import type { ConnId } from "./events.js";
import { checkLength } from "./limits.js";
import { createRcvQueue, generateQueueKeys } from "./network/newQueue.js";
import type { ShortLink } from "./shortLink/link.js";
import {
  createShortLinkCreds,
  encryptUserData,
  MAX_LINK_USER_DATA,
  type ShortLinkCreds,
} from "./shortLink/ownerLinkData.js";
import type { Transaction } from "./store/database.js";

/** The first `setConnShortLink` makes its queue. From then on each request is a `REQ` event. */
export const createContactAddress = (agent: AgentClient, tx: Transaction): Promise<ConnId> =>
  agent.context.changes.create(tx, newConnection("address", false));

const contactUri = (rcv: RcvQueue): ContactUri => ({
  mode: "contact",
  agentVersions: AGENT_VERSIONS,
  queues: [rcvQueueUri(rcv, "contact")],
});

/**
 * Publishes `userData` behind the address's short link, in place of what was there. It waits for the router and
 * rejects with its `SMPError`. It is safe to repeat, and always gives the same address and link.
 */
export async function setConnShortLink(
  agent: AgentClient,
  connId: ConnId,
  userData: Bytes,
): Promise<{ address: ContactUri; link: ShortLink }> {
  const { env, smp } = agent.context;
  checkLength(userData, MAX_LINK_USER_DATA);
  const { rcv, creds } = (await readAddress(agent, connId)) ?? (await createAddressQueue(agent, connId));
  await setQueueLink(smp, rcv, creds.linkId, {
    fixedData: creds.fixedData,
    userData: await encryptUserData(env, creds, userData),
  });
  return { address: contactUri(rcv), link: { type: "contact", server: rcv.server, linkKey: creds.linkKey } };
}

interface StoredAddress {
  readonly rcv: RcvQueue;
  readonly creds: ShortLinkCreds;
}

const readAddress = ({ context }: AgentClient, connId: ConnId): Promise<StoredAddress | undefined> =>
  context.db.transaction(async (tx) => {
    const conn = await tx.get(connections, connId);
    if (conn?.role !== "address") throw new AgentError("noConnection", `no address ${connId}`);
    return conn.rcv && { rcv: conn.rcv, creds: required(await tx.get(shortLinks, connId)) };
  });

/** NEW could carry the link data, but then a lost answer would leave the link's id taken by a queue not ours. */
async function createAddressQueue(agent: AgentClient, connId: ConnId): Promise<StoredAddress> {
  const { env, smp, changes, subscriptions } = agent.context;
  const rcv = await createRcvQueue(env, smp, await generateQueueKeys(env), contactQueue().queueData);
  const creds = await createShortLinkCreds(env, await generateKeyPair(env, "Ed25519"), contactUri(rcv));
  await changes.commit(connId, ({ tx, conn }) => {
    // Of two calls at once, the first to get here decides.
    if (conn.rcv) return;
    conn.rcv = rcv;
    tx.put(shortLinks, connId, creds);
    tx.afterCommit(() => subscriptions.add(connId, rcv));
  });
  return required(await readAddress(agent, connId));
}
