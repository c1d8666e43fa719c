// Watches every agent of a run from below, so that the checks do not depend on what the chat layer believes.

import { AgentClient } from "../../../src/agent/agentClient.js";
import { Changes } from "../../../src/agent/connection/changes.js";
import { fromUtf8, toBase64 } from "../../../src/smp/bytes.js";

export class Witness {
  /** Each body that the router took for one of the visitor's queues, as `{ body, queue, time }`. */
  accepted = [];
  #visitorQueues = new Set();
  #bodies = new Map();
  #originals = [AgentClient.prototype.sendMessage, Changes.prototype.commit];

  constructor(isVisitor) {
    const [sendMessage, commit] = this.#originals;
    const bodies = this.#bodies;
    const observe = (change) => this.#observe(change, isVisitor(change.env));
    AgentClient.prototype.sendMessage = async function (tx, connId, body, options) {
      const msgId = await sendMessage.call(this, tx, connId, body, options);
      bodies.set(`${connId} ${msgId}`, fromUtf8(body));
      return msgId;
    };
    Changes.prototype.commit = function (connId, step) {
      return commit.call(this, connId, async (change) => {
        await step(change);
        observe(change);
      });
    };
  }

  #observe({ env, connId, conn, events }, ofVisitor) {
    if (ofVisitor && conn.rcv) this.#visitorQueues.add(toBase64(conn.rcv.senderId));
    const queue = conn.snd && toBase64(conn.snd.senderId);
    for (const { type, msgId } of events) {
      if (type === "SENT" && this.#visitorQueues.has(queue))
        this.accepted.push({ body: this.#bodies.get(`${connId} ${msgId}`), queue, time: env.clock.now() });
    }
  }

  /** Directly, or inside a forward. */
  copiesOf(text) {
    return this.accepted.filter(({ body }) => body.includes(JSON.stringify(text)));
  }

  stop() {
    [AgentClient.prototype.sendMessage, Changes.prototype.commit] = this.#originals;
  }
}
