// A backup is a data folder of its own, copied from one snapshot. LevelDB admits one process, so a running bot
// hands the rows out itself: on loopback, to whoever can read the token that it leaves in its data folder.

import { randomBytes, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import { mkdir, mkdtemp, readdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { createServer, get, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { basename, dirname, join, relative, resolve } from "node:path";
import { pipeline } from "node:stream/promises";
import { encodeRecord } from "../../agent/store/record.js";
import type { Key, Write } from "../../agent/store/store.js";
import { errorMessage } from "../../smp/errors.js";
import { LevelStore } from "../platform/levelStore.js";
import { addresses, marks } from "./records.js";

const CONTACT_FILE = "backup.json";
const HOST = "127.0.0.1";
const BATCH_ROWS = 500;
const SILENCE_MS = 60_000;

async function* encodeRows(rows: AsyncIterable<Write>): AsyncIterable<string> {
  for await (const { table, key, value = [] } of rows)
    yield `${JSON.stringify([table, key, Buffer.from(value).toString("base64")])}\n`;
}

/** Throws if the response is cut off. */
async function* decodeRows(response: IncomingMessage): AsyncIterable<Write> {
  let rest = "";
  for await (const text of response.setEncoding("utf8") as AsyncIterable<string>) {
    const lines = (rest + text).split("\n");
    rest = lines.pop() ?? "";
    for (const line of lines) {
      const [table, key, value] = JSON.parse(line) as [string, Key, string];
      yield { table, key, value: Buffer.from(value, "base64") };
    }
  }
}

/** Returns the function that stops it. */
export async function serveBackups(store: LevelStore, dataDir: string): Promise<() => Promise<void>> {
  const token = randomBytes(32).toString("hex");
  const server = createServer((request, response) => {
    const given = Buffer.from(request.headers.authorization ?? "");
    if (given.length !== token.length || !timingSafeEqual(given, Buffer.from(token)))
      response.writeHead(403).end();
    // The reader sees a failure as a response that is cut off.
    else pipeline(encodeRows(store.entries()), response).catch(() => undefined);
  });
  await once(server.listen(0, HOST), "listening");
  const path = join(dataDir, CONTACT_FILE);
  const stop = async (): Promise<void> => {
    server.close().closeAllConnections();
    await rm(path, { force: true });
  };
  try {
    await writeFile(path, JSON.stringify({ port: (server.address() as AddressInfo).port, token }), {
      mode: 0o600,
    });
  } catch (error) {
    await stop();
    throw error;
  }
  return stop;
}

/** Undefined if no bot answers, as when it was killed and left its file behind. */
async function askRunningBot(dataDir: string): Promise<AsyncIterable<Write> | undefined> {
  try {
    const { port, token } = JSON.parse(await readFile(join(dataDir, CONTACT_FILE), "utf8")) as Record<
      string,
      string
    >;
    const request = get({
      host: HOST,
      port,
      headers: { authorization: token },
      agent: false,
      timeout: SILENCE_MS,
    });
    request.on("timeout", () => request.destroy(new Error("the bot does not answer")));
    const [response] = (await once(request, "response")) as [IncomingMessage];
    request.on("error", () => undefined);
    if (response.statusCode === 200) return decodeRows(response);
    response.destroy();
  } catch {
    // Opening the data directly then succeeds, or says what is wrong.
  }
  return undefined;
}

/** The folder gets its name only when it is whole. */
async function writeCopy(rows: AsyncIterable<Write>, target: string): Promise<void> {
  await mkdir(dirname(target), { recursive: true });
  const partial = await mkdtemp(join(dirname(target), `${basename(target)}.partial-`));
  try {
    const copy = await LevelStore.open(partial);
    try {
      let batch: Write[] = [];
      let isBotData = false;
      for await (const row of rows) {
        isBotData ||= row.table === addresses.name;
        if (batch.push(row) < BATCH_ROWS) continue;
        await copy.commit(batch);
        batch = [];
      }
      if (!isBotData) throw new Error("this is not a bot's data");
      await copy.commit([
        ...batch,
        { table: marks.name, key: "restored", value: encodeRecord(new Date().toISOString()) },
      ]);
    } finally {
      await copy.close();
    }
    await rename(partial, target);
  } catch (error) {
    await rm(partial, { recursive: true, force: true });
    throw new Error(`no backup was made: ${errorMessage(error)}`, { cause: error });
  }
}

/** Copies a bot's data into the new folder `target`, whether the bot runs or not. */
export async function backUp(dataDir: string, target: string): Promise<void> {
  const files = await readdir(dataDir).catch((error: unknown) => {
    throw new Error(`cannot read the bot's data: ${errorMessage(error)}`);
  });
  if (!files.includes("CURRENT"))
    throw new Error(`${dataDir} holds no bot's data: name its folder with --data`);
  if (!relative(dataDir, target).startsWith("..")) throw new Error(`put the backup outside ${dataDir}`);
  if ((await readdir(target).catch(() => [])).length > 0)
    throw new Error(`${target} is not empty: give each backup a new folder`);
  const rows = await askRunningBot(dataDir);
  if (rows) return writeCopy(rows, resolve(target));
  const store = await LevelStore.open(dataDir);
  try {
    await writeCopy(store.entries(), resolve(target));
  } finally {
    await store.close();
  }
}
