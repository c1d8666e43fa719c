import { errorMessage } from "../../smp/errors.js";
import { DEFAULT_SMP_PORT } from "../../smp/server.js";
import { startRouter } from "../router/index.js";
import { defineCommand, flag, optional, repeatable, withDefault } from "./command.js";
import { print, runService, warn } from "./service.js";
import { DATA_ROOT, hostOption, port, text } from "./values.js";

export const logRouterError = (error: unknown): void => warn(`Router: ${errorMessage(error)}`);

export const router = defineCommand({
  summary: "Runs the embedded SMP router, for trials and tests. A live site should use smp-server",
  options: {
    host: hostOption,
    port: withDefault("N", port, DEFAULT_SMP_PORT, "The port for SMP over TLS"),
    data: withDefault("DIR", text, `${DATA_ROOT}/router`, "Where its identity and queues are kept"),
    publicHost: repeatable("HOST", "A name for its address, in place of --host"),
    password: optional("TEXT", text, "Required to create queues and to forward"),
    allowPrivateDestinations: flag("Forward to routers on loopback and private addresses too"),
  },
  run: ({ data, publicHost, ...options }) =>
    runService(async (onStop) => {
      const started = await startRouter({
        ...options,
        dataDir: data,
        publicHosts: publicHost.length > 0 ? publicHost : undefined,
        onError: logRouterError,
      });
      onStop(() => started.close());
      print(started.address);
    }),
});
