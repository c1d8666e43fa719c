// The application above an agent. Like a real one, it knows nothing after a crash but what it has committed.

import { createContactAddress, setConnShortLink } from "../../src/agent/contactAddress.js";
import { Database } from "../../src/agent/store/database.js";
import { MemoryStore } from "../../src/agent/store/memoryStore.js";
import { StoreError } from "../../src/agent/store/store.js";
import { EMPTY, fromUtf8, utf8 } from "../../src/smp/bytes.js";
import { SMPError } from "../../src/smp/errors.js";
import { withoutSenderSecuring } from "../support/agents.js";
import { Process } from "./process.js";

const states = { name: "application" };
const LONGEST_PAUSE = 300;
const LONGEST_DOWNTIME = 3000;

const readState = async (tx) => (await tx.get(states, "state")) ?? { accepted: [], received: [], events: [] };

export class Party {
  store = new MemoryStore();
  #world;
  #lives = 0;

  /** The `owner` hands out the invitation or the address. */
  constructor(world, name, router, owner) {
    this.#world = world;
    Object.assign(this, { name, router, owner });
  }

  state() {
    return new Database(this.store).transaction(readState);
  }

  start() {
    const process = new Process(this.#world, this, this.#lives++);
    this.#world.keys.watch(this, process.agent);
    this.#world.mutate?.(process, this);
    this.#live(process).catch((error) => this.#world.fail(`${this.name}: ${error.stack}`));
  }

  killed() {
    this.#world.clock.after(this.#world.below(LONGEST_DOWNTIME), () => this.start());
  }

  async handle(agent, event, tx) {
    const { type, connId } = event;
    const { pq } = this.#world.plan;
    const state = await readState(tx);
    if (type === "INV") state.uri = event.invitation;
    if (type === "REQ") state.connId = await agent.acceptContact(tx, event.invitation, EMPTY, { pq });
    if (type === "CONF") await agent.allowConnection(tx, connId, EMPTY);
    if (type === "MSG") {
      state.received.push(fromUtf8(event.body));
      await agent.ackMessage(tx, connId, event.receipt);
    }
    const detail = event.tag ?? event.integrity ?? event.state ?? event.cause;
    if (type !== "MWARN") state.events.push(detail ? `${type} ${detail}` : type);
    tx.put(states, "state", state);
  }

  async #live(process) {
    const { agent, db } = process;
    const untilDone = async (action) => {
      for (; ; await process.sleep(this.#world.below(LONGEST_PAUSE))) {
        try {
          if (await action()) return;
        } catch (error) {
          if (!(error instanceof StoreError || (error instanceof SMPError && error.temporary))) throw error;
        }
      }
    };
    await untilDone(() => agent.start().then(() => true));
    await untilDone(async () => {
      const state = await db.transaction((tx) => this.#act(agent, tx));
      if (state.addressId && !this.#world.uri) {
        this.#world.uri = (await setConnShortLink(agent, state.addressId, EMPTY)).address;
      }
      this.#world.uri ??= state.uri;
      this.finished = state.events.includes("DELETED");
      // There is nothing to poll for while a timeout runs.
      if (state.idle) await process.sleep(1000);
      return this.finished;
    });
  }

  /** Takes the next step of the script, if it can be taken yet. */
  async #act(agent, tx) {
    const { plan, uri, parties } = this.#world;
    const { pq, handshake } = plan;
    const state = await readState(tx);
    const { connId, accepted, events } = state;
    if (this.owner && !connId && !state.addressId) {
      if (handshake === "address") state.addressId = await createContactAddress(agent, tx);
      else state.connId = await agent.createConnection(tx, { pq });
    } else if (!this.owner && !connId && uri) {
      const link = handshake === "older" ? withoutSenderSecuring(uri) : uri;
      state.connId = await agent.joinConnection(tx, link, EMPTY, { pq });
    } else if (plan.syncs.includes(this.name) && !state.synced && events.includes("CON")) {
      tx.put(states, "state", { ...state, synced: true });
      await agent.synchronizeRatchet(tx, connId);
      return state;
    } else if (connId && accepted.length < plan.messages[this.name]) {
      const text = `${this.name} ${accepted.length + 1}`;
      await agent.sendMessage(tx, connId, utf8(text), { tag: text });
      accepted.push(text);
    } else if (
      !state.deleted &&
      (await Promise.all(parties.map((party) => party.isSettled()))).every(Boolean)
    ) {
      await agent.deleteConnection(tx, connId);
      state.deleted = true;
    } else return { ...state, idle: true };
    tx.put(states, "state", state);
    return state;
  }

  /** Connected, with both check marks on every message and no synchronisation under way. */
  async isSettled() {
    const { events, synced, deleted } = await this.state();
    const { messages, syncs } = this.#world.plan;
    const count = (type) => events.filter((event) => event.startsWith(type)).length;
    const lastSync = events.findLast((event) => event.startsWith("RSYNC"));
    return (
      deleted ||
      (events.includes("CON") &&
        Math.min(count("SENT"), count("RCVD")) >= messages[this.name] &&
        (synced || !syncs.includes(this.name)) &&
        (syncs.length === 0 || lastSync === "RSYNC ok"))
    );
  }
}
