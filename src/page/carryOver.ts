// On a site that has switched from widget.js to embed.js, a conversation that began in the page goes on there.

import type { Config } from "../link/config.js";
import type { Connect, ToWindow } from "../link/messages.js";
import { element } from "./dom.js";
import type { FileUrl } from "./gatewayFiles.js";

/** The script leaves this on its own tag. It resolves to nothing if the page has no such conversation. */
export interface CarryOverTag extends HTMLScriptElement {
  findWindow?: (config: Partial<Config>) => Promise<Connect | undefined>;
}

/** The script runs in the page, so it is pinned as embed.js itself is. */
export const connectCarriedOver =
  ([name, integrity]: readonly [string, string], fileUrl: FileUrl, otherwise: Connect): Connect =>
  (panel, tell) => {
    const waiting: ToWindow[] = [];
    let send: ReturnType<Connect> | undefined;
    let loading = false;

    async function load(config: Partial<Config>): Promise<void> {
      const src = fileUrl(name, config.gateway).href;
      const tag: CarryOverTag = element("script", { src, integrity, crossorigin: "anonymous" });
      await new Promise((resolve) => (document.head.appendChild(tag).onload = tag.onerror = resolve));
      if (!tag.findWindow) throw new Error(`${src} did not load`);
      send = ((await tag.findWindow(config)) ?? otherwise)(panel, tell);
      waiting.forEach(send);
    }

    return (message) => {
      if (send) return send(message);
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
