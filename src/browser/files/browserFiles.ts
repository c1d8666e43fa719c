import type { FileOptions } from "../../chat/files/fileTypes.js";
import { systemClock } from "../../smp/systemEnv.js";
import { parseFileLimits, relayChannel, type RelaySocket } from "../../xftp/relay.js";
import type { GatewayFeatures } from "../gatewayFeatures.js";
import type { GatewayUrl } from "../webSocket.js";
import { chunkCache } from "./chunkCache.js";

/** Files through the gateway's relay, kept under the conversation's name. */
export const browserFiles = (
  conversation: string,
  gatewayUrl: GatewayUrl,
  features: () => Promise<GatewayFeatures>,
): FileOptions => ({
  transport: {
    limits: async () => parseFileLimits((await features()).files),
    open: () => relayChannel(systemClock, () => new WebSocket(gatewayUrl("files")) as RelaySocket),
  },
  store: chunkCache(conversation),
});
