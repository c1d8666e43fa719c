import { expect, test } from "vitest";
import { StoreError } from "../../../src/agent/store/store.js";
import { appendDescription } from "../../../src/chat/files/fileMessages.js";
import { AUTO_FETCH_BYTES } from "../../../src/chat/files/fileTypes.js";
import { KB } from "../../../src/xftp/chunks.js";
import { fingerprint, randomFile } from "../../xftp/support.js";
import { connected, HOST } from "../scripted.js";
import { fileWorld, PREVIEW, reaches, transferOf, until } from "./support.js";

const HOUR = 3_600_000;
/** Three chunks. */
const FILE = randomFile(150 * KB);
const image = (size) => ({ ...randomFile(size), type: "image", image: PREVIEW });

async function setUp(options = {}) {
  const world = await fileWorld(options);
  return { world, chat: await connected("business", { files: world.files }) };
}

const expectContent = async (chat, id, { data } = FILE) =>
  expect(await fingerprint(await chat.client.readFile(id))).toBe(await fingerprint(data));

test("small images and voice messages come by themselves, and the rest when asked for", async () => {
  const { world, chat } = await setUp();
  const others = [
    await world.offer(chat, randomFile(10)),
    await world.offer(chat, image(AUTO_FETCH_BYTES + 1)),
  ];
  for (const file of [image(AUTO_FETCH_BYTES), { ...FILE, type: "voice", duration: 3 }])
    await reaches(chat, await world.offer(chat, file), "stored");
  expect(others.map((id) => transferOf(chat, id).status)).toEqual(["offered", "offered"]);
  await expectContent(chat, others[0], randomFile(10));
});

test("what has been fetched is read again after a reload with no network", async () => {
  const { world, chat } = await setUp();
  const id = await world.offer(chat, FILE);
  await expectContent(chat, id);
  world.obstacle = {};
  await chat.reopen();
  await expectContent(chat, id);
});

test("a file that is asked for early waits for a description in several parts, from its author alone", async () => {
  const { world, chat } = await setUp();
  const other = await chat.introduce("Bea");
  const { id, describe } = await world.announce(chat, FILE);
  const reading = expectContent(chat, id);
  await reaches(chat, id, "waiting");
  await describe(undefined, other);
  await chat.receive(other, "x.file.cancel", { msgId: id });
  expect(transferOf(chat, id)).toEqual({ status: "waiting" });
  await describe((text) => text.replace("party", `${"\n".repeat(25_000)}party`));
  await reading;
});

test("a part out of order, after the last, or past the limit is ignored", () => {
  const part = (fileDescrPartNo, fileDescrText, fileDescrComplete = false) => ({
    fileDescrPartNo,
    fileDescrText,
    fileDescrComplete,
  });
  const parts = [
    part(0, ""),
    part(1, "a"),
    part(1, "a"),
    part(3, "c"),
    part(2, "b".repeat(2 ** 20)),
    part(2, "b", true),
    part(3, "c"),
  ];
  expect(parts.reduce(appendDescription, undefined)).toEqual({ text: "ab", partNo: 2, complete: true });
});

const otherChunk = (text) => text.replace(/- 1:[^:]*/, "- 1:AAAA");

test.each([
  ["fileDeleted", otherChunk, 0],
  ["fileExpired", otherChunk, 48 * HOUR],
  ["fileExpired", () => "", 48 * HOUR],
  ["fileWrongDigest", (text) => text.replace(/digest: .{4}/, "digest: AAAA"), 0],
  ["fileWrongDigest", () => "not a description", 0],
  ["fileWrongSize", (text) => text.replace(/ {2}- 3:.*\n/, "").replace("192kb", "128kb"), 0],
  ["fileRouterNotAllowed", (text) => text.replace(/xftp:\/\/.{4}/, "xftp://AAAA"), 0],
])("%s is shown on the message, and nothing is kept", async (fault, change, age) => {
  const { world, chat } = await setUp();
  const id = await world.offer(chat, FILE, change);
  chat.clock.jump(age);
  await expect(chat.client.readFile(id)).rejects.toMatchObject({ code: fault });
  expect(transferOf(chat, id)).toEqual({ status: "failed", fault });
  await until(world.storedFiles).toBe(0);
});

test("a file past the limit is refused before anything is fetched", async () => {
  const { world, chat } = await setUp({ maxDownload: 100 * KB });
  await expect(chat.client.readFile(await world.offer(chat, FILE))).rejects.toMatchObject({
    code: "fileTooLarge",
  });
  expect(world.moved).toBe(0);
});

test("a file that its sender cancels is deleted", async () => {
  const { world, chat } = await setUp();
  const { id } = await world.announce(chat, FILE);
  const reading = expect(chat.client.readFile(id)).rejects.toMatchObject({ code: "fileDeleted" });
  await chat.receive(HOST, "x.file.cancel", { msgId: id });
  await reading;
});

test("after a full disk, Retry fetches it", async () => {
  const { world, chat } = await setUp();
  world.diskError = new StoreError("full", "no room");
  const id = await world.offer(chat, FILE);
  await expect(chat.client.readFile(id)).rejects.toMatchObject({ code: "fileDiskFull" });
  world.diskError = undefined;
  await chat.client.fetchFile(id);
  await reaches(chat, id, "stored");
});

test("a download goes on from the last chunk after a dropped socket, and after a reload", async () => {
  const { world, chat } = await setUp();
  world.obstacle = { after: 1, fault: "network" };
  const id = await world.offer(chat, FILE);
  await chat.client.fetchFile(id);
  await until(() => world.hindered).toBe(1);
  world.obstacle = { after: 2, fault: "network" };
  await until(async () => (await chat.client.retry(), world.hindered)).toBeGreaterThan(2);
  world.obstacle = undefined;
  await chat.reopen();
  await reaches(chat, id, "stored");
  await expectContent(chat, id);
  expect(world.moved).toBe(3);
});

test("Cancel, and closing the client, let a reader go", async () => {
  const { world, chat } = await setUp();
  world.obstacle = { after: 1 };
  const id = await world.offer(chat, FILE);
  const cancelled = expect(chat.client.readFile(id)).rejects.toMatchObject({ code: "notAllowed" });
  await until(world.storedFiles).toBe(1);
  await chat.client.cancelFile(id);
  await cancelled;
  await until(world.storedFiles).toBe(0);
  expect(transferOf(chat, id)).toEqual({ status: "offered" });

  const closed = expect(chat.client.readFile(id)).rejects.toThrow();
  await reaches(chat, id, "downloading");
  await chat.client.close();
  await closed;
});

test("within the quota, the file that was used longest ago makes room, and can be fetched again", async () => {
  const { world, chat } = await setUp({ quota: 400 * KB });
  const [a, b, c] = [
    await world.offer(chat, FILE),
    await world.offer(chat, FILE),
    await world.offer(chat, FILE),
  ];
  for (const id of [a, b, a, c]) await expectContent(chat, id);
  expect([a, b, c].map((id) => transferOf(chat, id).status)).toEqual(["stored", "offered", "stored"]);
  expect(world.storedFiles()).toBe(2);
  await expectContent(chat, b);
});

test("a copy that the browser has dropped is fetched again", async () => {
  const { world, chat } = await setUp();
  const id = await world.offer(chat, FILE);
  await expectContent(chat, id);
  await world.files.store.prune(() => false);
  await expectContent(chat, id);
});

test.each([
  ["its message is deleted", (chat, msgId) => chat.receive(HOST, "x.msg.del", { msgId })],
  ["its message disappears", async (chat) => (await chat.client.markRead(), chat.clock.advance(61_000))],
  ["the conversation is deleted", (chat) => chat.client.deleteConversation()],
])("the chunks and the key go when %s", async (_, remove) => {
  const { world, chat } = await setUp();
  const { id, describe } = await world.announce(chat, FILE, { ttl: 60 });
  await describe();
  await expectContent(chat, id);
  await remove(chat, id);
  await until(world.storedFiles).toBe(0);
  expect([await chat.store.list("files"), await chat.store.list("localFiles")]).toEqual([[], []]);
  await expect(chat.client.readFile(id)).rejects.toMatchObject({ code: "notAllowed" });
});

test("chunks that no record names are deleted at the next start", async () => {
  const { world, chat } = await setUp();
  await world.files.store.put("orphan", 0, new Blob(["x"]));
  await chat.reopen();
  await until(world.storedFiles).toBe(0);
});
