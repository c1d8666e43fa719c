import { expect } from "vitest";
import { descriptionEvents, fileAttachment, fileParams } from "../../../src/chat/files/fileMessages.js";
import { downloadFile, uploadFile } from "../../../src/chat/files/wholeFile.js";
import { directFileTransport } from "../../../src/server/fileRelay/directTransport.js";
import { nodeEnv } from "../../../src/server/platform/nodePrimitives.js";
import { memoryChunkStore } from "../../../src/xftp/chunkStore.js";
import { XFTPError } from "../../../src/xftp/errors.js";
import { fileRouter } from "../../xftp/support.js";
import { HOST } from "../scripted.js";

export const PREVIEW = "data:image/jpg;base64,AAAA";

export const until = (condition) => expect.poll(condition, { interval: 5 });

export const transferOf = (chat, id) => chat.state.items.find((item) => item.id === id)?.attachment?.transfer;

export const reaches = (chat, id, status, fault?) =>
  until(() => transferOf(chat, id)).toEqual({ status, fault });

/** A file router, the owner's use of it, and a visitor's `files` option that the test can hinder. */
export async function fileWorld({ quota = undefined, ...limits } = {}) {
  const router = await fileRouter();
  const direct = directFileTransport({ routers: [router.address], ...limits });
  const memory = memoryChunkStore();
  const names = new Set<string>();

  const world = {
    /** Chunks that the visitor has moved. */
    moved: 0,
    /** Once `moved` has reached `after`, a chunk waits until its channel closes, or fails with `fault`. */
    obstacle: undefined as { after?: number; fault?: string },
    hindered: 0,
    /** Thrown by the chunk store. */
    diskError: undefined,
    storedFiles: () => names.size,
    files: {
      quota,
      transport: { limits: direct.limits, open },
      store: {
        get: memory.get,
        async put(name, index, chunk) {
          if (world.diskError) throw world.diskError;
          names.add(name);
          await memory.put(name, index, chunk);
        },
        prune: (keep) => memory.prune((name) => keep(name) || !names.delete(name)),
      },
    },

    /** The owner announces a file. Gives its id, and the function that sends its description. */
    async announce(chat, file, params = {}) {
      const text = await uploadFile(nodeEnv, direct, file);
      const id = await chat.receive(HOST, "x.msg.new", {
        ...fileParams(fileAttachment(file), ""),
        ...params,
      });
      async function describe(change = (text) => text, from = HOST) {
        for (const { event, params } of descriptionEvents(id, change(text)))
          await chat.receive(from, event, params);
      }
      return { id, describe };
    },

    async offer(chat, file, change?) {
      const { id, describe } = await world.announce(chat, file);
      await describe(change);
      return id;
    },

    /** Fetches the visitor's file from what was sent on one connection. */
    fetchSent(chat, id, connId = HOST) {
      const sent = chat.sent.filter((message) => message.connId === connId);
      const { fileSize } = sent.find(({ msgId }) => msgId === id).params.file;
      const parts = sent.filter(({ event, params }) => event === "x.msg.file.descr" && params.msgId === id);
      return downloadFile(
        nodeEnv,
        direct,
        parts.map(({ params }) => params.fileDescr.fileDescrText).join(""),
        fileSize,
      );
    },
  };

  function open() {
    const channel = direct.open();
    let onClose;
    const closed = new Promise((resolve) => (onClose = resolve));
    const hinder =
      (move) =>
      async (...args) => {
        const { after = 0, fault } = world.obstacle ?? { after: Infinity };
        if (world.moved >= after) {
          world.hindered++;
          if (!fault) await closed;
          throw new XFTPError(fault ?? "network", "hindered");
        }
        const result = await move(...args);
        world.moved++;
        return result;
      };
    return { put: hinder(channel.put), get: hinder(channel.get), close: () => onClose(channel.close()) };
  }

  return world;
}
