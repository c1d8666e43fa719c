// The notifier's data. Each registration is a file of its own, since a database would keep a deleted one in its
// log. A change to these types needs a new format and a migration.

import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { mkdir, open, readdir, readFile, rename, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import { generateVAPIDKeys, getVapidHeaders } from "web-push";
import type { NotifiedQueue } from "../../push/messages.js";
import { errorMessage } from "../../smp/errors.js";
import { ConfigError } from "../text/configFile.js";
import type { Subscription } from "./subscription.js";

const FORMAT = 1;
const TEMPORARY = ".tmp";
/** A push service wants a contact. This one tells it nothing of the site, and the operator may put their own. */
const DEFAULT_SUBJECT = "https://simplex.chat";

export interface Registration {
  /** The hash of the widget's token. */
  readonly id: string;
  /** Until there is one, the registration is in memory only. */
  subscription?: Subscription;
  queues: readonly NotifiedQueue[];
  /** When the visitor was last here. */
  seenAt: number;
  /** The push of this absence: when it is due, or that it has been sent. */
  push?: number | "sent";
}

export interface Vapid {
  readonly subject: string;
  readonly publicKey: string;
  readonly privateKey: string;
}

async function sync(path: string, flags: "r" | "w", text?: string): Promise<void> {
  const file = await open(path, flags, 0o600);
  try {
    if (text !== undefined) await file.writeFile(text);
    await file.sync();
  } finally {
    await file.close();
  }
}

/** After a crash the file is the old one or the new one. */
async function writeDurably(path: string, value: unknown): Promise<void> {
  await sync(path + TEMPORARY, "w", JSON.stringify(value));
  await rename(path + TEMPORARY, path);
  // Windows cannot open a folder.
  if (process.platform !== "win32") await sync(dirname(path), "r");
}

async function readOrCreate<Value>(
  path: string,
  create: () => Value,
  check: (value: Value) => void,
): Promise<Value> {
  try {
    const value = JSON.parse(await readFile(path, "utf8")) as Value;
    check(value);
    return value;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ENOENT") {
      // The parser's message quotes the file, which may hold a key.
      throw new ConfigError(
        `${path}: ${error instanceof SyntaxError ? "expected JSON" : errorMessage(error)}`,
      );
    }
  }
  const value = create();
  await writeDurably(path, value);
  return value;
}

export class Folder {
  readonly #registrations: string;
  /** The last write of each file that has one under way. */
  readonly #writes = new Map<string, Promise<void>>();

  private constructor(
    registrations: string,
    readonly vapid: Vapid,
    /** Tells this notifier from others with the same VAPID key. */
    readonly holder: string,
  ) {
    this.#registrations = registrations;
  }

  static async open(dir: string): Promise<Folder> {
    const registrations = join(dir, "registrations");
    await mkdir(registrations, { recursive: true, mode: 0o700 }).catch((error: unknown) => {
      throw new ConfigError(`cannot use ${dir} for the notifier: ${errorMessage(error)}`);
    });
    const { holder } = await readOrCreate(
      join(dir, "notifier.json"),
      () => ({ format: FORMAT, holder: randomBytes(12).toString("base64url") }),
      ({ format }) => {
        if (format !== FORMAT) throw new Error(`expected format ${FORMAT}, got ${format}`);
      },
    );
    const vapid = await readOrCreate<Vapid>(
      join(dir, "vapid.json"),
      () => ({ subject: DEFAULT_SUBJECT, ...generateVAPIDKeys() }),
      ({ subject, publicKey, privateKey }) =>
        getVapidHeaders(DEFAULT_SUBJECT, subject, publicKey, privateKey, "aes128gcm"),
    );
    return new Folder(registrations, vapid, holder);
  }

  /** A file that cannot be read is reported and left as it is. */
  async load(log: (line: string) => void): Promise<Registration[]> {
    const loaded: Registration[] = [];
    for (const name of await readdir(this.#registrations)) {
      const path = join(this.#registrations, name);
      try {
        if (name.endsWith(TEMPORARY)) await rm(path);
        else {
          // Several times quicker than the thread pool, and nothing is served yet.
          const stored = JSON.parse(readFileSync(path, "utf8")) as Registration;
          if (stored.id !== name || !stored.subscription || !Array.isArray(stored.queues))
            throw new TypeError();
          loaded.push(stored);
        }
      } catch {
        log(`Cannot read ${path}, so that visitor will not be notified.`);
      }
    }
    return loaded;
  }

  save(registration: Registration): Promise<void> {
    return this.#inTurn(registration.id, (path) => writeDurably(path, registration));
  }

  remove({ id }: Registration): Promise<void> {
    return this.#inTurn(id, async (path) => {
      for (const file of [path, path + TEMPORARY]) await rm(file, { force: true });
    });
  }

  /** Waits for the writes under way. */
  async close(): Promise<void> {
    await Promise.all(this.#writes.values());
  }

  #inTurn(id: string, write: (path: string) => Promise<void>): Promise<void> {
    const result = Promise.resolve(this.#writes.get(id)).then(() => write(join(this.#registrations, id)));
    const forget = (): void => {
      if (this.#writes.get(id) === turn) this.#writes.delete(id);
    };
    const turn = result.then(forget, forget);
    this.#writes.set(id, turn);
    return result;
  }
}
