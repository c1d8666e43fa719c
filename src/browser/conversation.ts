import type { Store } from "../agent/store/store.js";
import { type Address, parseAddress } from "../chat/addresses.js";
import { ChatClient } from "../chat/chatClient.js";
import { ChatError } from "../chat/chatTypes.js";
import { homeRouter } from "../chat/destination.js";
import { concat, toBase64Url } from "../smp/bytes.js";
import { sha256 } from "../smp/crypto.js";
import { browserFiles } from "./files/browserFiles.js";
import { type GatewayFeatures, gatewayFeatures } from "./gatewayFeatures.js";
import type { SessionConfig } from "./sessionTypes.js";
import {
  defaultGatewayUrl,
  type GatewayUrl,
  gatewayUrls,
  openWebSocket,
  parseGatewayUrl,
} from "./webSocket.js";

type OpenChat = (store: Store, onErased: () => void) => Promise<ChatClient>;

export interface Conversation {
  /** Of its database, its secret, its lock and its channel. The same however the address was pasted. */
  readonly name: string;
  readonly openChat: OpenChat;
  readonly gatewayUrl: GatewayUrl;
  readonly features: () => Promise<GatewayFeatures>;
}

/** What stays the same across schemes, host names and version ranges. It names stored data: never change it. */
function addressId(address: Address): string {
  const identity =
    address.form === "short"
      ? address.link.linkKey
      : concat(address.server.keyHash, address.connReq.queues[0].senderId);
  return toBase64Url(sha256(identity).subarray(0, 12));
}

/**
 * Checks all that can be checked without storage or the network. A frame has one conversation for each `site`
 * that embeds it, as the origins of one domain may share its storage.
 */
export function findConversation(config: SessionConfig, site?: string): Conversation {
  const { address, router, gateway, welcomeMessage } = config;
  if (!isSecureContext) throw new ChatError("insecureContext", "the page must be served over HTTPS");
  const parsed = parseAddress(address);
  const name = `simplex-widget:${addressId(parsed)}${site ? `@${site}` : ""}`;
  const url = gateway && parseGatewayUrl(gateway);
  // A bad router is reported when the chat is opened.
  const gatewayUrl: GatewayUrl = (path) =>
    gatewayUrls(url || defaultGatewayUrl(homeRouter(parsed, router)), site)(path);
  const features = gatewayFeatures(gatewayUrl);
  const openChat: OpenChat = (store, onErased) =>
    ChatClient.open({
      address,
      router,
      welcomeMessage,
      store,
      onErased,
      files: browserFiles(name, gatewayUrl, features),
      openSocket: (handlers) => openWebSocket(gatewayUrl(), handlers),
    });
  return { name, openChat, gatewayUrl, features };
}
