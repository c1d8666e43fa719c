// Counts the steps from one branch to the next, as AFL does. Instrumented code calls `hitBranch`.

const SIZE = 1 << 16;
const counts = new Uint32Array(SIZE);
let touched: number[] = [];
let previous = 0;

globalThis.hitBranch = (id: number) => {
  const edge = (id ^ previous) & (SIZE - 1);
  if (counts[edge]++ === 0) touched.push(edge);
  previous = id >>> 1;
};

export function forgetBranches(): void {
  for (const edge of touched) counts[edge] = 0;
  touched = [];
  previous = 0;
}

export class Coverage {
  /** For each edge, one bit for each power of two that its count has come to. */
  readonly #seen = new Uint32Array(SIZE);
  edges = 0;

  /** Whether the code has done anything new since `forgetBranches`. */
  collect(): boolean {
    let isNew = false;
    for (const edge of touched) {
      const magnitude = 1 << (31 - Math.clz32(counts[edge]));
      if (this.#seen[edge] === 0) this.edges++;
      if (!(this.#seen[edge] & magnitude)) isNew = true;
      this.#seen[edge] |= magnitude;
    }
    return isNew;
  }
}
