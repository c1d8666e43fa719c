// Embedded routers joined by pipes in memory. With a seeded Env, a run repeats exactly.

import { Database } from "../../src/agent/store/database.js";
import { MemoryStore } from "../../src/agent/store/memoryStore.js";
import { Refusal } from "../../src/server/router/commands.js";
import { deleteQueue, listQueues } from "../../src/server/router/queueStore.js";
import { Router } from "../../src/server/router/router.js";
import { equalBytes } from "../../src/smp/bytes.js";
import { formatServerUri } from "../../src/smp/server.js";

class TestRouter {
  /** An SMPServerWithAuth, once started. */
  server;
  /** While false, new sockets fail. */
  reachable = true;
  /** Sockets opened so far, those of other routers included. */
  socketsOpened = 0;
  /**
   * Sees each block as it arrives: `({ toRouter, proxy, block })`, where `proxy` marks a socket of another router.
   * Return "close" to drop the socket instead of delivering, "lose" to lose this block and all that follow it
   * in its direction, or other bytes to deliver those.
   */
  intercept;
  #network;
  #options;
  #router;
  #pipes = new Set();

  constructor(network, { host, store = new MemoryStore(), ...options }) {
    this.#network = network;
    this.#options = options;
    this.host = host;
    this.store = store;
  }

  get address() {
    return formatServerUri(this.server);
  }

  get openSockets() {
    return this.#pipes.size;
  }

  /** The `OpenSocket` of a client whose home router this is. */
  openSocket = (handlers) => this.connect(handlers, false);

  connect(handlers, proxy) {
    this.socketsOpened++;
    const pipe = { lost: new Set(), closed: false, drop: (cause) => end(cause) };
    let closedByClient = false;
    let accepted;
    const end = (cause) => {
      if (pipe.closed) return;
      pipe.closed = true;
      this.#pipes.delete(pipe);
      this.#network.later(() => {
        accepted?.onClose();
        if (!closedByClient) handlers.onClose(cause);
      });
    };
    const carry = (toRouter, deliver) => (block) =>
      this.#network.later(() => {
        if (pipe.closed || pipe.lost.has(toRouter)) return;
        const verdict = this.intercept?.({ toRouter, proxy, block });
        if (verdict === "close") end("dropped");
        else if (verdict === "lose") pipe.lost.add(toRouter);
        else if (!pipe.closed) deliver(verdict instanceof Uint8Array ? verdict : block);
      });
    this.#pipes.add(pipe);
    this.#network.later(() => {
      if (!this.#router || !this.reachable) end("connection refused");
      if (pipe.closed) return;
      const send = carry(false, (block) => handlers.onBlock(block));
      accepted = this.#router.accept({ send, close: () => end("closed by the router") });
    });
    return {
      send: carry(true, (block) => accepted.onBlock(block)),
      close() {
        closedByClient = true;
        end();
      },
    };
  }

  dropSockets() {
    for (const pipe of this.#pipes) pipe.drop("dropped");
  }

  /** The open sockets go on carrying commands, but nothing comes back on them. */
  loseResponses() {
    for (const pipe of this.#pipes) pipe.lost.add(false);
  }

  async start() {
    const { env } = this.#network;
    this.#router = await Router.open({
      env,
      store: this.store,
      dial: (server) => this.#network.dial(server),
      // Surfaces as an unhandled rejection, which fails the run.
      onError: (error) => void Promise.reject(error),
      ...this.#options,
    });
    const { password } = this.#options;
    this.server = {
      hosts: [this.host],
      port: "",
      keyHash: this.#router.keyHash,
      ...(password && { password }),
    };
  }

  async stop() {
    const router = this.#router;
    this.#router = undefined;
    await router?.close();
  }

  /** Keeps the identity, the queues and the messages. Sockets, subscriptions and proxy sessions are gone. */
  async restart() {
    await this.stop();
    await this.start();
  }

  expireMessages() {
    return this.#router.expireMessages();
  }

  /** The stored queues, each with its number of messages as `size`. */
  async queues() {
    const queues = await new Database(this.store).transaction(listQueues);
    return queues.map((queue) => ({ ...queue, size: queue.next - queue.first }));
  }

  /** Restarts without one queue, or without any, and tells nobody. */
  async loseQueues(rcvId) {
    await this.stop();
    await new Database(this.store).transaction(async (tx) => {
      for (const queue of await listQueues(tx))
        if (!rcvId || equalBytes(queue.rcvId, rcvId)) deleteQueue(tx, queue);
    });
    await this.start();
  }
}

export class Network {
  routers = [];

  /** `latency` is the time that a block takes on `env.clock`, one way. With none, no timer is involved. */
  constructor(env, { latency = 0 } = {}) {
    this.env = env;
    this.latency = latency;
  }

  /** Options: `host`, `store`, `password`, `quota`, `messageLifetime`, `env`, `onError`. */
  async addRouter(options = {}) {
    const router = new TestRouter(this, { host: `router${this.routers.length + 1}.test`, ...options });
    this.routers.push(router);
    await router.start();
    return router;
  }

  later(action) {
    if (this.latency > 0) this.env.clock.after(this.latency, action);
    else void Promise.resolve().then(action);
  }

  async dial({ hosts }) {
    const router = this.routers.find(({ host }) => hosts.includes(host));
    if (!router) throw new Refusal("PROXY BROKER HOST");
    return (handlers) => router.connect(handlers, true);
  }

  async close() {
    for (const router of this.routers) await router.stop();
  }
}
