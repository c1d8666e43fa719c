// An AgentClient that the real app takes for a contact.

import { expect } from "vitest";
import { formatConnReqUri, parseConnReqUri } from "../../src/agent/agentProtocol/connectionRequest.js";
import { nodeEnv } from "../../src/server/platform/nodePrimitives.js";
import { tlsSocket } from "../../src/server/platform/tlsSocket.js";
import { fromUtf8, toBase64Url, utf8 } from "../../src/smp/bytes.js";
import { parseServerUri } from "../../src/smp/server.js";
import { TestAgent } from "../support/agents.js";
import { forThisTest, startSimplexChat, startSmpServer } from "./support/index.js";

/** Under the five minutes after which the app tries a full queue again by itself. */
export const PATIENTLY = { timeout: 240_000, interval: 200 };

export const chatMessage = (event, params) =>
  utf8(JSON.stringify({ v: "1-16", msgId: toBase64Url(nodeEnv.random(12)), event, params }));

/** As much of the chat protocol as the app needs to take an agent for a contact. */
class Contact extends TestAgent {
  sendsReceipts = true;
  connInfo = chatMessage("x.info", { profile: { displayName: "agent", fullName: "" } });

  async say(connId, ...texts) {
    for (const text of texts) {
      await this.run("sendMessage", connId, chatMessage("x.msg.new", { content: { type: "text", text } }), {
        tag: text,
      });
    }
  }

  get texts() {
    return this.all("MSG").flatMap(({ body }) => JSON.parse(fromUtf8(body)).params.content?.text ?? []);
  }

  async event(type, matches = () => true) {
    await expect.poll(() => this.all(type).some(matches), PATIENTLY).toBe(true);
    return this.all(type).find(matches);
  }

  close() {
    return this.stop();
  }
}

export async function setUp() {
  const [home, theirs] = await Promise.all([startSmpServer(), startSmpServer()]);
  /** The app reads this list at each start. */
  const appRouters = [theirs];
  const app = await startSimplexChat({ name: "app", routers: appRouters });
  const server = parseServerUri(home.address);
  const us = await forThisTest(new Contact(nodeEnv, { server, openSocket: tlsSocket(server) }).start());
  return { home, theirs, appRouters, app, us };
}

/** Accepts the next request, and waits until the app has sent its confirmation, for which it has no event. */
export async function acceptUnanswered(app) {
  const { contactRequest } = await app.event("receivedContactRequest");
  const chat = `@${(await app.command(`/_accept ${contactRequest.contactRequestId}`)).contact.contactId}`;
  await expect
    .poll(async () => (await app.command(`/_info ${chat}`)).contact.activeConn.connStatus.type)
    .toBe("sndReady");
  return chat;
}

export async function weInvite({ app, us }, { rewrite = (invitation) => invitation, pq = true } = {}) {
  const connId = await us.run("createConnection", { pq });
  await app.connect(formatConnReqUri(rewrite((await us.event("INV")).invitation)));
  return connId;
}

export async function weJoin({ app, us }, { rewrite = (invitation) => invitation, pq = true } = {}) {
  const invitation = parseConnReqUri((await app.createInvitation()).full);
  return us.run("joinConnection", rewrite(invitation), us.connInfo, { pq });
}

export async function connected(connect = weJoin, options = {}) {
  const world = await setUp();
  const connId = await connect(world, options);
  const chat = await world.app.contactConnected();
  await world.us.event("CON");
  return { ...world, connId, chat };
}

/** One message each way, with both receipts. */
export async function exchange({ app, us, connId, chat }, text) {
  await us.say(connId, text);
  await app.received(text);
  await us.event("RCVD", ({ tag }) => tag === text);
  await app.delivered(await app.send(chat, `re: ${text}`));
  expect(us.texts.at(-1)).toBe(`re: ${text}`);
}

export async function expectNoDamage({ app, us, chat }, appErrors = app.errors) {
  expect([...us.all("ERR"), ...us.all("GAP"), ...us.errors, ...appErrors]).toEqual([]);
  expect(us.all("MSG").filter(({ integrity }) => integrity !== "ok")).toEqual([]);
  const kinds = (await app.items(chat)).map(({ content }) => content.type);
  expect(kinds.filter((kind) => kind.endsWith("Error"))).toEqual([]);
}
