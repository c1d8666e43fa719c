// Checks, on what really leaves each client, that no message key is used twice and that a retry is the same bytes.
// A key may encrypt twice inside a client: the first result can die with a transaction that never committed.

import { parseAgentEnvelope } from "../../src/agent/agentProtocol/envelope.js";
import { connections } from "../../src/agent/connection/records.js";
import { parseEncRatchetMessage } from "../../src/agent/ratchet/header.js";
import { Database } from "../../src/agent/store/database.js";
import { nodePrimitives } from "../../src/server/platform/nodePrimitives.js";
import { TAG_SIZE } from "../../src/smp/crypto.js";
import { openClientMessage, parseClientMsgEnvelope } from "../../src/smp/message.js";
import { toHex } from "../support/vectors.js";

const tagOf = (sealed) => toHex(sealed.subarray(-TAG_SIZE));

export class KeyWatch {
  usedKeys = new Set();
  #fail;
  #keyByTag = new Map();
  #bodyByNonce = new Map();

  primitives = {
    ...nodePrimitives,
    encryptAEAD: async (key, ...rest) => {
      const sealed = await nodePrimitives.encryptAEAD(key, ...rest);
      this.#keyByTag.set(tagOf(sealed), toHex(key));
      return sealed;
    },
  };

  constructor(fail) {
    this.#fail = fail;
  }

  watch(party, { context: { smp } }) {
    const sendMessage = smp.sendMessage.bind(smp);
    smp.sendMessage = (queue, body, notify) => {
      void this.#check(party, body);
      return sendMessage(queue, body, notify);
    };
  }

  async #check(party, body) {
    const boxed = parseClientMsgEnvelope(body);
    const earlier = this.#bodyByNonce.get(toHex(boxed.nonce));
    if (earlier && Buffer.compare(earlier, body) !== 0) this.#fail(`${party.name} used a nonce twice`);
    if (earlier) return;
    this.#bodyByNonce.set(toHex(boxed.nonce), body);

    const stored = await new Database(party.store).transaction((tx) => tx.list(connections));
    const { snd } = stored.find(({ value }) => value.snd).value;
    const envelope = parseAgentEnvelope(openClientMessage(snd.e2eDhSecret, boxed).body);
    const encrypted = envelope.encAgentMessage ?? envelope.encConnInfo;
    if (!encrypted) return;
    const key = this.#keyByTag.get(tagOf(parseEncRatchetMessage(encrypted).sealed));
    if (this.usedKeys.has(key)) this.#fail(`${party.name} used a message key twice`);
    this.usedKeys.add(key);
  }
}
