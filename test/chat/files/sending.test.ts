import { expect, test } from "vitest";
import { StoreError } from "../../../src/agent/store/store.js";
import { MAX_PREVIEW_LENGTH } from "../../../src/chat/files/fileTypes.js";
import { KB, MB } from "../../../src/xftp/chunks.js";
import { vector } from "../../support/vectors.js";
import { fingerprint, randomFile } from "../../xftp/support.js";
import { connected, HOST, linkInvitation, Scripted } from "../scripted.js";
import { fileWorld, PREVIEW, reaches, transferOf, until } from "./support.js";

const ID = "AAAAAAAAAAAAAAAA";
/** Three chunks. */
const FILE = randomFile(150 * KB);

async function setUp(kind = "business", options = {}, limits = {}) {
  const world = await fileWorld(limits);
  const chat = await connected(kind, { files: world.files, ...options });
  chat.sent.length = 0;
  return { world, chat };
}

const events = (chat) => chat.sent.map(({ event }) => event);

async function expectArrived(world, chat, connId = HOST) {
  await reaches(chat, ID, "stored");
  expect(await fingerprint(await world.fetchSent(chat, ID, connId))).toBe(await fingerprint(FILE.data));
}

async function firstMessage(world, caption?) {
  const chat = await Scripted.open("business", { files: world.files });
  await chat.client.loadProfile();
  await chat.client.sendFile(FILE, { id: ID, name: "Vera", caption });
  async function accept(groupProfile?) {
    await chat.emit(HOST, "JOINED");
    await chat.confirm(HOST, "x.grp.link.inv", {
      groupLinkInvitation: linkInvitation("business", { groupProfile }),
    });
    await chat.emit(HOST, "CON");
  }
  return { chat, accept };
}

test("a file is announced as the app does it, once, and every member can fetch it", async () => {
  const { world, chat } = await setUp();
  const agent = await chat.introduce("Bea");
  const { params } = vector("files").messages[2];
  const invoice = { name: params.file.fileName, data: new Blob(["Tea, 250 g\n"]) };
  await chat.client.sendFile(invoice, { caption: params.content.text });
  expect(chat.sentEvents("x.msg.new")[0].params).toEqual(params);

  for (let time = 0; time < 2; time++) await chat.client.sendFile(FILE, { id: ID });
  for (const connId of [HOST, agent]) await expectArrived(world, chat, connId);
  expect(chat.sent.filter(({ msgId }) => msgId === ID)).toHaveLength(2);
  await until(world.storedFiles).toBe(2);
});

test("as the first message it waits for acceptance, and its description follows it", async () => {
  const world = await fileWorld();
  const { chat, accept } = await firstMessage(world, "Look");
  await reaches(chat, ID, "stored");
  expect(chat.sent.map(({ event, params }) => [event, params.content])).toEqual([["x.contact", undefined]]);
  await accept();
  expect(events(chat).slice(-2)).toEqual(["x.msg.new", "x.msg.file.descr"]);
  await expectArrived(world, chat);
});

test("if the owner turns out not to take files, only the caption goes", async () => {
  const { chat, accept } = await firstMessage(await fileWorld(), "Look");
  await accept({ groupPreferences: { files: { enable: "off" } } });
  expect(transferOf(chat, ID)).toEqual({ status: "failed", fault: "fileProhibited" });
  expect(chat.sent.at(-1).params).toEqual({ content: { type: "text", text: "Look" } });
});

test("a first message that is cancelled before acceptance is never announced", async () => {
  const world = Object.assign(await fileWorld(), { obstacle: {} });
  const { chat, accept } = await firstMessage(world);
  await chat.client.cancelFile(ID);
  await accept();
  expect(events(chat).filter((event) => /msg|file/.test(event))).toEqual([]);
  expect(chat.state.items.at(-1).status).toBe("failed");
});

test("an image keeps its preview through an edit, and a caption that does not fit follows it", async () => {
  const { chat } = await setUp("contact");
  const image = PREVIEW.padEnd(MAX_PREVIEW_LENGTH, "A");
  await chat.client.sendFile({ ...FILE, type: "image", image }, { id: ID, caption: "x".repeat(5000) });
  await chat.client.edit(ID, "Short");
  const contents = chat.sent.flatMap(({ params }) => params.content ?? []);
  expect(contents).toEqual([
    { type: "image", text: "", image },
    { type: "text", text: "x".repeat(5000) },
    { type: "image", text: "Short", image },
  ]);
  await expect(chat.client.edit(ID, "x".repeat(5000))).rejects.toMatchObject({ code: "messageTooLong" });
});

const groupPreferences = (groupPreferences) => ({ invitation: { groupProfile: { groupPreferences } } });

test.each([
  ["fileEmpty", "business", {}, randomFile(0)],
  ["fileTooLarge", "business", {}, randomFile(200 * KB + 1)],
  ["fileUnavailable", "business", { files: undefined }, FILE],
  ["fileUnavailable", "business", { files: { transport: { limits: async () => undefined } } }, FILE],
  ["fileProhibited", "business", groupPreferences({ files: { enable: "off" } }), FILE],
  ["fileProhibited", "group", groupPreferences({ files: { enable: "on", role: "admin" } }), FILE],
  ["fileProhibited", "contact", { preferences: { files: { allow: "no" } } }, FILE],
  ["fileProhibited", "contact", { preferences: { voice: { allow: "no" } } }, { ...FILE, type: "voice" }],
  ["notAllowed", "business", {}, { ...FILE, type: "image", image: "https://example.com/a.png" }],
])("%s in a %s chat sends and keeps nothing", async (code, kind, options, file) => {
  const { world, chat } = await setUp(kind, options, { maxUpload: 200 * KB });
  await expect(chat.client.sendFile(file)).rejects.toMatchObject({ code });
  expect(chat.sent).toEqual([]);
  await until(world.storedFiles).toBe(0);
});

test("a full disk is a refusal, after which the same file can be sent", async () => {
  const { world, chat } = await setUp();
  world.diskError = new StoreError("full", "no room");
  await expect(chat.client.sendFile(FILE, { id: ID })).rejects.toMatchObject({ code: "fileDiskFull" });
  world.diskError = undefined;
  await chat.client.sendFile(FILE, { id: ID });
  await expectArrived(world, chat);
});

test("text passes a stuck upload, which shows its progress and goes on after a reload", async () => {
  const { world, chat } = await setUp();
  world.obstacle = { after: 2 };
  await chat.client.sendFile(FILE, { id: ID });
  await until(() => world.hindered).toBe(1);
  await chat.client.send("Meanwhile");
  expect(events(chat)).toEqual(["x.msg.new", "x.msg.new"]);
  await chat.clock.advance(200);
  expect(chat.state.files.progress).toEqual({ [ID]: 2 / 3 });
  expect(await fingerprint(await chat.client.readFile(ID))).toBe(await fingerprint(FILE.data));

  world.obstacle = undefined;
  await chat.reopen();
  await expectArrived(world, chat);
  expect([world.moved, chat.state.files.progress]).toEqual([3, {}]);
});

test("an outage is waited out for a while, and then Retry goes on from the last chunk", async () => {
  const { world, chat } = await setUp();
  world.obstacle = { after: 1, fault: "network" };
  await chat.client.sendFile(FILE, { id: ID });
  const start = chat.clock.now();
  await until(async () => (await chat.clock.next(start + 60_000), transferOf(chat, ID).fault)).toBe(
    "fileInterrupted",
  );
  expect(world.hindered).toBeGreaterThan(3);
  world.obstacle = undefined;
  await chat.client.fetchFile(ID);
  await expectArrived(world, chat);
  expect(world.moved).toBe(3);
});

test.each([
  ["cancelFile", "x.file.cancel", { status: "cancelled" }],
  ["deleteMessage", "x.msg.del", undefined],
])("%s stops the upload, tells the owner and drops the chunks", async (command, event, transfer) => {
  const { world, chat } = await setUp();
  world.obstacle = { after: 1 };
  await chat.client.sendFile(FILE, { id: ID });
  await until(() => world.hindered).toBe(1);
  await chat.client[command](ID);
  await until(world.storedFiles).toBe(0);
  expect([events(chat), transferOf(chat, ID)]).toEqual([["x.msg.new", event], transfer]);
});

test("an upload whose chunks the browser has dropped is called off", async () => {
  const { world, chat } = await setUp();
  world.obstacle = {};
  await chat.client.sendFile(FILE, { id: ID });
  await until(() => world.hindered).toBe(1);
  await world.files.store.prune(() => false);
  await chat.reopen();
  await reaches(chat, ID, "failed", "fileLost");
  expect(events(chat)).toEqual(["x.msg.new", "x.file.cancel"]);
});

test("two files go at once, and the rest wait their turn", async () => {
  const { world, chat } = await setUp();
  world.obstacle = {};
  const ids = ["B", "C", "D"].map((letter) => letter.repeat(16));
  for (const id of ids) await chat.client.sendFile(FILE, { id });
  await until(() => world.hindered).toBe(2);
  expect(Object.keys(chat.state.files.progress)).toEqual(ids.slice(0, 2));
  world.obstacle = undefined;
  await chat.client.cancelFile(ids[0]);
  await reaches(chat, ids[2], "stored");
});

test("a large file's first chunk goes while the rest is encrypted, and only once", async () => {
  const { world, chat } = await setUp();
  const { put } = world.files.store;
  world.files.store.put = async (name, index, chunk) => {
    if (index === 1) await until(() => world.moved).toBe(1);
    return put(name, index, chunk);
  };
  const file = randomFile(8 * MB);
  await chat.client.sendFile(file, { id: ID });
  await reaches(chat, ID, "stored");
  expect([world.moved, await fingerprint(await world.fetchSent(chat, ID))]).toEqual([
    3,
    await fingerprint(file.data),
  ]);
});
