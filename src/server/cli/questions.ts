import { createInterface } from "node:readline/promises";
import { errorMessage } from "../../smp/errors.js";
import { UsageError } from "./command.js";
import { warn } from "./service.js";

/** Asks until `parse` accepts the answer. With no terminal to ask in, `missing` is the mistake. */
export async function ask<T>(question: string, parse: (answer: string) => T, missing: string): Promise<T> {
  if (!process.stdin.isTTY) throw new UsageError(missing);
  const terminal = createInterface({
    input: process.stdin,
    output: process.stderr,
    prompt: `${question}\n> `,
  });
  try {
    terminal.prompt();
    for await (const answer of terminal) {
      try {
        return parse(answer.trim());
      } catch (error) {
        warn(errorMessage(error));
        terminal.prompt();
      }
    }
    throw new UsageError(missing);
  } finally {
    terminal.close();
  }
}
