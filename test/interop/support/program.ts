// Finds the real programs and runs them so that neither they nor their files outlive the tests.

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync } from "node:fs";
import { type AddressInfo, createServer, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { findOnPath } from "../../../scripts/project.mjs";

const PROGRAMS = {
  "smp-server": { variable: "SMP_SERVER", repository: "simplexmq" },
  "xftp-server": { variable: "XFTP_SERVER", repository: "simplexmq" },
  "simplex-chat": { variable: "SIMPLEX_CHAT", repository: "simplex-chat" },
};

type ProgramName = keyof typeof PROGRAMS;

const KEPT_OUTPUT = 100_000;

export function findProgram(name: ProgramName, env = process.env): string {
  const { variable, repository } = PROGRAMS[name];
  const named = env[variable];
  const path = named || findOnPath(name, env);
  if (path && existsSync(path)) return path;
  throw new Error(
    `${named ? `${variable} is ${named}, which does not exist` : `${name} is not on PATH`}. ` +
      `Download ${name} from https://github.com/simplex-chat/${repository}/releases ` +
      `and set ${variable} to its path.`,
  );
}

/** Such as `SMP server v7.0.0.3 and SimpleX Chat v7.0.0.6`. */
export function programVersions(): string {
  const version = (name: ProgramName) =>
    execFileSync(findProgram(name), ["--version"], { encoding: "utf8" }).match(/^.*?v[\d.]+/)?.[0] ?? name;
  return `${version("smp-server")} and ${version("simplex-chat")}`;
}

/** Runs a shell command when this process ends, even by SIGKILL: the shell waits for our end of a pipe to close. */
function whenWeEnd(command: string, argument: string): ChildProcess {
  const shell = spawn("sh", ["-c", `read _; ${command} "$0"`, argument], {
    stdio: ["pipe", "ignore", "ignore"],
    detached: true,
  });
  shell.unref();
  (shell.stdin as Socket).unref();
  return shell;
}

let scratch: string | undefined;

/** An empty folder that is removed when this process ends. */
export function tempFolder(prefix: string): string {
  if (!scratch) {
    scratch = mkdtempSync(join(tmpdir(), "simplex-interop-"));
    whenWeEnd("sleep 1; rm -rf", scratch);
  }
  return mkdtempSync(join(scratch, `${prefix}-`));
}

/** The programs cannot listen on port 0 and report what they got. */
export async function freePort(): Promise<number> {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

export class Program {
  readonly exited: Promise<number | null>;
  /** The end of what it has printed. */
  output = "";
  running = true;
  readonly #name: ProgramName;
  readonly #child: ChildProcess;

  constructor(name: ProgramName, args: string[], { env = {}, input = "" } = {}) {
    this.#name = name;
    // Both programs print names and fail on non-ASCII ones in the C locale.
    const child = spawn(findProgram(name), args, { env: { ...process.env, LC_ALL: "C.UTF-8", ...env } });
    const watchdog = child.pid && whenWeEnd("kill -9", String(child.pid));
    const record = (text: string) => {
      this.output = (this.output + text).slice(-KEPT_OUTPUT);
      if (process.env.INTEROP_LOG) process.stderr.write(`[${name} ${child.pid}] ${text}`);
    };
    for (const stream of [child.stdout, child.stderr]) stream.setEncoding("utf8").on("data", record);
    for (const source of [child, child.stdin]) source.on("error", (error) => record(`${error}\n`));
    if (input) child.stdin.write(input);
    this.#child = child;
    this.exited = new Promise((resolve) => {
      child.on("close", (code) => {
        this.running = false;
        if (watchdog) watchdog.kill();
        resolve(code);
      });
    });
  }

  /** Repeats `attempt` until it resolves, for as long as the program runs. */
  async ready<T>(attempt: () => Promise<T>, timeoutMs = 60_000): Promise<T> {
    const deadline = Date.now() + timeoutMs;
    for (;;) {
      try {
        return await attempt();
      } catch (error) {
        if (this.running && Date.now() < deadline) {
          await new Promise((resolve) => setTimeout(resolve, 25));
          continue;
        }
        await this.stop();
        throw this.failure(`did not start (${error})`);
      }
    }
  }

  failure(what: string): Error {
    return new Error(`${this.#name} ${what}. It printed:\n${this.output.slice(-2000)}`);
  }

  /** Kills it if another signal has not ended it within 10 s. */
  async stop(signal: NodeJS.Signals = "SIGKILL"): Promise<void> {
    this.#child.kill(signal);
    const timer = setTimeout(() => this.#child.kill("SIGKILL"), 10_000);
    await this.exited;
    clearTimeout(timer);
  }
}
