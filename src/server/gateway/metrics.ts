// Usage per origin in the Prometheus text format. Nothing here tells one visitor from another.

import { MAX_RULES } from "./origins.js";

/** Anyone can send any Origin, so names that the operator did not list get few labels. */
const MAX_UNLISTED_LABELS = 100;
const MAX_LABELS = MAX_UNLISTED_LABELS + MAX_RULES;

export interface Usage {
  readonly label: string;
  open: number;
  opened: number;
  blocksToRouter: number;
  blocksToVisitor: number;
}

/** Labels are origins and constants, none of which holds a character that needs escaping. */
export type Sample = readonly [labels: string, value: number];

export function metric(name: string, type: string, help: string, samples: readonly Sample[]): string {
  const full = `simplex_gateway_${name}`;
  const lines = samples.map(([labels, value]) => `${full}${labels && `{${labels}}`} ${value}`);
  return [`# HELP ${full} ${help}`, `# TYPE ${full} ${type}`, ...lines].join("\n");
}

export class Metrics {
  readonly #usage = new Map<string, Usage>();
  readonly #refusals = new Map<string, number>();

  usageOf(name: string, listed: boolean): Usage {
    const fits = this.#usage.has(name) || this.#usage.size < (listed ? MAX_LABELS : MAX_UNLISTED_LABELS);
    const label = fits ? name : "other";
    const usage = this.#usage.get(label) ?? {
      label,
      open: 0,
      opened: 0,
      blocksToRouter: 0,
      blocksToVisitor: 0,
    };
    this.#usage.set(label, usage);
    return usage;
  }

  countRefusal(reason: string): void {
    this.#refusals.set(reason, (this.#refusals.get(reason) ?? 0) + 1);
  }

  render(): string {
    const perOrigin = (field: Exclude<keyof Usage, "label">, more = ""): Sample[] =>
      [...this.#usage].map(([origin, usage]) => [`origin="${origin}"${more}`, usage[field]]);
    const refusals = [...this.#refusals].map(([reason, count]): Sample => [`reason="${reason}"`, count]);
    return [
      metric("connections", "gauge", "Open connections.", perOrigin("open")),
      metric("connections_total", "counter", "Connections accepted.", perOrigin("opened")),
      metric("blocks_total", "counter", "Blocks of 16,384 bytes passed on.", [
        ...perOrigin("blocksToRouter", ',direction="to_router"'),
        ...perOrigin("blocksToVisitor", ',direction="to_visitor"'),
      ]),
      metric("refusals_total", "counter", "Connections refused.", refusals),
    ].join("\n");
  }
}
