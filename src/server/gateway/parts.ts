// The services and pages that a gateway's options turn on.

import { cleanAddress } from "../../chat/addresses.js";
import type { SMPServerWithAuth } from "../../smp/server.js";
import { fileRelay } from "../fileRelay/fileRelay.js";
import { manifestPages, startNotifier } from "../notifier/index.js";
import type { Asset } from "./assets.js";
import { chatPage } from "./chatPage.js";
import type { GatewaySettings } from "./gatewayTypes.js";
import { infoPage } from "./infoPage.js";
import type { Release } from "./release.js";
import type { GatewayService } from "./service.js";

export const servesChat = ({ address, anyAddress = false }: GatewaySettings): boolean =>
  address !== undefined || anyAddress;

/** One at a time, so that the caller can close those that started before one that fails. */
export async function* startServices(
  options: GatewaySettings,
  router: SMPServerWithAuth,
  log: (line: string) => void,
): AsyncGenerator<GatewayService> {
  const { files, push, address } = options;
  if (files) yield fileRelay({ ...files, log });
  if (push) yield await startNotifier({ ...push, router, chatPage: address !== undefined, log });
}

export async function ownPages(
  options: GatewaySettings,
  router: SMPServerWithAuth,
  release: Release,
  services: readonly GatewayService[],
): Promise<Map<string, Asset>> {
  const pages = [...(await infoPage(router, release)), ...services.flatMap(({ pages = [] }) => [...pages])];
  if (!servesChat(options)) return new Map(pages);
  const chat = { address: options.address && cleanAddress(options.address), anyAddress: options.anyAddress };
  return new Map([...pages, ...(await manifestPages()), ["/chat", await chatPage(chat, router, release)]]);
}
