// A display, a session bus and a home folder for WebKitGTK. It needs xvfb and dbus.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdir, mkdtemp, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { until } from "../support/tab.js";

/**
 * A bus that starts no services. The desktop's portal would mount a file system in the home folder, which
 * cannot be removed once the portal has been killed.
 */
const busConfig = (home: string) => `<busconfig><type>session</type><listen>unix:tmpdir=${home}</listen>
  <policy context="default"><allow send_destination="*"/><allow receive_sender="*"/><allow own="*"/></policy>
</busconfig>`;

export async function freePort(): Promise<number> {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** The living processes of one group. Linux cuts their names at 15 characters. */
async function processesOf(group: number) {
  const pids = (await readdir("/proc")).filter((name) => /^\d+$/.test(name));
  const lines = await Promise.all(pids.map((pid) => readFile(`/proc/${pid}/stat`, "utf8").catch(() => "")));
  return lines.flatMap((line) => {
    const [, pid, name, state, pgid] = /^(\d+) \((.*)\) (\S) \d+ (\d+)/.exec(line) ?? [];
    return Number(pgid) === group && state !== "Z" ? { pid: Number(pid), name } : [];
  });
}

export async function startDesktop() {
  const home = await mkdtemp(join(tmpdir(), "simplex-webkit-"));
  // The toolbar would keep a window wider than a phone.
  await mkdir(join(home, ".config/gtk-3.0"), { recursive: true });
  await writeFile(join(home, ".config/gtk-3.0/gtk.css"), "* { min-width: 0; padding: 0; margin: 0 }");
  await writeFile(join(home, "bus.conf"), busConfig(home));
  const screen = spawn(
    "Xvfb",
    [
      "-displayfd",
      "1",
      "-screen",
      "0",
      "1400x1100x24",
      "-nolisten",
      "tcp",
      "-nocursor",
      "-noreset",
      "-fbdir",
      home,
    ],
    {
      stdio: ["ignore", "pipe", "ignore"],
    },
  );
  await once(screen, "spawn");
  const screenExited = once(screen, "exit");
  const [display] = await once(screen.stdout, "data");
  const running = new Set<() => Promise<void>>();

  /** Starts a program in a process group of its own, which its children share. */
  async function start(command: string[], variables = {}) {
    // The group ends when its input does, so also if this process is killed.
    const script = 'dbus-run-session --config-file "$HOME/bus.conf" -- "$@" & read _; kill -KILL 0';
    const program = spawn("sh", ["-c", script, "sh", ...command], {
      detached: true,
      stdio: ["pipe", "ignore", "ignore"],
      env: {
        PATH: process.env.PATH,
        HOME: home,
        LANG: "C.UTF-8",
        DISPLAY: `:${String(display).trim()}`,
        NO_AT_BRIDGE: "1",
        GIO_USE_PROXY_RESOLVER: "dummy",
        WEBKIT_DISABLE_DMABUF_RENDERER: "1",
        ...variables,
      },
    });
    await once(program, "spawn");
    async function kill(name: string) {
      const found = (await processesOf(program.pid)).filter((other) => other.name === name.slice(0, 15));
      if (found.length === 0) throw new Error(`${name} is not running`);
      for (const { pid } of found) process.kill(pid, "SIGKILL");
    }
    async function stop() {
      if (running.delete(stop)) program.stdin.end();
      await until("WebKit to end", async () => (await processesOf(program.pid)).length === 0);
    }
    running.add(stop);
    return { kill, stop };
  }

  return {
    start,
    picture: () => readFile(join(home, "Xvfb_screen0")),
    async close() {
      await Promise.all([...running].map((stop) => stop()));
      screen.kill();
      // The wait for it must end, whatever state it is in.
      const force = setTimeout(() => screen.kill("SIGKILL"), 2000);
      await screenExited;
      clearTimeout(force);
      await rm(home, { recursive: true, maxRetries: 3 });
    },
  };
}
