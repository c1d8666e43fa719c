import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { concat, fromBase64, toBase64Url, utf8 } from "../../src/smp/bytes.js";
import { cbEncryptNoPad } from "../../src/smp/crypto.js";
import { ParseError } from "../../src/smp/errors.js";
import { chunksOf, memoryChunkStore } from "../../src/xftp/chunkStore.js";
import { KB, maxEncryptedSize, MB, prepareChunkSizes, sum } from "../../src/xftp/chunks.js";
import { decryptFile, encryptFile } from "../../src/xftp/crypto.js";
import { encodeFileDescription, parseFileDescription } from "../../src/xftp/description.js";
import { readBytes } from "../../src/xftp/pieces.js";
import { SecretStream } from "../../src/xftp/secretStream.js";
import { formatXFTPServer, parseXFTPServer, PRESET_FILE_ROUTERS } from "../../src/xftp/server.js";
import { seededRandom } from "../support/seededEnv.js";
import { vector } from "../support/vectors.js";
import { fingerprint, randomFile } from "./support.js";

const { messages, lastFile, presetFileRouters } = vector("files");
const [bigText, smallText] = messages
  .filter(({ event }) => event === "x.msg.file.descr")
  .map(({ params }) => params.fileDescr.fileDescrText);
const recordedChunk = fromBase64(lastFile.chunkBase64);

const decrypt = (description, store) => decryptFile(description, (index) => store.get(index).then(readBytes));
const newStore = () => chunksOf(memoryChunkStore(), "");

async function storeWith(chunk: Uint8Array) {
  const store = newStore();
  await store.put(0, new Blob([chunk]));
  return store;
}

describe("a file that the app sent", () => {
  const description = parseFileDescription(smallText);

  test("decrypts", async () => {
    const content = await decrypt(description, await storeWith(recordedChunk));
    expect([await content.text(), content.type]).toEqual([lastFile.text, "application/octet-stream"]);
  });

  test("encrypts to the same chunk and digests under the same key", async () => {
    const secrets = [description.key, description.nonce];
    const store = newStore();
    const ours = await encryptFile(() => secrets.shift(), lastFile.name, new Blob([lastFile.text]), store);
    expect(await fingerprint(await store.get(0))).toBe(await fingerprint(recordedChunk));
    expect(ours).toEqual({ ...description, chunks: [{ ...description.chunks[0], replicas: [] }] });
  });

  test.each([0, 30, 5000, recordedChunk.length - 1])("is refused with byte %i changed", async (position) => {
    const store = await storeWith(recordedChunk.with(position, recordedChunk[position] ^ 1));
    await expect(decrypt(description, store)).rejects.toMatchObject({ fault: "digest" });
  });

  test("is lost if its chunk is", async () => {
    await expect(decrypt(description, newStore())).rejects.toMatchObject({ fault: "lost" });
  });
});

test("the stream is crypto_box with the tag last, however it is cut", () => {
  const random = seededRandom("stream");
  fc.assert(
    fc.property(fc.array(fc.uint8Array({ maxLength: 200, size: "max" }), { maxLength: 8 }), (pieces) => {
      const [key, nonce] = [random(32), random(24)];
      const boxed = cbEncryptNoPad(key, nonce, concat(...pieces));
      const sealing = new SecretStream(key, nonce);
      const sealed = pieces.map((piece) => sealing.encrypt(piece.slice()));
      expect(concat(...sealed)).toEqual(boxed.subarray(16));
      const opening = new SecretStream(key, nonce);
      expect(sealed.map((piece) => opening.decrypt(piece))).toEqual(pieces);
      expect([sealing.tag(), opening.tag()]).toEqual([boxed.subarray(0, 16), boxed.subarray(0, 16)]);
    }),
    { numRuns: 30 },
  );
});

describe("chunk sizes", () => {
  test.each([
    [1, [64]],
    [64 * KB + 1, [64, 64]],
    [192 * KB, [64, 64, 64]],
    [192 * KB + 1, [256]],
    [256 * KB + 1, [256, 64]],
    [768 * KB, [256, 256, 256]],
    [768 * KB + 1, [1024]],
    [MB + 1, [1024, 256]],
    [3 * MB, [1024, 1024, 1024]],
    [3 * MB + 1, [4096]],
    [5_000_033, [4096, 1024]],
  ])("%i bytes", (size, kilobytes) => {
    expect(prepareChunkSizes(size)).toEqual(kilobytes.map((count) => count * KB));
  });

  test("no name makes a file larger than the most that its size allows", () => {
    const nearBoundary = fc.tuple(fc.integer({ min: 1, max: 200 }), fc.nat(2 * KB));
    fc.assert(
      fc.property(nearBoundary, fc.nat(255), ([units, less], nameLength) => {
        const size = units * 64 * KB - less;
        expect(sum(prepareChunkSizes(size + nameLength + 26))).toBeLessThanOrEqual(maxEncryptedSize(size));
      }),
    );
  });

  // With a name of one letter, 27 bytes are added.
  test.each([0, 64 * KB - 27, 64 * KB - 26, 64 * KB - 11, MB - 26])("%i bytes come back", async (size) => {
    const { data } = randomFile(size);
    const store = newStore();
    const description = await encryptFile(seededRandom(size), "a", data, store);
    expect(description.chunks.map((chunk) => chunk.size)).toEqual(prepareChunkSizes(size + 27));
    expect(await fingerprint(await decrypt(description, store))).toBe(await fingerprint(data));
  });
});

describe("descriptions", () => {
  test("the app's are written back byte for byte", () => {
    for (const text of [bigText, smallText])
      expect(encodeFileDescription(parseFileDescription(text))).toBe(text);
    expect(parseFileDescription(bigText).chunks.map(({ size }) => size)).toEqual([4 * MB, MB]);
  });

  test("chunks may be on several routers, in any order, with quotes, and twice", () => {
    const [first, second] = bigText.match(/(?<= {2}- ).*/g);
    const replicas = [
      `- server: 'xftp://b=@two.test'\n  chunks:\n    - "${second}"\n    - ${first.split(":", 3).join(":")}`,
      `- chunks:\n  - ${first}\n  server: xftp://a=@one.test,one.onion`,
    ];
    const { chunks } = parseFileDescription(
      bigText.replace(/- chunks:[^]*5443/, replicas.join("\n")).replaceAll("\n", "\r\n"),
    );
    expect(chunks.map(({ replicas }) => replicas.map(({ server }) => server))).toEqual([
      ["xftp://b=@two.test", "xftp://a=@one.test,one.onion"],
      ["xftp://b=@two.test"],
    ]);
    expect(chunks.map(({ digest }) => digest)).toEqual(
      parseFileDescription(bigText).chunks.map(({ digest }) => digest),
    );
  });

  test.each([
    ["a sender's", "recipient", "sender"],
    ["a redirect", "party", "redirect:\n  size: 1mb\nparty"],
    ["a gap in the numbers", "  - 2:", "  - 3:"],
    ["a total that differs", "size: 5mb", "size: 6mb"],
    ["a chunk that no router would take", /4mb([^]*)5mb/, "4096mb$14097mb"],
    ["a short key", /key: .*/, `key: ${toBase64Url(utf8("short"))}`],
    ["no digest of a chunk", /:[^:]*:1mb/, ""],
    ["another kind of router", "xftp://", "https://"],
    ["no chunks", /- chunks:[^]*/, "size: 0"],
  ])("%s is refused", (_, from, to) => {
    expect(() => parseFileDescription(bigText.replace(from, to))).toThrow(ParseError);
  });

  test("damage of any kind gives a description or a ParseError", () => {
    fc.assert(
      fc.property(fc.nat(bigText.length), fc.nat(40), fc.string(), (start, length, inserted) => {
        try {
          parseFileDescription(bigText.slice(0, start) + inserted + bigText.slice(start + length));
        } catch (error) {
          expect(error).toBeInstanceOf(ParseError);
        }
      }),
    );
  });
});

test("the preset routers are the app's, and an error never quotes a password", () => {
  expect(PRESET_FILE_ROUTERS.map(parseXFTPServer).map(formatXFTPServer)).toEqual(presetFileRouters);
  for (const address of ["xftp://short:sesame@host", presetFileRouters[0].replace("xftp:", "smp:")])
    expect(() => parseXFTPServer(address)).toThrow(/^expected xftp:\/\/keyhash\[:password]@host\[:port]$/);
});
