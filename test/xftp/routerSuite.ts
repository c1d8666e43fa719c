// What both the embedded file router and xftp-server have to do, reached directly and through the relay.

import { describe, expect, test } from "vitest";
import { downloadFile, uploadFile } from "../../src/chat/files/wholeFile.js";
import { directFileTransport } from "../../src/server/fileRelay/directTransport.js";
import { nodeEnv } from "../../src/server/platform/nodePrimitives.js";
import { sha256 } from "../../src/smp/crypto.js";
import { KB, MB } from "../../src/xftp/chunks.js";
import { encodeFileDescription, parseFileDescription } from "../../src/xftp/description.js";
import { fingerprint, randomFile, relayTo } from "./support.js";

const HOUR = 3_600_000;

export function routerSuite(
  startRouter: (options?: { password?: string; quota?: number }) => Promise<{ address: string }>,
) {
  const transports = {
    directly: async (...routers) => directFileTransport({ routers: routers.map(({ address }) => address) }),
    "through the relay": async (...routers) => (await relayTo(routers)).transport,
  };

  describe.each(Object.entries(transports))("%s", (_, transportTo) => {
    test("a file of several chunks comes back whole, to each who has its description", async () => {
      const transport = await transportTo(await startRouter());
      const file = randomFile(4 * MB + 5);
      const description = await uploadFile(nodeEnv, transport, file);
      expect(parseFileDescription(description).chunks.map(({ size }) => size)).toEqual([4 * MB, MB]);
      for (let recipient = 0; recipient < 2; recipient++) {
        const content = await downloadFile(nodeEnv, transport, description, file.data.size);
        expect(await fingerprint(content)).toBe(await fingerprint(file.data));
      }
    });

    test("each fault of a download has its own code", async () => {
      const transport = await transportTo(await startRouter());
      const text = await uploadFile(nodeEnv, transport, randomFile(100));
      const fetchWith = (change, size = 100, age = 0) => {
        const description = parseFileDescription(text);
        change(description, description.chunks[0], description.chunks[0].replicas[0]);
        return downloadFile(nodeEnv, transport, encodeFileDescription(description), size, age).then(
          () => "fetched",
          (error) => error.code,
        );
      };
      const unchanged = () => {};
      const otherChunk = (_, __, replica) => replica.replicaId[0]++;
      expect(await fetchWith(unchanged)).toBe("fetched");
      expect(await fetchWith(otherChunk)).toBe("fileDeleted");
      expect(await fetchWith(otherChunk, 100, 49 * HOUR)).toBe("fileExpired");
      expect(await fetchWith((_, __, replica) => replica.replicaKey[0]++)).toBe("fileDeleted");
      expect(await fetchWith((_, chunk) => chunk.digest[0]++)).toBe("fileWrongDigest");
      expect(await fetchWith((file) => file.digest[0]++)).toBe("fileWrongDigest");
      expect(await fetchWith((file) => file.key[0]++)).toBe("fileWrongDigest");
      for (const size of [99, 101, 70 * KB]) expect(await fetchWith(unchanged, size)).toBe("fileWrongSize");
      expect(await fetchWith((_, chunk) => (chunk.size = 256 * KB), 200 * KB)).toBe("fileWrongSize");
      expect(await fetchWith(unchanged, 2 ** 52)).toBe("fileTooLarge");
      const stranger = (_, __, replica) =>
        (replica.server = replica.server.replace(/\/\/.*@/, `//${"B".repeat(42)}A=@`));
      expect(await fetchWith(stranger)).toBe("fileRouterNotAllowed");
      // Only the key hash counts: the router is dialled where the operator says it is.
      expect(
        await fetchWith((_, __, replica) => (replica.server = replica.server.replace(/:\d+$/, ":1"))),
      ).toBe("fetched");
    });

    test("a password is needed to upload, and is not in the description", async () => {
      const { address } = await startRouter({ password: "sesame" });
      expect(await uploadFile(nodeEnv, await transportTo({ address }), randomFile(1))).not.toContain(
        "sesame",
      );
      const without = await transportTo({ address: address.replace(":sesame", "") });
      await expect(uploadFile(nodeEnv, without, randomFile(1))).rejects.toMatchObject({
        code: "fileRouterRefused",
      });
    });

    test("a full router refuses", async () => {
      const transport = await transportTo(await startRouter({ quota: MB }));
      await expect(uploadFile(nodeEnv, transport, randomFile(4 * MB))).rejects.toMatchObject({
        code: "fileRouterRefused",
        message: expect.stringContaining("QUOTA"),
      });
    });

    test("a chunk that does not match its digest is refused", async () => {
      const channel = (await transportTo(await startRouter())).open();
      const chunk = {
        data: new Uint8Array(64 * KB),
        digest: sha256(new Uint8Array()),
        recipientKey: new Uint8Array(32),
      };
      await expect(channel.put(chunk, () => {})).rejects.toThrow("DIGEST");
      channel.close();
    });

    test("a router with another key hash gets nothing, and one that is down gives way to the next", async () => {
      const { address } = await startRouter();
      const impostor = { address: address.replace(/\/\/.*@/, `//${"A".repeat(43)}=@`) };
      await expect(uploadFile(nodeEnv, await transportTo(impostor), randomFile(1))).rejects.toMatchObject({
        code: "fileRouterRefused",
        message: expect.stringContaining("key hash"),
      });
      const transport = await transportTo({ address: impostor.address.replace(/:\d+$/, ":1") }, { address });
      for (let i = 0; i < 6; i++)
        expect(await uploadFile(nodeEnv, transport, randomFile(1))).toContain(address);
    });
  });
}
