import { type Address, parseAddress } from "../chat/addresses.js";
import { ChatClient } from "../chat/chatClient.js";
import { ChatError } from "../chat/chatTypes.js";
import { concat, toBase64Url } from "../smp/bytes.js";
import { sha256 } from "../smp/crypto.js";
import type { OpenChat } from "./chatOwner.js";
import type { SessionConfig } from "./sessionTypes.js";
import { defaultGatewayUrl, openWebSocket, parseGatewayUrl } from "./webSocket.js";

export interface Conversation {
  /** Of its database, its secret, its lock and its channel. The same however the address was pasted. */
  readonly name: string;
  readonly openChat: OpenChat;
}

/** What stays the same across schemes, host names and version ranges. It names stored data: never change it. */
function addressId(address: Address): string {
  const identity =
    address.form === "short"
      ? address.link.linkKey
      : concat(address.server.keyHash, address.connReq.queues[0].senderId);
  return toBase64Url(sha256(identity).subarray(0, 12));
}

/** Checks all that can be checked without storage or the network. */
export function findConversation({ address, router, gateway, welcomeMessage }: SessionConfig): Conversation {
  if (!isSecureContext) throw new ChatError("insecureContext", "the page must be served over HTTPS");
  const name = `simplex-widget:${addressId(parseAddress(address))}`;
  const url = gateway && parseGatewayUrl(gateway);
  const openChat: OpenChat = (store, onErased) =>
    ChatClient.open({
      address,
      router,
      welcomeMessage,
      store,
      onErased,
      openSocket: (handlers, homeRouter) => openWebSocket(url || defaultGatewayUrl(homeRouter), handlers),
    });
  return { name, openChat };
}
