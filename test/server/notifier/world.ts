// A notifier behind a real gateway, with agents, routers and the notifier's own timers on a fake clock.

import { copyFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, onTestFinished } from "vitest";
import { startGatewayWith } from "../../../src/server/gateway/gateway.js";
import { startNotifier } from "../../../src/server/notifier/index.js";
import { formatServerUri } from "../../../src/smp/server.js";
import { connectedAgents } from "../../agent/world.js";
import { STAND_IN_WIDGET } from "../../support/cli.js";
import { startPushService } from "../../support/pushService.js";
import { temporaryFolder } from "../../support/temporary.js";
import { storedRegistrations } from "./stored.js";
import { askForPush, openLink } from "./visitor.js";

/** Bob is the visitor, and Alice the owner. */
export async function notifierWorld(options = {}) {
  const world = await connectedAgents();
  const { alice, bob, a, clock } = world;
  const service = await startPushService();
  onTestFinished(() => service.close());
  const log = [];

  async function startGateway(dir, more = {}) {
    const { server, openSocket } = bob.router;
    const all = {
      dir,
      router: server,
      openSocket,
      env: bob.env,
      pushServices: [service.origin],
      ...options,
      ...more,
    };
    const notifier = await startNotifier({ ...all, log: (line) => log.push(line) });
    const sockets = new Set();
    const route = notifier.sockets["/push"];
    const { accept } = route;
    route.accept = (socket, client) => {
      accept(socket, client);
      sockets.add(socket.once("close", () => sockets.delete(socket)));
    };
    // Nothing here opens a session through the gateway.
    const router = formatServerUri({ ...server, hosts: ["127.0.0.1"], port: "1" });
    const gateway = await startGatewayWith({ router, widget: STAND_IN_WIDGET }, { services: [notifier] });
    onTestFinished(() => gateway.close());
    const metric = (name) =>
      Number(notifier.metrics().join("\n").split(`\nsimplex_gateway_${name} `)[1].split("\n")[0]);
    return { ...gateway, dir, sockets, metric, stored: () => storedRegistrations(dir) };
  }

  const self = {
    ...world,
    service,
    log,
    gateway: await startGateway(await temporaryFolder()),
    link: undefined,
    startGateway,

    async restartGateway(more) {
      await self.gateway.close();
      self.gateway = await startGateway(self.gateway.dir, more);
    },

    async secondGateway() {
      const dir = await temporaryFolder();
      await copyFile(join(self.gateway.dir, "vapid.json"), join(dir, "vapid.json"));
      return startGateway(dir);
    },

    async turnOn() {
      self.link = openLink(bob.agent, self.gateway);
      const pushes = await askForPush(self.link, self.gateway, service);
      await expect.poll(self.gateway.stored).toMatchObject([{ queues: [{}] }]);
      return pushes;
    },

    async leave(gateway = self.gateway) {
      self.link.close();
      await bob.stop();
      await expect.poll(() => gateway.sockets.size).toBe(0);
    },

    async comeBack(gateway = self.gateway) {
      await bob.start();
      self.link = openLink(bob.agent, gateway);
    },

    async answer(text = "An answer") {
      const sent = alice.all("SENT").length;
      await alice.send(a, text);
      await world.event(alice, "SENT", sent + 1);
    },

    /** Moves the clock, and gives real sockets a moment to show a push that should not have been sent. */
    async pass(ms) {
      await clock.advance(ms);
      await setTimeout(50);
    },

    /** Waits until the stored state of the absence's push is `state`, or a time if that is "due". */
    pushIs: (state, gateway = self.gateway) =>
      expect
        .poll(async () => (await gateway.stored()).map(({ push }) => (push > clock.now() ? "due" : push)))
        .toEqual([state]),
  };
  return self;
}
