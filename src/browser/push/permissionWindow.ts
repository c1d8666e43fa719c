// Asking for permission takes a window on the gateway's origin: a frame may not ask, and a site should not have
// to host a service worker.

import { toBase64Url } from "../../smp/bytes.js";
import { systemRandom } from "../../smp/systemEnv.js";
import type { GatewayUrl } from "../webSocket.js";
import type { PushDetails, PushRequest, PushState } from "./pushTypes.js";

const TOKEN_SIZE = 24;

function pageUrl(gatewayUrl: GatewayUrl, path: string): URL {
  const url = new URL(gatewayUrl(path).replace(/^ws/i, "http"));
  url.search = "";
  return url;
}

/** Only iPhones and iPads have this property. It is true on the home screen. */
const standalone = (): boolean | undefined => (navigator as { standalone?: boolean }).standalone;

/** `feature` is the gateway's answer for `push`. */
export function pushSupport(feature: unknown, gatewayUrl: GatewayUrl): Omit<PushState, "status"> {
  if (typeof feature !== "object" || !feature) return { support: "none" };
  if ("PushManager" in window && "serviceWorker" in navigator) return { support: "window" };
  return standalone() === false && "chatPage" in feature && feature.chatPage
    ? { support: "homeScreen", chatPage: pageUrl(gatewayUrl, "chat").href }
    : { support: "none" };
}

/**
 * Call it in a click. The window gives its subscription to the notifier, which tells the widget, so it works when
 * the page's opener policy cuts the two apart. It also tells this tab, for when each reaches another gateway.
 */
export function askForPush(
  gatewayUrl: GatewayUrl,
  details: PushDetails,
  turnOn: (request: PushRequest) => Promise<unknown>,
): void {
  const token = toBase64Url(systemRandom(TOKEN_SIZE));
  const url = pageUrl(gatewayUrl, "push/");
  // A fragment is not sent to the gateway.
  url.hash = new URLSearchParams({ ...details, token, opener: location.origin }).toString();
  if (standalone()) {
    // There is one window only. The permission page comes back here.
    turnOn({ token }).then(() => location.assign(url), console.warn);
    return;
  }
  const popup = open(url, "_blank", "popup,width=420,height=400");
  if (!popup) return;
  turnOn({ token }).catch(console.warn);
  addEventListener("message", function onMessage({ source, origin, data }) {
    if (source !== popup || origin !== url.origin) return;
    removeEventListener("message", onMessage);
    turnOn({ token, subscription: data }).catch(console.warn);
  });
}

/** Removes the worker and its notes, where this page can reach them: on the gateway's own origin. */
export async function forgetWorker(gatewayUrl: GatewayUrl, token: string): Promise<void> {
  const scope = pageUrl(gatewayUrl, `push/${token}/`);
  if (scope.origin !== location.origin) return;
  await caches.delete(scope.href);
  await (await navigator.serviceWorker.getRegistration(scope))?.unregister();
}
