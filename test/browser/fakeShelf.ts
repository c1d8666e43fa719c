/** A shelf in memory. Each operation first waits for `gate`, which may hold it up or fail it. */
export function fakeShelf() {
  const entries = new Map<string, Uint8Array>();
  const operations = {
    paths: () => [...entries.keys()].sort(),
    read: (path) => entries.get(path),
    put: (path, content) => entries.set(path, content),
    delete: (path) => entries.delete(path),
  };
  const shelf = { entries, gate: async () => {}, close() {} };
  for (const [name, run] of Object.entries(operations)) {
    shelf[name] = (...args) => shelf.gate(name).then(() => run(...args));
  }
  return shelf;
}
