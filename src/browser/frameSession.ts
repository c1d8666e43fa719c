// The session of a frame on the gateway's origin, whose storage the embedding page cannot reach.

import type { Store } from "../agent/store/store.js";
import { fromUtf8, utf8 } from "../smp/bytes.js";
import { type Backend, type KeptStore, throwStoreError } from "./backend.js";
import { CacheStore } from "./cacheStore.js";
import { indexedDbBackend } from "./indexedDbStore.js";
import { createSession } from "./session.js";
import type { Session, SessionConfig } from "./sessionTypes.js";
import { readItem, writeItem } from "../link/webStorage.js";

export interface FrameOptions {
  /** The origin of the page. */
  readonly site: string;
  /**
   * A random text from the page's localStorage, unless that is blocked. A conversation that was stored under
   * another token is deleted, so clearing the page's storage signs the visitor out of the frame too.
   */
  readonly token?: string;
  /** The page remembers that there was a conversation. */
  readonly expected: boolean;
}

export interface FrameSession extends Session {
  /** For when the page finds its token changed. */
  setToken(token: string): void;
}

interface PlainBackend extends Omit<Backend, "open"> {
  open(name: string, onLost: () => void, first: boolean): Promise<Store & Partial<KeptStore>>;
}

const cacheBackend: PlainBackend = {
  async exists(name) {
    try {
      return (await caches.has(name)) || (await indexedDbBackend.exists(name));
    } catch (error) {
      throwStoreError(error);
    }
  },
  open: (name, onLost, first) => CacheStore.open(name, onLost, first),
  destroy: async (name) => Promise.all([caches.delete(name), indexedDbBackend.destroy(name)]),
};

/** By the vendor, since no test within one run of the browser can tell that it will forget a frame's IndexedDB. */
const isWebKit = (): boolean => navigator.vendor.startsWith("Apple");

const TOKEN_ROW = { table: "page", key: "token" };

/** Notes in each store the token under which it was written. */
const withToken = (backend: PlainBackend, token: () => string | undefined): Backend => ({
  ...backend,
  async open(name, onLost, first) {
    const store = await backend.open(name, onLost, first);
    let bound: string | undefined;
    async function bind(): Promise<void> {
      const text = token();
      if (text) await store.commit([{ ...TOKEN_ROW, value: utf8(text) }]);
      bound = text;
    }
    try {
      const stored = await store.get(TOKEN_ROW.table, TOKEN_ROW.key);
      if (stored) bound = fromUtf8(stored);
      else await bind();
    } catch (error) {
      await store.close();
      throw error;
    }
    return {
      get: (table, key) => store.get(table, key),
      list: (table, range) => store.list(table, range),
      commit: (writes) => store.commit(writes),
      close: () => store.close(),
      signedOut: () => !!store.signedOut?.() || (!!bound && bound !== (token() ?? bound)),
      async adopt() {
        await store.adopt?.();
        await bind();
      },
    };
  },
});

export function createFrameSession(config: SessionConfig, options: FrameOptions): FrameSession {
  const { site, expected } = options;
  // Shared by the tabs, so that one which wakes up with an old token deletes nothing.
  const tokenKey = `simplex-widget:token@${site}`;
  const token = (): string | undefined => readItem("localStorage", tokenKey);
  writeItem("localStorage", tokenKey, options.token);
  const backend = withToken(isWebKit() ? cacheBackend : indexedDbBackend, token);
  const session = createSession(config, { site, expected, token, backend });
  return Object.assign(session, {
    setToken(text: string) {
      writeItem("localStorage", tokenKey, text);
      session.forgetTyped();
      // A conversation in memory has no store to note a token in.
      if (!session.persistent) session.reset();
    },
  });
}
