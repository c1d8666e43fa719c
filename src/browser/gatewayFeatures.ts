// What a gateway offers besides the way to its router. A page's CSP allows only its WebSocket, so that is asked.

import type { GatewayUrl } from "./webSocket.js";

/** Each entry is the gateway's own word, for its user to check. */
export interface GatewayFeatures {
  readonly files?: unknown;
  readonly push?: unknown;
}

const TIMEOUT_MS = 15_000;
const MAX_LENGTH = 65_536;

function parseFeatures(data: unknown): GatewayFeatures | undefined {
  try {
    if (typeof data !== "string" || data.length > MAX_LENGTH) return undefined;
    const { files, push } = JSON.parse(data) as GatewayFeatures;
    return { files, push };
  } catch {
    return undefined;
  }
}

/** Undefined if no list came, as from an older gateway or a bare router. */
function ask(gatewayUrl: GatewayUrl): Promise<GatewayFeatures | undefined> {
  return new Promise((resolve) => {
    const socket = new WebSocket(gatewayUrl("features"));
    const finish = (data?: unknown): void => {
      clearTimeout(timer);
      socket.close();
      resolve(parseFeatures(data));
    };
    const timer = setTimeout(finish, TIMEOUT_MS);
    socket.onmessage = ({ data }) => finish(data);
    socket.onerror = socket.onclose = () => finish();
  });
}

/** Asks at the first call and keeps the answer. A failure means no features, and the next call asks again. */
export function gatewayFeatures(gatewayUrl: GatewayUrl): () => Promise<GatewayFeatures> {
  let answer: Promise<GatewayFeatures | undefined> | undefined;
  return async () => {
    const features = await (answer ??= ask(gatewayUrl).catch(() => undefined));
    if (!features) answer = undefined;
    return features ?? {};
  };
}
