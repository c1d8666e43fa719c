// A ChatClient whose agent is the test: it notes every command, and reports whatever events it is told to.

import { onTestFinished } from "vitest";
import { parseConnReqUri } from "../../src/agent/agentProtocol/connectionRequest.js";
import { ChatClient, MemoryStore } from "../../src/index.js";
import { fromUtf8, utf8 } from "../../src/smp/bytes.js";
import { settle } from "../support/fakeClock.js";
import { seededEnv } from "../support/seededEnv.js";
import { recordedConversation, vector } from "../support/vectors.js";

export const recordedLink = (kind) => vector("short-links").find(({ name }) => name === kind);

export const INVITATION = recordedConversation("business").find(({ json }) => json?.event === "x.grp.mem.fwd")
  .json.params.memberIntro.groupConnReq;

/** The connection of the first request. */
export const HOST = "c1";

export const text = (text) => ({ type: "text", text });
export const profile = (displayName, rest) => ({ displayName, fullName: "", ...rest });
export const memberInfo = (name, memberRole = "member") => ({
  memberId: name,
  memberRole,
  profile: profile(name),
});

export class Scripted {
  /** What the client has sent, as `{ connId, event, params, msgId, tag }`. */
  sent = [];
  receipts = [];
  started = [];
  deleted = [];
  /** The connections that the client has asked to have read to the end. */
  draining = [];
  #agent;
  #messages = 0;

  constructor(kind, { env = seededEnv("chat"), store = new MemoryStore(), linkData, ...options } = {}) {
    const link = recordedLink(kind);
    this.env = env;
    this.clock = env.clock;
    this.store = store;
    this.link = {
      connReq: parseConnReqUri(link.fullLink),
      direct: true,
      userData: utf8(JSON.stringify(linkData ?? link.data)),
    };
    this.options = { address: link.shortLink, env, store, ...options };
  }

  static async open(kind, options) {
    return new Scripted(kind, options).reopen();
  }

  /** As after a reload. */
  async reopen() {
    await this.client?.close();
    const client = await ChatClient.open({
      ...this.options,
      createAgent: (options) => this.#createAgent(options),
    });
    onTestFinished(() => client.close());
    this.client = client;
    return this;
  }

  #createAgent(options) {
    this.#agent = options;
    const note = (tx, connId, body, tag) =>
      tx.afterCommit(() => this.sent.push({ connId, tag, ...JSON.parse(fromUtf8(body)) }));
    const start = (details) => {
      const connId = `c${this.started.length + 1}`;
      this.started.push({ connId, ...details });
      return connId;
    };
    return {
      notifications: { turnOff: async () => undefined },
      start: async () => undefined,
      close: async () => undefined,
      retry: () => undefined,
      prepareKeys: async () => undefined,
      prepareRoute: async () => undefined,
      getConnShortLink: async () => (this.link instanceof Error ? Promise.reject(this.link) : this.link),
      createConnection: async (_, { pq }) => start({ pq }),
      joinConnection: async (tx, uri, connInfo, { pq }) => {
        const connId = start({ uri, pq });
        note(tx, connId, connInfo);
        return connId;
      },
      allowConnection: async (tx, connId, connInfo) => note(tx, connId, connInfo),
      sendMessage: async (tx, connId, body, { tag }) => note(tx, connId, body, tag),
      ackMessage: async (tx, connId) => tx.afterCommit(() => this.receipts.push(connId)),
      drainConnection: async (tx, connId) => tx.afterCommit(() => this.draining.push(connId)),
      deleteConnection: async (tx, connId) => tx.afterCommit(() => this.deleted.push(connId)),
    };
  }

  get state() {
    return this.client.state;
  }

  sentEvents(event) {
    return this.sent.filter((message) => message.event === event);
  }

  emit(connId, type, fields) {
    return this.#agent.db.transaction((tx) => this.#agent.onEvent({ connId, type, ...fields }, tx));
  }

  async drain() {
    for (const connId of this.draining.splice(0)) await this.emit(connId, "DRAINED");
  }

  deliver(connId, body, fields) {
    return this.emit(connId, "MSG", { body, brokerTs: this.clock.now(), integrity: "ok", ...fields });
  }

  message(event, params = {}, msgId = `m${++this.#messages}`) {
    return { v: "1-19", msgId, event, params };
  }

  /** Delivers one chat event, and returns its id. */
  async receive(connId, ...message) {
    const json = this.message(...message);
    await this.deliver(connId, utf8(JSON.stringify(json)));
    return json.msgId;
  }

  say(connId, words, params, msgId) {
    return this.receive(connId, "x.msg.new", { content: text(words), ...params }, msgId);
  }

  forward(connId, memberId, msg, time = this.clock.now()) {
    const msgTs = new Date(time).toISOString();
    return this.receive(connId, "x.grp.msg.forward", { memberId, memberName: memberId, msg, msgTs });
  }

  confirm(connId, event, params, v = "1-19") {
    return this.emit(connId, "CONF", { connInfo: utf8(JSON.stringify({ v, event, params })) });
  }

  async request(first = "Hello") {
    await this.client.loadProfile();
    await this.client.send(first, { name: "Vera" });
    await settle();
    const { connId } = this.started.at(-1);
    await this.emit(connId, "JOINED");
    return connId;
  }

  /** The host introduces a member, whose id is their name, and the connection is made. Returns its id. */
  async introduce(name, role) {
    await this.receive(HOST, "x.grp.mem.intro", { memberInfo: memberInfo(name, role) });
    const { connId } = this.started.at(-1);
    await this.emit(connId, "INV", { invitation: parseConnReqUri(INVITATION) });
    await this.confirm(connId, "x.grp.mem.info", { memberId: name, profile: profile(name) });
    await this.emit(connId, "CON");
    return connId;
  }
}

/** The host is the member `Acme`, and the visitor is `Vera`. */
export function linkInvitation(kind, { hostRole = "owner", ownRole = "member", groupProfile, ...rest } = {}) {
  return {
    fromMember: { memberId: "Acme", memberRole: hostRole },
    fromMemberName: "Acme",
    invitedMember: { memberId: "Vera", memberRole: ownRole },
    groupProfile: profile("Acme", groupProfile),
    business:
      kind === "business" ? { chatType: "business", businessId: "Acme", customerId: "Vera" } : undefined,
    ...rest,
  };
}

/** An accepted conversation with no welcome, in which the visitor has said "Hello". */
export async function connected(kind, { invitation, widget, preferences, ...options } = {}) {
  const linkData =
    kind === "group"
      ? { groupProfile: profile("Acme") }
      : { profile: profile("Acme"), business: kind === "business" };
  const chat = await Scripted.open(kind, { linkData, ...options });
  await chat.request();
  if (kind === "contact") await chat.confirm(HOST, "x.info", { profile: profile("Acme", { preferences }) });
  else
    await chat.confirm(HOST, "x.grp.link.inv", {
      groupLinkInvitation: linkInvitation(kind, invitation),
      widget,
    });
  await chat.emit(HOST, "CON");
  await chat.receive(HOST, "x.ok");
  chat.clock.jump(1000);
  return chat;
}
