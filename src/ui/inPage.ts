// The chat window in the page's own document.

import { addStyles } from "../link/addStyles.js";
import type { Connect } from "../link/messages.js";
import { type ChatSideOptions, createChatSide } from "./chatSide.js";
import { hideFromRecorders, keepEventsInside } from "./shield.js";
import styles from "./styles/index.css";

export const connectInPage =
  (options: Pick<ChatSideOptions, "locales" | "openSession"> & Partial<ChatSideOptions>): Connect =>
  (panel, tell) => {
    const lifetime = new AbortController();
    const container = document.createElement("div");
    container.style.height = "100%";
    hideFromRecorders(container);
    panel.append(container);
    keepEventsInside(panel, lifetime.signal);
    const send = createChatSide(container, tell, {
      mode: "page",
      restores: true,
      pageUrl: () => location.href,
      ...options,
    });
    let styled = false;
    tell({ type: "loaded" });

    return (message) => {
      // Most visitors never open the chat, and need not have its styles parsed.
      if (message.type === "view" && message.view.open && !styled) {
        addStyles(panel.getRootNode() as ShadowRoot, styles);
        styled = true;
      }
      if (message.type === "destroy") lifetime.abort();
      send(message);
    };
  };
