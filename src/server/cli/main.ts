#!/usr/bin/env node
import { errorMessage } from "../../smp/errors.js";
import { readPackageText } from "../platform/packageFiles.js";
import { bot } from "./bot.js";
import { check } from "./check.js";
import { type Command, helpFor, parseOptions, PROGRAM, table, UsageError } from "./command.js";
import { demo } from "./demo.js";
import { gateway } from "./gateway.js";
import { inspect } from "./inspect.js";
import { router } from "./router.js";
import { print, warn } from "./service.js";
import { setup } from "./setup.js";
import { snippet } from "./snippet.js";

const commands = new Map<string, Command>(
  Object.entries({ demo, setup, gateway, router, bot, inspect, check, snippet }),
);

const overview = [
  `Usage: ${PROGRAM} COMMAND [options]`,
  table([...commands].map(([name, { summary }]) => [name, summary])),
  `${PROGRAM} COMMAND --help lists a command's options, and ${PROGRAM} --version prints the version.`,
].join("\n\n");

const isHelp = (arg: string): boolean => arg === "--help" || arg === "-h";

async function main([name = "--help", ...args]: string[]): Promise<void> {
  const command = commands.get(name);
  if (command && args.some(isHelp)) console.log(helpFor(name, command));
  else if (command) await command.run(parseOptions(command.options, args, process.env));
  else if (name === "help") await main([...args.slice(0, 1), "--help"]);
  else if (isHelp(name)) console.log(overview);
  else if (name === "--version") print(await version());
  else throw new UsageError(`unknown command ${name}: expected ${[...commands.keys()].join(", ")}`);
}

async function version(): Promise<string> {
  return (JSON.parse(await readPackageText("package.json")) as { version: string }).version;
}

function explain(error: unknown): string {
  const { syscall, code, address, port } = Object(error) as NodeJS.ErrnoException & Record<string, string>;
  if (error instanceof UsageError) return `${error.message} (see --help)`;
  if (syscall !== "listen" || code !== "EADDRINUSE") return errorMessage(error);
  return `port ${String(port)} on ${String(address)} is in use: stop what has it, or choose another port`;
}

/** A shutdown is over when `main` ends, whatever timers remain. Output to a pipe is flushed first. */
async function exit(code: number): Promise<never> {
  for (const stream of [process.stdout, process.stderr]) await new Promise((done) => stream.write("", done));
  process.exit(code);
}

// A reader that has gone away, as `head` does, is no reason to crash.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => undefined);

try {
  await main(process.argv.slice(2));
  await exit(0);
} catch (error) {
  warn(`${PROGRAM}: ${explain(error)}`);
  await exit(error instanceof UsageError ? 2 : 1);
}
