import { vi } from "vitest";

/** The Cache API in memory. Each operation on an entry first waits for `gate`, which may hold it up or fail it. */
export function stubCaches() {
  const all = new Map<string, Map<string, Uint8Array>>();
  const fake = { all, gate: async (_operation: string) => {} };
  const gated = (operations) =>
    Object.fromEntries(
      Object.entries(operations).map(([name, run]) => [
        name,
        (...args) => fake.gate(name).then(() => run(...args)),
      ]),
    );
  vi.stubGlobal("caches", {
    match: async (path, { cacheName }) => all.get(cacheName)?.get(path),
    async open(name) {
      const entries = all.get(name) ?? new Map();
      all.set(name, entries);
      return gated({
        keys: () => [...entries.keys()].map((path) => ({ url: `https://gateway.example${path}` })),
        match: (path) => entries.get(path) && new Response(entries.get(path)),
        put: async (path, response) => void entries.set(path, new Uint8Array(await response.arrayBuffer())),
        delete: (path) => entries.delete(path),
      });
    },
  });
  return fake;
}
