// The commands that only the owner of a short link needs, kept apart so that the widget does not carry them
// (simplex-messaging.md, "Create queue command" and "Set short link").

import { sha3_384 } from "@noble/hashes/sha3.js";
import { type Bytes, concat } from "./bytes.js";
import type { NewQueueRequest, RecipientQueue, SMPClient } from "./client.js";
import { large, short } from "./encoding.js";
import { expectResponse, type QueueLinkData } from "./protocol.js";

/**
 * Link data names the queue's sender id, so the id must be known before NEW. Deriving it from the command's
 * correlation id keeps anyone from choosing an id to see whether it is taken.
 */
export const senderIdFor = (corrId: Bytes): Bytes => sha3_384(corrId).slice(0, 24);

export const encodeLinkData = ({ fixedData, userData }: QueueLinkData): Bytes =>
  concat(large(fixedData), large(userData));

/** `corrId` is 24 random bytes, and the data was made for `senderIdFor(corrId)`. */
export interface NewQueueLink extends QueueLinkData {
  readonly corrId: Bytes;
}

type QueueKind = Pick<NewQueueRequest, "queueData" | "corrId">;

/** For `createQueue({ …keys, ...contactQueue(link) })`: an address, to which anyone may send. */
export const contactQueue = (link?: NewQueueLink & { readonly linkId: Bytes }): QueueKind => ({
  corrId: link?.corrId,
  queueData: link
    ? concat("C1", short(link.linkId), short(senderIdFor(link.corrId)), encodeLinkData(link))
    : concat("C0"),
});

/** Likewise for a one-time invitation. The router chooses its link id. */
export const invitationQueue = (link: NewQueueLink): QueueKind => ({
  corrId: link.corrId,
  queueData: concat("M1", short(senderIdFor(link.corrId)), encodeLinkData(link)),
});

async function asOwner(client: SMPClient, { rcvId, rcvKey }: RecipientQueue, body: Bytes): Promise<void> {
  expectResponse(await client.request({ body, entityId: rcvId, key: rcvKey }), "OK");
}

/** LSET. Once a queue has a link, only its user data can change. */
export const setQueueLink = (
  client: SMPClient,
  queue: RecipientQueue,
  linkId: Bytes,
  data: QueueLinkData,
): Promise<void> => asOwner(client, queue, concat("LSET ", short(linkId), encodeLinkData(data)));

/** LDEL. */
export const deleteQueueLink = (client: SMPClient, queue: RecipientQueue): Promise<void> =>
  asOwner(client, queue, concat("LDEL"));
