// What each command does to a queue (simplex-messaging.md, "Recipient commands", "Sender commands" and
// "Short link commands"). Each method runs inside one transaction and returns the response.

import type { Transaction } from "../../agent/store/database.js";
import { type Bytes, concat, EMPTY, equalBytes, toBase64 } from "../../smp/bytes.js";
import { MAX_MESSAGE_LENGTH } from "../../smp/client.js";
import { encodeAuthKey, encodePubKey, generateKeyPair, type PublicAuthKey } from "../../smp/crypto.js";
import { maybe, short } from "../../smp/encoding.js";
import type { Env } from "../../smp/env.js";
import { encodeLinkData, senderIdFor } from "../../smp/ownerCommands.js";
import type { ParsedTransmission } from "../../smp/transmission.js";
import { NEW_NTF_CREDS_SMP_VERSION, SERVICE_CERTS_SMP_VERSION } from "../../smp/transport.js";
import { isAuthorized, passwordMatches, type SessionKeys } from "./authorization.js";
import { type NewCommand, type RecipientCommand, Refusal, type SenderCommand } from "./commands.js";
import { encodeMsg, type Subscriber, Subscriptions } from "./delivery.js";
import { Notifiers } from "./notifiers.js";
import * as store from "./queueStore.js";
import type { QueueRec, StoredMessage } from "./queueStore.js";

const ID_SIZE = 24;
const OK = concat("OK");

export interface QueueOptions {
  readonly env: Env;
  /** Guards NEW and PRXY. */
  readonly password?: string;
  /** Messages in a queue. Default: 128. */
  readonly quota?: number;
  /** In milliseconds. Default: 21 days. */
  readonly messageLifetime?: number;
}

export interface Request {
  readonly client: Subscriber & SessionKeys;
  readonly version: number;
  readonly transmission: ParsedTransmission;
}

/** AUTH is the one answer to a missing queue, a wrong key, and a command that the queue's state forbids. */
function allowIf(condition: unknown): asserts condition {
  if (!condition) throw new Refusal("AUTH");
}

const isContactQueue = ({ mode, senderKey }: QueueRec): boolean => (mode ? mode === "C" : !senderKey);

const isSecuredMsgQueue = ({ mode, senderKey }: QueueRec): boolean => mode !== "C" && senderKey !== undefined;

/** Securing again with the same key succeeds, so a client can retry after a lost response. */
const acceptsKey = ({ senderKey }: QueueRec, key: PublicAuthKey): boolean =>
  !senderKey || equalBytes(encodeAuthKey(senderKey), encodeAuthKey(key));

const subscribed = (version: number): Bytes => (version >= SERVICE_CERTS_SMP_VERSION ? concat("SOK 0") : OK);

async function linkResponse(tx: Transaction, queue: QueueRec): Promise<Bytes> {
  const data = await store.getLinkData(tx, queue);
  allowIf(data);
  return concat("LNK ", short(queue.sndId), encodeLinkData(data));
}

export class Queues {
  readonly subscriptions = new Subscriptions();
  readonly notifiers = new Notifiers();
  readonly #env: Env;
  readonly #password?: string;
  readonly #quota: number;
  readonly #messageLifetime: number;

  constructor({ env, password, quota = 128, messageLifetime = 21 * 86_400_000 }: QueueOptions) {
    this.#env = env;
    this.#password = password;
    this.#quota = quota;
    this.#messageLifetime = messageLifetime;
  }

  async create(tx: Transaction, request: Request, command: NewCommand): Promise<Bytes> {
    const { rcvKey, rcvDhKey, password, mode, link } = command;
    const { random, primitives } = this.#env;
    allowIf((await this.#authorized(request, [rcvKey])) && passwordMatches(this.#password, password));
    if (link && !equalBytes(link.sndId, senderIdFor(request.transmission.corrId)))
      throw new Refusal("CMD PROHIBITED");
    const dhKeys = await generateKeyPair(this.#env, "X25519");
    const queue: QueueRec = {
      rcvId: random(ID_SIZE),
      sndId: link?.sndId ?? random(ID_SIZE),
      mode,
      rcvDhSecret: await primitives.dh("X25519", rcvDhKey, dhKeys.privateKey),
      recipientKeys: [rcvKey],
      first: 0,
      next: 0,
    };
    await store.addQueue(tx, queue);
    if (link) await store.setLink(tx, queue, link.linkId ?? random(ID_SIZE), link);
    if (command.subscribe) this.subscriptions.subscribe(tx, queue, request.client);
    return concat(
      "IDS ",
      short(queue.rcvId),
      short(queue.sndId),
      short(encodePubKey("X25519", dhKeys.publicKey)),
      maybe(mode, concat),
      maybe(queue.linkId, short),
      // No service, and no credentials for notifications.
      request.version >= SERVICE_CERTS_SMP_VERSION ? "0" : EMPTY,
      request.version >= NEW_NTF_CREDS_SMP_VERSION ? "0" : EMPTY,
    );
  }

  async asRecipient(tx: Transaction, request: Request, command: RecipientCommand): Promise<Bytes> {
    const { client, version, transmission } = request;
    const queue = await store.getQueue(tx, "recipient", transmission.entityId);
    allowIf((await this.#authorized(request, queue?.recipientKeys ?? [])) && queue);
    switch (command.type) {
      case "SUB":
        this.subscriptions.subscribe(tx, queue, client);
        this.subscriptions.offer(tx, queue, await this.peek(tx, queue));
        return subscribed(version);
      case "ACK":
        return this.#acknowledge(tx, queue, client, command.msgId);
      case "KEY":
        allowIf(acceptsKey(queue, command.key));
        store.saveQueue(tx, { ...queue, senderKey: command.key });
        return OK;
      case "RKEY":
        allowIf(queue.mode === "C");
        store.saveQueue(tx, { ...queue, recipientKeys: command.keys });
        return OK;
      case "LSET": {
        const { linkId, data } = command;
        const stored = await store.getLinkData(tx, queue);
        allowIf(!isSecuredMsgQueue(queue) && equalBytes(queue.linkId ?? linkId, linkId));
        allowIf(!stored || equalBytes(stored.fixedData, data.fixedData));
        await store.setLink(tx, queue, linkId, data);
        return OK;
      }
      case "LDEL":
        store.deleteLink(tx, queue);
        return OK;
      case "NKEY": {
        const { publicKey, privateKey } = await generateKeyPair(this.#env, "X25519");
        const dhSecret = await this.#env.primitives.dh("X25519", command.dhKey, privateKey);
        const notifierId = this.#env.random(ID_SIZE);
        this.notifiers.end(tx, queue, client, "DELD");
        store.setNotifier(tx, queue, { notifierId, key: command.key, dhSecret });
        return concat("NID ", short(notifierId), short(encodePubKey("X25519", publicKey)));
      }
      case "NDEL":
        this.notifiers.end(tx, queue, client, "DELD");
        store.setNotifier(tx, queue, undefined);
        return OK;
      case "OFF":
        store.saveQueue(tx, { ...queue, suspended: true });
        return OK;
      case "DEL":
        this.notifiers.end(tx, queue, client, "DELD");
        store.deleteQueue(tx, queue);
        this.subscriptions.end(tx, queue, client, "DELD");
        return OK;
      case "QUE":
        return this.#info(tx, queue, client);
    }
  }

  /** NSUB. */
  async asNotifier(tx: Transaction, request: Request): Promise<Bytes> {
    const queue = await store.getQueue(tx, "notifier", request.transmission.entityId);
    allowIf((await this.#authorized(request, queue?.notifier ? [queue.notifier.key] : [])) && queue);
    this.notifiers.subscribe(tx, queue, request.client);
    return subscribed(request.version);
  }

  async asSender(tx: Transaction, request: Request, command: SenderCommand): Promise<Bytes> {
    const { entityId, authorization } = request.transmission;
    const queue = await store.getQueue(
      tx,
      command.type === "SEND" || command.type === "SKEY" ? "sender" : "link",
      entityId,
    );
    switch (command.type) {
      case "SEND": {
        const key = queue?.senderKey;
        const authorized = await this.#authorized(request, key ? [key] : []);
        allowIf(queue && (key ? authorized : authorization.length === 0) && !queue.suspended);
        return this.#send(tx, queue, command.notify, command.body);
      }
      case "SKEY":
      case "LKEY":
        allowIf(
          (await this.#authorized(request, [command.key])) &&
            queue?.mode === "M" &&
            acceptsKey(queue, command.key),
        );
        store.saveQueue(tx, { ...queue, senderKey: command.key });
        return command.type === "LKEY" ? linkResponse(tx, queue) : OK;
      case "LGET":
        // An invitation's data goes only to the one who secures it with LKEY.
        allowIf(queue && isContactQueue(queue));
        return linkResponse(tx, queue);
    }
  }

  /** The queue's first message. Those that have expired are deleted on the way. */
  peek(tx: Transaction, queue: QueueRec): Promise<StoredMessage | undefined> {
    return store.peekMessage(tx, queue, (this.#env.clock.now() - this.#messageLifetime) / 1000);
  }

  #authorized({ client, transmission }: Request, keys: readonly PublicAuthKey[]): Promise<boolean> {
    return isAuthorized(this.#env, client, transmission, keys);
  }

  async #send(tx: Transaction, queue: QueueRec, notify: boolean, body: Bytes): Promise<Bytes> {
    if (body.length > MAX_MESSAGE_LENGTH) throw new Refusal("LARGE_MSG");
    // The invitation has been used, and its sender no longer needs to retry LKEY.
    if (isSecuredMsgQueue(queue)) store.deleteLink(tx, queue);
    const first = await this.peek(tx, queue);
    const stamp = { msgId: this.#env.random(ID_SIZE), timestamp: Math.floor(this.#env.clock.now() / 1000) };
    if (queue.full || queue.next - queue.first >= this.#quota) {
      if (!queue.full) store.appendMessage(tx, queue, { ...stamp, type: "quota" });
      // Returned, not thrown, so that the marker is committed.
      return concat("ERR QUOTA");
    }
    const message: StoredMessage = { ...stamp, type: "message", notify, body };
    store.appendMessage(tx, queue, message);
    this.subscriptions.offer(tx, queue, first ?? message);
    if (notify) this.notifiers.notify(tx, queue, message, this.#env.random);
    return OK;
  }

  async #acknowledge(tx: Transaction, queue: QueueRec, client: Subscriber, msgId: Bytes): Promise<Bytes> {
    const delivered = this.subscriptions.held(queue, client)?.delivered;
    if (!delivered || !equalBytes(delivered, msgId)) throw new Refusal("NO_MSG");
    let next = await this.peek(tx, queue);
    // Otherwise the message expired while it waited for this ACK.
    if (next && equalBytes(next.msgId, msgId)) {
      store.deleteFirstMessage(tx, queue);
      next = await this.peek(tx, queue);
    }
    this.subscriptions.acknowledged(tx, queue, next);
    return next ? encodeMsg(queue, next) : OK;
  }

  async #info(tx: Transaction, queue: QueueRec, client: Subscriber): Promise<Bytes> {
    const first = await this.peek(tx, queue);
    const held = this.subscriptions.held(queue, client);
    const info = {
      qiSnd: queue.senderKey !== undefined,
      qiNtf: queue.notifier !== undefined,
      qiSub: held && { qSubThread: "noSub", qDelivered: held.delivered && toBase64(held.delivered) },
      qiSize: queue.next - queue.first,
      qiMsg: first && {
        msgId: toBase64(first.msgId),
        msgTs: new Date(first.timestamp * 1000),
        msgType: first.type,
      },
    };
    return concat("INFO ", JSON.stringify(info));
  }
}
