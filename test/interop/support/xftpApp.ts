// The real app's side of a file transfer.

import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { AppJson } from "./chatApi.js";
import { tempFolder } from "./program.js";
import { type ChatRef, SimplexChat, type SimplexChatOptions } from "./simplexChat.js";

export type FileApp = Awaited<ReturnType<typeof startFileApp>>;

export async function startFileApp(options: SimplexChatOptions & { fileRouter: string }) {
  const [inbox, outbox, temp] = ["inbox", "outbox", "temp"].map(tempFolder);
  const app = await SimplexChat.start({ ...options, args: ["--files-folder", inbox, "--temp-folder", temp] });
  const named = (name: string) => (event: AppJson) => event.chatItem?.chatItem.file?.fileName === name;

  return Object.assign(app, {
    /** Waits for the upload. Returns the chat item. */
    async sendFile(chat: ChatRef, { name, buffer }: { name: string; buffer: Uint8Array }, content = {}) {
      const filePath = join(outbox, name);
      await writeFile(filePath, buffer);
      const message = {
        fileSource: { filePath },
        msgContent: { type: "file", text: "", ...content },
        mentions: {},
      };
      const { chatItems } = await app.command(`/_send ${chat} json ${JSON.stringify([message])}`);
      await app.event("sndFileCompleteXFTP", named(name));
      return chatItems[0].chatItem;
    },

    /** Waits for a file's description, and fetches it. */
    async receiveFile(name: string): Promise<{ bytes: Buffer; content: AppJson; parts: number }> {
      const { chatItem, rcvFileDescr } = await app.event("rcvFileDescrReady", named(name));
      const { file, content } = chatItem.chatItem;
      await app.command(`/freceive ${file.fileId} approved_relays=on encrypt=off`);
      const { filePath } = (await app.event("rcvFileComplete", named(name))).chatItem.chatItem.file
        .fileSource;
      const bytes = await readFile(join(inbox, filePath));
      return { bytes, content: content.msgContent, parts: rcvFileDescr.fileDescrPartNo };
    },
  });
}
