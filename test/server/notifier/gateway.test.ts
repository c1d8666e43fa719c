// The command itself, with our bot as the owner.

import { expect, it, onTestFinished } from "vitest";
import { ChatClient, MemoryStore } from "../../../src/index.js";
import { startOwner } from "../../../e2e/support/owner.js";
import { nodeEnv } from "../../../src/server/platform/nodePrimitives.js";
import { tlsSocket } from "../../../src/server/platform/tlsSocket.js";
import { startRouter } from "../../../src/server/router/index.js";
import { startCli } from "../../support/cli.js";
import { startPushService } from "../../support/pushService.js";
import { temporaryFolder } from "../../support/temporary.js";
import { askForPush, openLink } from "./visitor.js";

it("gateway --push keeps a subscription through kill -9", async () => {
  const [router, service, dir] = await Promise.all([startRouter(), startPushService(), temporaryFolder()]);
  const owner = await startOwner(router.address);
  onTestFinished(() => Promise.all([owner.close(), router.close(), service.close()]));
  async function startGateway() {
    const flags = [
      "--router",
      router.address,
      "--port",
      "0",
      "--push",
      dir,
      "--push-service",
      service.origin,
    ];
    const program = await startCli(["gateway", ...flags]);
    const authority = await program.printed(/\/\/(127\.0\.0\.1:\d+)/);
    return { program, url: `ws://${authority}/`, httpUrl: `http://${authority}/` };
  }
  const gateway = await startGateway();
  const openSocket = (handlers, server) => tlsSocket(server)(handlers);
  const visitor = await ChatClient.open({
    address: owner.address,
    store: new MemoryStore(),
    env: nodeEnv,
    openSocket,
  });
  await visitor.send("Hello", { name: "Vera" });
  await expect.poll(() => visitor.state.phase).toBe("active");
  const link = openLink(visitor, gateway);
  const pushes = await askForPush(link, gateway, service);
  await gateway.program.stop("SIGKILL");
  link.close();
  await visitor.close();

  await startGateway();
  await owner.tell("Vera", "An answer");
  await expect.poll(() => pushes).toHaveLength(1);
});
