// One life of a client. Everything it can do to the world passes through here, where a fault may strike.

import { AgentClient } from "../../src/agent/agentClient.js";
import { Database } from "../../src/agent/store/database.js";
import { StoreError } from "../../src/agent/store/store.js";
import { seededRandom } from "../support/seededEnv.js";

const STORE_FAULTS = ["killBefore", "killAfter", "storeError"];
const NETWORK_FAULTS = ["killBefore", "killAfter", "dropSocket", "loseResponses", "restartRouter"];
const LONGEST_COMMIT = 40;

const forever = () => new Promise(() => undefined);

export class Process {
  alive = true;
  #world;
  #party;
  #cleanups = new Set();

  constructor(world, party, life) {
    this.#world = world;
    this.#party = party;
    this.db = new Database({
      get: (...args) => this.#read(() => party.store.get(...args)),
      list: (...args) => this.#read(() => party.store.list(...args)),
      commit: (writes) => this.#commit(writes),
    });
    this.agent = new AgentClient({
      env: {
        clock: { now: world.clock.now, after: this.after },
        random: seededRandom(`${world.seed} ${party.name} ${life}`),
        primitives: world.keys.primitives,
      },
      db: this.db,
      server: party.router.server,
      openSocket: (handlers) => this.#openSocket(handlers),
      onEvent: (event, tx) => party.handle(this.agent, event, tx),
      onError: (error) => error instanceof StoreError || world.fail(`${party.name}: ${error.stack}`),
    });
  }

  after = (ms, action) =>
    this.alive ? this.#world.clock.after(ms, () => this.alive && action()) : () => undefined;

  sleep(ms) {
    return new Promise((resolve) => this.after(ms, resolve));
  }

  /** Nothing is closed in order: its promises just never settle. What it has already sent still arrives. */
  kill() {
    this.alive = false;
    for (const cleanup of this.#cleanups) this.#world.network.later(cleanup);
    this.#party.killed();
    return forever();
  }

  #read(read) {
    if (!this.alive) return forever();
    return this.#world.readFails() ? Promise.reject(new StoreError("unavailable", "simulated")) : read();
  }

  async #commit(writes) {
    await this.sleep(this.#world.below(LONGEST_COMMIT));
    const fault = this.#world.step(`${this.#party.name} commits`, STORE_FAULTS);
    if (fault === "killBefore") return this.kill();
    if (fault === "storeError") throw new StoreError("full", "simulated");
    await this.#party.store.commit(writes);
    return fault === "killAfter" ? this.kill() : undefined;
  }

  #openSocket(handlers) {
    let [open, deaf] = [this.alive, false];
    const drop = (cause) => {
      if (open && this.alive) handlers.onClose(cause);
      close();
    };
    const close = () => {
      open = false;
      this.#cleanups.delete(close);
      socket.close();
    };
    const step = (what, pass) => {
      if (!open || !this.alive) return;
      const fault = this.#world.step(`${this.#party.name} ${what}`, NETWORK_FAULTS);
      deaf ||= fault === "loseResponses";
      if (fault !== "killBefore") pass();
      if (fault?.startsWith("kill")) this.kill();
      if (fault === "dropSocket")
        this.after(this.#world.below(2 * this.#world.network.latency), () => drop(fault));
      if (fault === "restartRouter") this.#world.restartRouter();
    };
    const socket = this.#party.router.openSocket({
      onBlock: (block) => deaf || step("receives", () => deaf || handlers.onBlock(block)),
      onClose: drop,
    });
    this.#cleanups.add(close);
    return { send: (block) => step("sends", () => socket.send(block)), close };
  }
}
