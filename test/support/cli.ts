import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { expect, onTestFinished } from "vitest";
import { compileTypeScript } from "../../scripts/typescript.mjs";
import { temporaryFile, temporaryFolder } from "./temporary.js";

export const STAND_IN_WIDGET = Buffer.from("/* a stand-in for widget.js */");

/** Collects what a program prints, and kills it when the test ends. */
export function watch(child: ChildProcess) {
  const output = { stdout: "", stderr: "" };
  child.stdout.on("data", (chunk) => (output.stdout += chunk));
  child.stderr.on("data", (chunk) => (output.stderr += chunk));
  const exited = once(child, "close").then(([code]) => ({ code, ...output }));
  onTestFinished(async () => void (child.kill("SIGKILL"), await exited));
  return {
    child,
    exited,
    /** Waits for a match on stdout, and returns its first group. */
    async printed(pattern: RegExp): Promise<string> {
      await expect.poll(() => output).toMatchObject({ stdout: expect.stringMatching(pattern) });
      return pattern.exec(output.stdout)[1];
    },
    stop: (signal: NodeJS.Signals = "SIGTERM") => (child.kill(signal), exited),
  };
}

let compiled;

/** Starts `simplex-widget` from the source, in an empty folder. */
export async function startCli(args: string[], { env = {}, widget = STAND_IN_WIDGET } = {}) {
  const program = await (compiled ??= compileTypeScript("src/server/cli/main.ts"));
  const options = {
    cwd: await temporaryFolder(),
    env: { SIMPLEX_WIDGET_WIDGET: await temporaryFile(widget), ...env },
  };
  return watch(spawn(process.execPath, [program, ...args], options));
}

export const runCli = async (args: string[], options = {}) => (await startCli(args, options)).exited;

export const DEMO_URL = /The demo is ready: (\S+)\n/;
