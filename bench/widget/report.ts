export const median = (values: number[]) => values.toSorted((a, b) => a - b)[values.length >> 1];

const rounded = (value: number) => (Math.abs(value) < 10 ? +value.toFixed(2) : Math.round(value));

/** One row of a report. `limit` is the target, worked out from the baseline of the same run. */
export const figure = (widget: number, baseline?: number, limit?: number) => ({
  widget: rounded(widget),
  ...(baseline !== undefined && { baseline: rounded(baseline) }),
  ...(limit !== undefined && { limit: rounded(limit), met: widget <= limit }),
});

export function report(baseline: string, rows: Record<string, ReturnType<typeof figure>>): void {
  console.log(`Baseline: ${baseline}`);
  console.table(rows, ["widget", "baseline", "limit", "met"]);
}

/** Calls `measure` several times, and gives all the values of each of its fields. */
export async function repeat(times: number, measure: () => Promise<Record<string, number>>) {
  const columns: Record<string, number[]> = {};
  for (let run = 0; run < times; run++) {
    for (const [name, value] of Object.entries(await measure())) (columns[name] ??= []).push(value);
  }
  return columns;
}
