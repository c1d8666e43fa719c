import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { freePort, Program, tempFolder } from "./program.js";

const HOST = "127.0.0.1";

export interface XftpServerOptions {
  /** Of its certificates. Default: Ed448, as in xftp-server. */
  algorithm?: "Ed25519" | "Ed448";
  /** Guards FNEW. */
  password?: string;
  /** In bytes. */
  quota?: number;
}

/** A real xftp-server, in a folder of its own. */
export class XftpServer {
  /** `xftp://keyhash[:password]@host:port` */
  address: string;
  readonly #folder = tempFolder("xftp-server");
  readonly #files = join(this.#folder, "files");
  #program: Program;

  static async start({
    algorithm = "Ed448",
    password,
    quota = 2 ** 31,
  }: XftpServerOptions = {}): Promise<XftpServer> {
    const server = new XftpServer();
    const port = await freePort();
    const config = join(server.#folder, "config");
    const env = { XFTP_SERVER_CFG_PATH: config, XFTP_SERVER_LOG_PATH: join(server.#folder, "data") };
    mkdirSync(server.#files);
    const args = ["init", "--ip", HOST, "-a", algorithm.toUpperCase(), "-p", server.#files, "-q", "1gb"];
    const init = new Program("xftp-server", args, { env });
    if ((await init.exited) !== 0) throw init.failure("could not make its certificates");
    const settings = [
      "[STORE_LOG]\nenable: off\nexpire_files_hours: 48",
      `[AUTH]\nnew_files: on${password ? `\ncreate_password: ${password}` : ""}`,
      `[TRANSPORT]\nhost: ${HOST}\nport: ${port}\nlog_tls_errors: on`,
      `[FILES]\npath: ${server.#files}\nstorage_quota: ${quota}`,
      "[INACTIVE_CLIENTS]\ndisconnect: off\n",
    ];
    writeFileSync(join(config, "file-server.ini"), settings.join("\n"));
    server.#program = new Program("xftp-server", ["start"], { env });
    await server.#program.ready(async () => {
      const socket = connect(port, HOST);
      await once(socket, "connect");
      socket.destroy();
    });
    const keyHash = readFileSync(join(config, "fingerprint"), "utf8").trim();
    server.address = `xftp://${keyHash}${password ? `:${password}` : ""}@${HOST}:${port}`;
    return server;
  }

  /** Removes the chunks from its disk, as expiry does. */
  loseChunks(): void {
    for (const name of readdirSync(this.#files)) rmSync(join(this.#files, name));
  }

  close(): Promise<void> {
    return this.#program.stop();
  }
}
