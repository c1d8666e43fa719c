import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { WebSocket } from "ws";
import { downloadFile, uploadFile } from "../../../src/chat/files/wholeFile.js";
import { directFileTransport } from "../../../src/server/fileRelay/directTransport.js";
import { HourlyBytes } from "../../../src/server/fileRelay/limits.js";
import { relayFileTransport } from "../../../src/server/fileRelay/relayTransport.js";
import { nodeEnv } from "../../../src/server/platform/nodePrimitives.js";
import { EMPTY, toBase64Url, utf8 } from "../../../src/smp/bytes.js";
import { KB, MB } from "../../../src/xftp/chunks.js";
import { encodeBlock } from "../../../src/xftp/protocol.js";
import { relayChannel } from "../../../src/xftp/relay.js";
import { FakeClock } from "../../support/fakeClock.js";
import { fileRouter, randomFile, relayTo } from "../../xftp/support.js";
import { stubRouter } from "../gateway/support.js";

const SITE = "https://shop.example";
const ZEROS = toBase64Url(new Uint8Array(32));
const PUT = JSON.stringify({ put: { size: 64 * KB, digest: ZEROS, recipientKey: ZEROS } });

/** A client that takes no notice of the limits that the gateway announces. */
const heedless = (transport) => ({
  ...transport,
  limits: async () => ({ maxUpload: Infinity, maxDownload: Infinity }),
});

async function connect(url: string) {
  const socket = new WebSocket(`${url}files`);
  onTestFinished(() => socket.terminate());
  const closed = once(socket, "close").then(([, reason]) => String(reason));
  await once(socket, "open");
  return { socket, closed };
}

test("it announces its limits on size, and keeps to them", async () => {
  const router = await fileRouter();
  const limits = { maxUpload: 100 * KB, maxDownload: 200 * KB };
  const { transport } = await relayTo([router], limits);
  expect(await transport.limits()).toEqual(limits);
  await uploadFile(nodeEnv, transport, randomFile(100 * KB));
  const tooLarge = { code: "fileTooLarge", message: expect.stringContaining("file relay") };
  await expect(uploadFile(nodeEnv, heedless(transport), randomFile(150 * KB))).rejects.toMatchObject(
    tooLarge,
  );

  const direct = directFileTransport({ routers: [router.address] });
  const fetch = async (size) =>
    downloadFile(nodeEnv, heedless(transport), await uploadFile(nodeEnv, direct, randomFile(size)), size);
  expect((await fetch(200 * KB)).size).toBe(200 * KB);
  await expect(fetch(MB)).rejects.toMatchObject(tooLarge);
});

test("both directions use up an address's bytes, and each site's are counted", async () => {
  const { url, metrics } = await relayTo(
    [await fileRouter()],
    { bytesPerHour: 170 * KB },
    { origins: [SITE] },
  );
  const transport = relayFileTransport(url, { origin: SITE });
  const description = await uploadFile(nodeEnv, transport, randomFile(1));
  await downloadFile(nodeEnv, transport, description, 1);
  await expect(uploadFile(nodeEnv, transport, randomFile(1))).rejects.toMatchObject({
    code: "fileAllowance",
  });
  await expect(downloadFile(nodeEnv, transport, description, 1)).rejects.toMatchObject({
    code: "fileAllowance",
  });
  await expect.poll(metrics).toContain(`simplex_gateway_file_transfers{origin="${SITE}"} 0`);
  expect((await metrics()).split("\n")).toEqual(
    expect.arrayContaining([
      `simplex_gateway_file_transfers_total{origin="${SITE}"} 4`,
      `simplex_gateway_file_bytes_total{origin="${SITE}",direction="to_router"} 65536`,
      `simplex_gateway_file_bytes_total{origin="${SITE}",direction="to_visitor"} 65536`,
      `simplex_gateway_file_failures_total{origin="${SITE}",reason="allowance"} 2`,
    ]),
  );
});

test("an address has its bytes again an hour after its first", () => {
  const hourly = new HourlyBytes();
  hourly.add("a", 5, 0);
  hourly.add("b", 7, 1000);
  hourly.add("a", 1, 2000);
  expect([hourly.used("a", 3_599_999), hourly.used("a", 3_600_000), hourly.used("b", 3_600_000)]).toEqual([
    6, 0, 7,
  ]);
});

test("another origin learns of no files and gets no transfer", async () => {
  const { url } = await relayTo([await fileRouter()], {}, { origins: [SITE] });
  const transport = relayFileTransport(url, { origin: "https://other.example" });
  expect(await transport.limits()).toBeUndefined();
  await expect(uploadFile(nodeEnv, heedless(transport), randomFile(1))).rejects.toMatchObject({
    code: "fileInterrupted",
  });
});

test.each(["transfersPerIp", "transfers"])("past %s it is busy, until a transfer ends", async (limit) => {
  const { url, transport, metrics } = await relayTo([await fileRouter()], { [limit]: 1 });
  const first = await connect(url);
  expect(await (await connect(url)).closed).toMatch(/^busy /);
  first.socket.close();
  await expect.poll(metrics).toMatch(/file_transfers\{.*\} 0/);
  expect(await uploadFile(nodeEnv, transport, randomFile(1))).toContain("party: recipient");
});

test("a client that stops in mid-upload loses its place", async () => {
  const { url, metrics } = await relayTo([await fileRouter()], { idleSeconds: 0.2 });
  const { socket, closed } = await connect(url);
  socket.send(PUT);
  await closed;
  await expect.poll(metrics).toMatch(/file_transfers\{.*\} 0/);
});

test("it dials nothing for a router that is not its own, or for a request that makes no sense", async () => {
  const [own, other] = [await stubRouter(), await stubRouter()].map((stub) =>
    Object.assign(stub, { address: stub.address.replace("smp", "xftp") }),
  );
  const { url } = await relayTo([own]);
  const answerTo = async (request) => {
    const { socket, closed } = await connect(url);
    socket.send(request);
    return closed;
  };
  expect(await answerTo(JSON.stringify({ get: other.address }))).toMatch(/^notAllowed /);
  for (const request of ["", "[]", '{"get":1}', PUT.replace("65536", "1"), new Uint8Array(100)])
    expect(await answerTo(request)).toMatch(/^protocol /);
  expect([own.dialled, other.dialled]).toEqual([0, 0]);
});

test("it passes on no command but FGET, and no upload in pieces of another size", async () => {
  const router = await fileRouter();
  const { url, transport } = await relayTo([router]);
  const ping = (sessionId) => encodeBlock(nodeEnv, sessionId, EMPTY, utf8("PING"));
  await expect(transport.open().get(router.address, ping, () => {})).rejects.toThrow("expected FGET");
  const { socket, closed } = await connect(url);
  socket.send(PUT);
  socket.send(new Uint8Array(1));
  expect(await closed).toMatch(/^protocol /);
});

test("the operator hears of a router that refuses, without its password", async () => {
  const { address } = await fileRouter({ password: "sesame" });
  const { transport, log } = await relayTo([{ address: address.replace("sesame", "barley") }]);
  await expect(uploadFile(nodeEnv, transport, randomFile(1))).rejects.toThrow();
  expect(log).toEqual(["file router: AUTH"]);
});

test("the client gives up on a relay that says nothing", async () => {
  const clock = new FakeClock();
  const silent = { send() {}, close() {}, addEventListener() {} };
  const getting = relayChannel(clock, () => silent).get(
    "",
    async () => EMPTY,
    () => {},
  );
  await expect(clock.run(getting, 30_000)).rejects.toMatchObject({ fault: "network" });
  expect(clock.pendingTimers).toBe(0);
});
