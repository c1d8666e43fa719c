// Runs in a page: the widget's protocol layers with no window and no disk, and the bare primitives.

import { MemoryStore } from "../../src/agent/store/memoryStore.js";
import { findConversation } from "../../src/browser/conversation.js";

export { primitives } from "./primitivesPage.js";

export async function headlessChat(config) {
  const chat = await findConversation(config).openChat(new MemoryStore(), () => undefined);

  /** Resolves once the last message is `text`, with one of `statuses` if there are any. */
  const shown = (text: string, ...statuses: string[]) =>
    new Promise<void>((resolve) => {
      const unsubscribe = chat.subscribe(check);
      function check() {
        const last = chat.state.items.at(-1);
        if (last?.text !== text || (statuses.length > 0 && !statuses.includes(last.status))) return;
        unsubscribe();
        resolve();
      }
      check();
    });

  const send = (text: string) =>
    Promise.all([chat.send(text, { name: "Visitor" }), shown(text, "sent", "delivered")]);
  return { send, shown };
}
