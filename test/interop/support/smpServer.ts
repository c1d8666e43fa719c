import { once } from "node:events";
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { freePort, Program, tempFolder } from "./program.js";

/** Messages that a queue holds. smp-server has no setting for it. */
export const QUEUE_QUOTA = 128;

const HOST = "127.0.0.1";
const CONTROL_PASSWORD = "control";

export interface SmpServerOptions {
  /** Of its certificates. Default: Ed25519. */
  algorithm?: "Ed25519" | "Ed448";
  /** Guards NEW and PRXY. */
  password?: string;
  /** Default: 21. With -1 every waiting message has expired at the next restart. */
  expireMessagesDays?: number;
  /** Drops a client that has no subscription and has been silent this long. Default: never. */
  inactiveSeconds?: number;
}

/** A real smp-server, in a folder of its own. */
export class SmpServer {
  readonly host = HOST;
  readonly port: number;
  readonly #controlPort: number;
  readonly #folder = tempFolder("smp-server");
  readonly #env = {
    SMP_SERVER_CFG_PATH: join(this.#folder, "config"),
    SMP_SERVER_LOG_PATH: join(this.#folder, "data"),
  };
  #options: SmpServerOptions;
  #program: Program;

  private constructor(options: SmpServerOptions, port: number, controlPort: number) {
    this.#options = options;
    this.port = port;
    this.#controlPort = controlPort;
  }

  static async start(options: SmpServerOptions = {}): Promise<SmpServer> {
    const server = new SmpServer(options, await freePort(), await freePort());
    const algorithm = (options.algorithm ?? "Ed25519").toUpperCase();
    const init = new Program("smp-server", ["init", "-y", "--ip", HOST, "-a", algorithm], {
      env: server.#env,
    });
    if ((await init.exited) !== 0) throw init.failure("could not make its certificates");
    await server.resume();
    return server;
  }

  /** In base64url. */
  get keyHash(): string {
    return readFileSync(join(this.#env.SMP_SERVER_CFG_PATH, "fingerprint"), "utf8").trim();
  }

  /** `smp://keyhash[:password]@host:port` */
  get address(): string {
    const { password } = this.#options;
    return `smp://${this.keyHash}${password ? `:${password}` : ""}@${HOST}:${this.port}`;
  }

  get output(): string {
    return this.#program.output;
  }

  /** Shuts down in order, which keeps queues and waiting messages. */
  stop(): Promise<void> {
    return this.#program.stop("SIGINT");
  }

  /** Starts again with the same identity and port. `loseQueues` plays a lost disk or expired queues. */
  async resume({ loseQueues, ...changes }: SmpServerOptions & { loseQueues?: boolean } = {}): Promise<void> {
    this.#options = { ...this.#options, ...changes };
    if (loseQueues) {
      rmSync(this.#env.SMP_SERVER_LOG_PATH, { recursive: true });
      mkdirSync(this.#env.SMP_SERVER_LOG_PATH);
    }
    writeFileSync(join(this.#env.SMP_SERVER_CFG_PATH, "smp-server.ini"), this.#settings());
    this.#program = new Program("smp-server", ["start"], { env: this.#env });
    await this.#program.ready(() => Promise.all([this.port, this.#controlPort].map(probe)));
  }

  async restart(changes?: Parameters<SmpServer["resume"]>[0]): Promise<void> {
    await this.stop();
    await this.resume(changes);
  }

  /** Runs without its data folder for the time of `action`, as when a disk has not been mounted. */
  async withoutData(action: () => Promise<unknown>): Promise<void> {
    const data = this.#env.SMP_SERVER_LOG_PATH;
    await this.stop();
    renameSync(data, `${data}.away`);
    mkdirSync(data);
    await this.resume();
    await action();
    await this.stop();
    rmSync(data, { recursive: true });
    renameSync(`${data}.away`, data);
    await this.resume();
  }

  /** Kills it: queues survive in its log, waiting messages do not. */
  close(): Promise<void> {
    return this.#program.stop();
  }

  /** Runs an operator's command, such as `block SENDER_ID reason=spam` or `delete SENDER_ID`; returns the output. */
  async control(command: string): Promise<string> {
    const socket = connect(this.#controlPort, HOST).setEncoding("utf8");
    socket.write(`auth ${CONTROL_PASSWORD}\n${command}\nquit\n`);
    let output = "";
    for await (const text of socket) output += text;
    return output;
  }

  #settings(): string {
    const { password, expireMessagesDays = 21, inactiveSeconds } = this.#options;
    const sections = {
      STORE_LOG: { enable: "on", restore_messages: "on", expire_messages_days: expireMessagesDays },
      AUTH: {
        new_queues: "on",
        control_port_admin_password: CONTROL_PASSWORD,
        ...(password && { create_password: password }),
      },
      TRANSPORT: {
        host: HOST,
        port: this.port,
        control_port: this.#controlPort,
        log_tls_errors: "on",
        websockets: "off",
      },
      INACTIVE_CLIENTS: inactiveSeconds
        ? { disconnect: "on", ttl: inactiveSeconds, check_interval: 1 }
        : { disconnect: "off" },
    };
    const lines = Object.entries(sections).flatMap(([section, settings]) => [
      `[${section}]`,
      ...Object.entries(settings).map(([name, value]) => `${name}: ${value}`),
    ]);
    return `${lines.join("\n")}\n`;
  }
}

async function probe(port: number): Promise<void> {
  const socket = connect(port, HOST);
  await once(socket, "connect");
  socket.destroy();
}
