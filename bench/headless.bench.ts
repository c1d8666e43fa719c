// The headless client beside simplex-chat, each as the visitor of the same real app, on the same two real routers.
// Both keep their state on disk, use private routing and the post-quantum ratchet, and start with no socket open.
// They take turns, so that both meet the same load.

import { ChatClient } from "../src/index.js";
import { LevelStore } from "../src/server/platform/levelStore.js";
import { nodeEnv } from "../src/server/platform/nodePrimitives.js";
import { tlsSocket } from "../src/server/platform/tlsSocket.js";
import { programVersions, tempFolder } from "../test/interop/support/program.js";
import { SimplexChat } from "../test/interop/support/simplexChat.js";
import { SmpServer } from "../test/interop/support/smpServer.js";

const CONVERSATIONS = 7;
const ROUND_TRIPS = 10;

interface Visitor {
  connect(): Promise<unknown>;
  send(text: string): Promise<unknown>;
  received(text: string): Promise<unknown>;
  close(): Promise<void>;
}

async function headlessVisitor(address: string, home: SmpServer): Promise<Visitor> {
  const client = await ChatClient.open({
    address,
    router: home.address,
    store: await LevelStore.open(tempFolder("headless")),
    env: nodeEnv,
    openSocket: (handlers, router) => tlsSocket(router)(handlers),
  });
  const shows = (text: string) => client.state.items.some((item) => "text" in item && item.text === text);
  return {
    connect: () => client.send("Hello", { name: "Sam" }),
    send: (text) => client.send(text),
    received: (text) =>
      new Promise<void>((resolve) => {
        if (shows(text)) return resolve();
        const unsubscribe = client.subscribe(() => shows(text) && resolve(unsubscribe()));
      }),
    close: () => client.close(),
  };
}

async function appVisitor(address: string, home: SmpServer): Promise<Visitor> {
  const app = await SimplexChat.start({ name: "Sam", routers: [home], privateRouting: true });
  let chat: Promise<string>;
  return {
    connect: () => Promise.all([app.connect(address), (chat = app.contactConnected())]),
    send: async (text) => app.send(await chat, text),
    received: (text) => app.received(text),
    close: () => app.close(),
  };
}

/** Each time ends when the visitor has the owner's reply. Its receipt is awaited off the clock. */
async function converse(
  visitor: Visitor,
  owner: SimplexChat,
  times: Record<string, number[]>,
): Promise<void> {
  let chat: string;
  const timed = async (what: string, text: string, ask: () => Promise<unknown>) => {
    const started = performance.now();
    const [reply] = await Promise.all([
      ask().then(() => owner.send(chat, text)),
      visitor.received(text).then(() => (times[what] ??= []).push(performance.now() - started)),
    ]);
    await owner.delivered(reply);
  };
  await timed("link to first reply", "Welcome", async () => {
    [chat] = await Promise.all([owner.contactConnected(), visitor.connect()]);
  });
  for (let trip = 0; trip < ROUND_TRIPS; trip++) {
    await timed("message round trip", `Answer ${trip}`, () =>
      Promise.all([visitor.send(`Question ${trip}`), owner.received(`Question ${trip}`)]),
    );
  }
  await visitor.close();
}

const median = (values: number[]) => values.sort((a, b) => a - b)[values.length >> 1];

try {
  console.log(`Against ${programVersions()}`);
} catch (error) {
  console.log(`Skipped: ${error.message}`);
  process.exit(0);
}

const [home, ownerRouter] = await Promise.all([SmpServer.start(), SmpServer.start()]);
const owner = await SimplexChat.start({ name: "Shop", routers: [ownerRouter], privateRouting: true });
const { short } = await owner.createAddress({ autoAccept: true });

const [ours, theirs] = [{}, {}];
for (let conversation = 0; conversation < CONVERSATIONS; conversation++) {
  await converse(await headlessVisitor(short, home), owner, ours);
  await converse(await appVisitor(short, home), owner, theirs);
}
await Promise.all([owner, home, ownerRouter].map((program) => program.close()));

const row = (what: string) => ({
  "headless ms": Math.round(median(ours[what])),
  "simplex-chat ms": Math.round(median(theirs[what])),
  ratio: +(median(ours[what]) / median(theirs[what])).toFixed(2),
  samples: ours[what].length,
});
console.table(Object.fromEntries(Object.keys(ours).map((what) => [what, row(what)])));
console.log("Medians. The ratio depends on how simplex-chat was compiled: state that beside it.");
