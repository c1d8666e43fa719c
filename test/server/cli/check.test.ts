import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Database } from "../../../src/agent/store/database.js";
import { MemoryStore } from "../../../src/agent/store/memoryStore.js";
import { startBot } from "../../../src/server/bot/bot.js";
import { frameLoads } from "../../../src/server/cli/checkFiles.js";
import { checkVisitorPath } from "../../../src/server/cli/checkSteps.js";
import { startGateway } from "../../../src/server/gateway/gateway.js";
import { LevelStore } from "../../../src/server/platform/levelStore.js";
import { readRelease } from "../../../src/server/gateway/release.js";
import { startRouter } from "../../../src/server/router/index.js";
import { listQueues } from "../../../src/server/router/queueStore.js";
import { STAND_IN_WIDGET } from "../../support/cli.js";
import { standInBuild } from "../../support/standInBuild.js";
import { temporaryFolder } from "../../support/temporary.js";

async function started(starting) {
  const service = await starting;
  onTestFinished(() => service.close());
  return service;
}

async function setUp() {
  const dataDir = await temporaryFolder();
  const home = await started(startRouter({ dataDir, password: "pw", allowPrivateDestinations: true }));
  const far = await started(startRouter());
  const bot = await started(
    startBot({ router: far.address, store: new MemoryStore(), profile: { name: "Shop" }, onMessage() {} }),
  );
  const gateway = await started(
    startGateway({
      router: home.address,
      origins: ["shop.example", "http://localhost:3000"],
      widget: STAND_IN_WIDGET,
    }),
  );
  const target = {
    address: bot.address,
    gateway: gateway.url,
    router: home.address,
    origin: "http://localhost:3000",
    release: await readRelease(undefined, STAND_IN_WIDGET),
  };

  async function check(change = {}) {
    const outcomes = [];
    for await (const outcome of checkVisitorPath({ ...target, ...change })) {
      outcomes.push(outcome);
      if (outcome.status === "FAIL") break;
    }
    return outcomes;
  }
  return { dataDir, home, far, bot, gateway, check };
}

test("every step passes, and no queue is left behind", async () => {
  const { check, home, dataDir } = await setUp();
  expect((await check()).map(({ status, step }) => `${status} ${step}`)).toEqual([
    "ok address",
    "ok gateway reachable",
    "ok origin allowed",
    "ok router reachable",
    "ok router identity",
    "ok queue creation",
    "ok private routing",
    "ok link data",
    "ok script",
  ]);
  expect(
    (await check({ release: await readRelease(undefined, Buffer.from("another build")) })).at(-1),
  ).toMatchObject({ status: "note" });
  await home.close();
  const database = new Database(await LevelStore.open(join(dataDir, "store")));
  expect(await database.transaction(listQueues).finally(() => database.close())).toEqual([]);
});

const otherKeyHash = (uri) => uri.replace(/\/\/.{43}/, `//${"A".repeat(43)}`);

test.each([
  ["address", /Copy the address/, ({ bot }) => ({ address: bot.address.slice(0, 30) })],
  ["gateway reachable", /Start the gateway/, ({ gateway }) => gateway.close()],
  ["gateway reachable", /Check the URL/, ({ gateway }) => ({ gateway: `${gateway.url}wrong` })],
  ["origin allowed", /Allow https:\/\/other.example/, () => ({ origin: "https://other.example" })],
  ["origin allowed", /--origin/, () => ({ origin: undefined })],
  ["router reachable", /Start the router/, ({ home }) => home.close()],
  ["router identity", /another router/, () => ({ router: undefined })],
  [
    "router identity",
    /the gateway's --router/,
    async ({ home }) => ({
      gateway: (await started(startGateway({ router: otherKeyHash(home.address) }))).url,
    }),
  ],
  ["queue creation", /password/, ({ home }) => ({ router: home.address.replace(":pw", "") })],
  ["private routing", /cannot reach/, ({ far }) => far.close()],
  ["link data", /deleted/, ({ bot }) => ({ address: bot.address.replace(/#.{43}/, `#${"A".repeat(43)}`) })],
])("fails at %s, and says %s", async (step, mend, spoil) => {
  const world = await setUp();
  const outcomes = await world.check(await spoil(world));
  expect(outcomes.at(-1)).toMatchObject({ status: "FAIL", step, mend: expect.stringMatching(mend) });
});

test("isolated, the frame must be served, to a site on another origin that may frame it", async () => {
  const { check, home } = await setUp();
  const { dist, builds } = await standInBuild();
  const isolated = { isolated: true, release: await readRelease(dist) };
  const gateway = await started(startGateway({ router: home.address, dist, origins: ["*.shop.example"] }));
  const frameStep = (origin, url = gateway.url) => frameLoads({ ...isolated, gateway: url, origin });

  expect((await check(isolated)).at(-1)).toMatchObject({ status: "FAIL", step: "frame" });
  expect(await frameStep("https://www.shop.example")).toMatchObject({ status: "ok" });
  expect((await frameStep("https://workshop.example")).detail).toContain("may not frame it");
  expect((await frameStep(new URL(gateway.httpUrl).origin)).detail).toContain("nothing is isolated");

  const proxy = createServer((_, response) =>
    response
      .setHeader("content-security-policy", ["frame-ancestors *", "frame-ancestors 'none'"])
      .end(builds["frame.html"].body),
  );
  await started(once(proxy.listen(0, "127.0.0.1"), "listening").then(() => proxy));
  const behindProxy = await frameStep("https://www.shop.example", `ws://127.0.0.1:${proxy.address().port}/`);
  expect(behindProxy.detail).toContain("may not frame it");
});
