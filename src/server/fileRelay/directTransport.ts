// Files from Node with no gateway: the program talks to the file routers itself.

import type { Bytes } from "../../smp/bytes.js";
import type { FileLimits, FileTransport } from "../../xftp/env.js";
import { RELAY_PIECE_SIZE } from "../../xftp/relay.js";
import { defaultFileLimits } from "./limits.js";
import { fileRouters, RouterLink } from "./routerLink.js";

export interface DirectFileOptions extends Partial<FileLimits> {
  /** `xftp://` addresses. Uploads go to these, or to the preset routers if there are none. */
  readonly routers?: readonly string[];
}

function* pieces(data: Bytes, onSent: (length: number) => void): Generator<Bytes> {
  for (let offset = 0; offset < data.length; offset += RELAY_PIECE_SIZE) {
    yield data.subarray(offset, offset + RELAY_PIECE_SIZE);
    onSent(RELAY_PIECE_SIZE);
  }
}

/** As at a gateway, downloads may come from `routers` and the preset ones alone. Throws a `ParseError`. */
export function directFileTransport(options: DirectFileOptions = {}): FileTransport {
  const { maxUpload = defaultFileLimits.maxUpload, maxDownload = defaultFileLimits.maxDownload } = options;
  const routers = fileRouters(options.routers);
  return {
    limits: () => Promise.resolve({ maxUpload, maxDownload }),
    open() {
      const link = new RouterLink(routers);
      return {
        put: ({ data, ...info }, onSent) => link.put({ ...info, size: data.length }, pieces(data, onSent)),
        async get(server, command, onData) {
          for await (const data of link.get(server, command)) onData(data);
        },
        close: () => link.close(),
      };
    },
  };
}
