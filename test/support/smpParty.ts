import { nodeEnv } from "../../src/server/platform/nodePrimitives.js";
import { tlsSocket } from "../../src/server/platform/tlsSocket.js";
import { fromUtf8 } from "../../src/smp/bytes.js";
import { SMPClient } from "../../src/smp/client.js";
import { generateAuthKeyPair, generateKeyPair } from "../../src/smp/crypto.js";
import { openRcvMessage } from "../../src/smp/message.js";
import { parseServerUri } from "../../src/smp/server.js";

/** An SMPClient that keeps its events for a test to take. */
export class Party extends SMPClient {
  events = [];
  #wake;

  /** `server` and `openSocket` as for SMPClient, or just the `address` of a router on TLS. */
  constructor({
    env = nodeEnv,
    address,
    server = parseServerUri(address),
    openSocket = tlsSocket(server),
    maxVersion,
  }) {
    const onEvent = (event) => {
      this.events.push(event);
      this.#wake?.();
    };
    super({ env, server, openSocket, onEvent, maxVersion });
    this.env = env;
  }

  /** Waits for the oldest event of a type, and removes it. */
  async next(type) {
    for (;;) {
      const index = this.events.findIndex((event) => event.type === type);
      if (index >= 0) return this.events.splice(index, 1)[0];
      await new Promise((resolve) => (this.#wake = resolve));
    }
  }

  /** A new queue, usable as a RecipientQueue and as a SenderQueue with no key. */
  async newQueue({ curve, ...kind } = {}) {
    const rcvKey = await generateAuthKeyPair(this.env, curve);
    const dhKeys = await generateKeyPair(this.env, "X25519");
    const ids = await this.createQueue({ rcvKey, rcvDhKey: dhKeys.publicKey, ...kind });
    const secret = await this.env.primitives.dh("X25519", ids.rcvPublicDhKey, dhKeys.privateKey);
    return { ...ids, rcvKey, secret, server: this.server };
  }

  /** The next message, opened but not acknowledged. */
  async peek(queue) {
    const event = await this.next("MSG");
    const message = openRcvMessage(queue.secret, event);
    return {
      ...message,
      msgId: event.msgId,
      text: message.type === "quota" ? "QUOTA" : fromUtf8(message.body),
    };
  }

  /** The text of the next message, acknowledged. */
  async receive(queue) {
    const { msgId, text } = await this.peek(queue);
    await this.ack(queue, msgId);
    return text;
  }
}

/** The fault that `promise` is rejected with. */
export const faultOf = (promise) =>
  promise.then(
    () => "no fault",
    (error) => error.fault ?? error,
  );
