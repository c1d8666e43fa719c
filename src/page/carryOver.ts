// On a site that has switched from widget.js to embed.js, a conversation that began in the page goes on there.

import type { Config } from "../link/config.js";
import type { Connect, ToWindow } from "../link/messages.js";
import { element } from "./dom.js";
import type { FileUrl } from "./gatewayFiles.js";

/** Resolves to nothing if the page has no such conversation. */
export type FindWindow = (config: Partial<Config>) => Promise<Connect | undefined>;

/**
 * The module runs in the page, so it is pinned as embed.js itself is. `import` takes no hash, but finds what a tag
 * has loaded and checked. Trusted Types would refuse a <script>, and browsers without them may not preload.
 */
async function importPinned(url: string, integrity: string): Promise<{ findWindow: FindWindow }> {
  const tag =
    "trustedTypes" in window
      ? element("link", { rel: "modulepreload", href: url, integrity })
      : element("script", { type: "module", src: url, integrity });
  await new Promise((resolve, reject) => {
    tag.onerror = () => reject(new Error(`${url} did not load`));
    document.head.appendChild(tag).onload = resolve;
  });
  return (await import(/* webpackIgnore: true */ /* @vite-ignore */ url)) as { findWindow: FindWindow };
}

export const connectCarriedOver =
  ([name, integrity]: readonly [string, string], fileUrl: FileUrl, otherwise: Connect): Connect =>
  (panel, tell) => {
    const waiting: ToWindow[] = [];
    let send: ReturnType<Connect> | undefined;
    let loading = false;

    async function load(config: Partial<Config>): Promise<void> {
      // A browser remembers a module that failed, so each attempt has a URL of its own.
      const url = fileUrl(`${name}#${waiting.length}`, config.gateway).href;
      const { findWindow } = await importPinned(url, integrity);
      send = ((await findWindow(config)) ?? otherwise)(panel, tell);
      waiting.forEach(send);
    }

    return (message) => {
      if (send) {
        send(message);
        return;
      }
      // After a failure, opening the chat tries again. A frame would start afresh in silence.
      if (message.type === "view" && !loading && (message.view.open || waiting.length === 0)) {
        loading = true;
        load(message.view.config).catch((error: unknown) => {
          loading = false;
          tell({ type: "failed", cause: `${String(error)}; check the gateway and the page's script-src` });
        });
      }
      waiting.push(message);
    };
  };
