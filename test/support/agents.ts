import { AgentClient } from "../../src/agent/agentClient.js";
import { connections } from "../../src/agent/connection/records.js";
import { createContactAddress, setConnShortLink } from "../../src/agent/contactAddress.js";
import { Database } from "../../src/agent/store/database.js";
import { MemoryStore } from "../../src/agent/store/memoryStore.js";
import { fromUtf8, utf8 } from "../../src/smp/bytes.js";

/** An agent with a log of the events that were committed. It allows every connection unless told not to. */
export class TestAgent {
  events = [];
  errors = [];
  allows = true;
  connInfo = utf8("allowed");
  sendsReceipts = false;
  /** Runs first in the handler. */
  onEvent;

  /** `router` has `server` and `openSocket`. */
  constructor(env, router, store = new MemoryStore()) {
    Object.assign(this, { env, router, store });
  }

  async start() {
    this.db = new Database(this.store);
    this.agent = new AgentClient({
      env: this.env,
      db: this.db,
      server: this.router.server,
      openSocket: (handlers) => this.router.openSocket(handlers),
      onError: (error) => this.errors.push(error),
      onEvent: async (event, tx) => {
        await this.onEvent?.(event, tx);
        tx.afterCommit(() => this.events.push(event));
        if (event.type === "CONF" && this.allows)
          await this.agent.allowConnection(tx, event.connId, this.connInfo);
        if (event.type === "MSG" && this.sendsReceipts)
          await this.agent.ackMessage(tx, event.connId, event.receipt);
      },
    });
    await this.agent.start();
    return this;
  }

  stop() {
    return this.agent.close();
  }

  /** Runs one command in a transaction of its own. */
  run(command, ...args) {
    return this.db.transaction((tx) => this.agent[command](tx, ...args));
  }

  async send(connId, ...texts) {
    for (const text of texts) await this.run("sendMessage", connId, utf8(text), { tag: text });
  }

  async createAddress(userData = utf8("profile")) {
    const connId = await this.db.transaction((tx) => createContactAddress(this.agent, tx));
    return { connId, ...(await setConnShortLink(this.agent, connId, userData)) };
  }

  /** Runs a function of src/agent/connection, to make this agent do what no command of its own does. */
  change(connId, step) {
    return this.agent.context.changes.commit(connId, step);
  }

  record(connId) {
    return this.db.transaction((tx) => tx.get(connections, connId));
  }

  all(type) {
    return this.events.filter((event) => event.type === type);
  }

  get types() {
    return this.events.map(({ type }) => type);
  }

  get texts() {
    return this.all("MSG").map(({ body }) => fromUtf8(body));
  }
}

/** The invitation as an app from before SKEY would have written it. */
export const withoutSenderSecuring = ({ queues: [queue], ...invitation }) => ({
  ...invitation,
  agentVersions: { min: 2, max: 5 },
  queues: [{ ...queue, queueMode: undefined, clientVersions: { min: 1, max: 2 } }],
});

export const numbered = (count) => Array.from({ length: count }, (_, i) => `message ${i + 1}`);
