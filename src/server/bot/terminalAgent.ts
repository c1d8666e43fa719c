// The demo's human. It does what an agent's app does: enrols, joins each chat it is invited to, and connects
// to the other members.

import { AgentClient } from "../../agent/agentClient.js";
import { formatConnReqUri, parseInvitationUri } from "../../agent/agentProtocol/connectionRequest.js";
import type { AgentEvent, ConnId } from "../../agent/events.js";
import { Database, type Table, type Transaction } from "../../agent/store/database.js";
import {
  type ChatMessage,
  decodeChatMessage,
  encodeChatMessage,
  newMessageId,
  parseChatMessages,
} from "../../chat/chatProtocol/messages.js";
import { type ChatEvent, chatEvents } from "../../chat/chatProtocol/ownerEvents.js";
import { type Profile, textContent } from "../../chat/chatProtocol/types.js";
import { splitText } from "../../chat/text.js";
import type { Env } from "../../smp/env.js";
import { parseServerUri } from "../../smp/server.js";
import { nodeEnv } from "../platform/nodePrimitives.js";
import { printable } from "../text/terminal.js";
import { tlsSocket } from "../platform/tlsSocket.js";
import type { BotOptions } from "./botTypes.js";
import { sendEvent } from "./context.js";

/** A chat goes by the id of its connection to the bot. */
interface JoinedChat {
  readonly visitor: string;
  readonly ownId: string;
  /** A message can come both forwarded and directly. */
  readonly seen: string[];
}

/** A connection within a chat. */
interface Peer {
  readonly chatId: ConnId;
  readonly memberId: string;
  readonly name: string;
}

const joinedChats: Table<JoinedChat> = { name: "terminal/chats" };
const peers: Table<Peer> = { name: "terminal/peers" };
const pointers: Table<ConnId> = { name: "terminal/pointers" };
const CURRENT = "currentChat";
const BOT = "bot";
const SEEN_LENGTH = 200;

export interface TerminalAgentOptions extends Pick<BotOptions, "router" | "store" | "openSocket" | "env"> {
  readonly name: string;
  /** Gets printable lines only. */
  readonly print: (line: string) => void;
  /** Gets what the bot writes in its direct chat, as it came. */
  readonly onNote?: (text: string) => void;
  /** Asked at each invitation. Default: joins them all. */
  readonly joins?: (visitor: string) => boolean;
}

export class TerminalAgent {
  readonly #env: Env;
  readonly #db: Database;
  readonly #agent: AgentClient;
  readonly #profile: Profile;
  readonly #print: (line: string) => void;
  readonly #options: TerminalAgentOptions;

  constructor(options: TerminalAgentOptions) {
    const { router, store, openSocket, env = nodeEnv, name, print } = options;
    const server = parseServerUri(router);
    this.#options = options;
    this.#env = env;
    this.#db = new Database(store);
    this.#profile = { displayName: name, fullName: "" };
    this.#print = (line) => print(printable(line));
    this.#agent = new AgentClient({
      env,
      db: this.#db,
      server,
      openSocket: openSocket ?? tlsSocket(server),
      onEvent: (event, tx) => this.#onEvent(event, tx),
    });
  }

  async start(): Promise<void> {
    await this.#db.migrate({ name: "terminal", migrations: [] });
    await this.#agent.start();
  }

  async enrol(link: string): Promise<void> {
    await this.#db.transaction(async (tx) => {
      tx.put(
        pointers,
        BOT,
        await this.#join(tx, link, { event: "x.info", params: { profile: this.#profile } }),
      );
    });
  }

  /** Writes in the direct chat with the bot. False if there is none. */
  tellBot(text: string): Promise<boolean> {
    return this.#db.transaction(async (tx) => {
      const connId = await tx.get(pointers, BOT);
      if (connId)
        await this.#send(tx, connId, { event: "x.msg.new", params: { content: textContent(text) } });
      return connId !== undefined;
    });
  }

  /** Writes to the chat that was last heard from. False if there is none. */
  send(text: string): Promise<boolean> {
    return this.#db.transaction(async (tx) => {
      let sent = false;
      for (const part of splitText(text))
        sent = await this.#broadcast(tx, { event: "x.msg.new", params: { content: textContent(part) } });
      return sent;
    });
  }

  /** Leaves the chat that was last heard from. False if there is none. */
  leave(): Promise<boolean> {
    return this.#db.transaction(async (tx) => {
      const sent = await this.#broadcast(tx, { event: "x.grp.leave", params: {} });
      await this.#forget(tx, (await tx.get(pointers, CURRENT)) ?? "");
      return sent;
    });
  }

  async close(): Promise<void> {
    await this.#agent.close();
    await this.#db.close();
  }

  #send(tx: Transaction, connId: ConnId, event: ChatEvent, msgId?: string): Promise<void> {
    return sendEvent({ tx, agent: this.#agent, env: this.#env }, connId, event, { msgId });
  }

  async #broadcast(tx: Transaction, event: ChatEvent): Promise<boolean> {
    const current = await tx.get(pointers, CURRENT);
    const recipients = (await tx.list(peers)).filter(({ value }) => value.chatId === current);
    const msgId = newMessageId(this.#env.random);
    for (const { key } of recipients) await this.#send(tx, String(key), event, msgId);
    return recipients.length > 0;
  }

  async #forget(tx: Transaction, chatId: ConnId): Promise<void> {
    for (const { key, value } of await tx.list(peers)) {
      if (value.chatId !== chatId) continue;
      tx.delete(peers, key);
      await this.#agent.deleteConnection(tx, String(key));
    }
    tx.delete(joinedChats, chatId);
  }

  #join(tx: Transaction, link: string, connInfo: ChatEvent): Promise<ConnId> {
    return this.#agent.joinConnection(tx, parseInvitationUri(link), encodeChatMessage(connInfo));
  }

  #memberInfo({ ownId }: JoinedChat): ChatEvent {
    return { event: "x.grp.mem.info", params: { memberId: ownId, profile: this.#profile } };
  }

  async #onEvent(event: AgentEvent, tx: Transaction): Promise<void> {
    const { connId } = event;
    const peer = await tx.get(peers, connId);
    const chat = peer && (await tx.get(joinedChats, peer.chatId));
    if (event.type === "MSG") {
      const messages = parseChatMessages(event.body, chatEvents);
      if (messages.some((message) => message.event === "x.msg.new"))
        await this.#agent.ackMessage(tx, connId, event.receipt);
      for (const message of messages) {
        if (!chat) await this.#onDirectMessage(tx, message);
        else if (message.event === "x.msg.new") this.#show(tx, peer.chatId, chat, peer.name, message);
        else if (connId === peer.chatId) await this.#onHostMessage(tx, connId, chat, message);
      }
    }
    if (!chat || connId === peer.chatId) return;
    const { chatId, memberId } = peer;
    if (event.type === "INV") {
      const memberIntro = { groupConnReq: formatConnReqUri(event.invitation) };
      await this.#send(tx, chatId, { event: "x.grp.mem.inv", params: { memberId, memberIntro } });
    } else if (event.type === "CONF") {
      await this.#agent.allowConnection(tx, connId, encodeChatMessage(this.#memberInfo(chat)));
    } else if (event.type === "CON") {
      await this.#send(tx, chatId, { event: "x.grp.mem.con", params: { memberId } });
    }
  }

  async #onDirectMessage(tx: Transaction, message: ChatMessage): Promise<void> {
    if (message.event === "x.msg.new")
      tx.afterCommit(() => this.#options.onNote?.(message.params.content.text));
    if (message.event !== "x.grp.inv") return;
    const { connRequest, fromMember, invitedMember, groupProfile } = message.params.groupInvitation;
    const ownId = invitedMember.memberId;
    const visitor = groupProfile.displayName;
    const repeated = (await tx.list(joinedChats)).some(({ value }) => value.ownId === ownId);
    if (repeated || this.#options.joins?.(visitor) === false) return;
    const chatId = await this.#join(tx, connRequest, { event: "x.grp.acpt", params: { memberId: ownId } });
    tx.put(joinedChats, chatId, { visitor, ownId, seen: [] });
    tx.put(peers, chatId, { chatId, memberId: fromMember.memberId, name: "Bot" });
    tx.put(pointers, CURRENT, chatId);
    const { displayName } = this.#profile;
    tx.afterCommit(() =>
      this.#print(`You are ${displayName}, and ${visitor} asks for you. Type here to answer, or /close.`),
    );
  }

  async #onHostMessage(
    tx: Transaction,
    chatId: ConnId,
    chat: JoinedChat,
    message: ChatMessage,
  ): Promise<void> {
    if (message.event === "x.grp.mem.intro" || message.event === "x.grp.mem.fwd") {
      const { memberId, profile } = message.params.memberInfo;
      const connId =
        message.event === "x.grp.mem.intro"
          ? await this.#agent.createConnection(tx)
          : await this.#join(tx, message.params.memberIntro.groupConnReq, this.#memberInfo(chat));
      tx.put(peers, connId, { chatId, memberId, name: profile.displayName });
    } else if (message.event === "x.grp.msg.forward") {
      const { memberId, memberName, msg } = message.params;
      const author = (await tx.list(peers)).find(({ value }) => value.memberId === memberId)?.value.name;
      const forwarded = decodeChatMessage(msg, chatEvents);
      if (forwarded) this.#show(tx, chatId, chat, author ?? memberName ?? "", forwarded);
    } else if (message.event === "x.grp.del") {
      await this.#forget(tx, chatId);
      tx.afterCommit(() => this.#print(`The chat with ${chat.visitor} has ended.`));
    }
  }

  #show(tx: Transaction, chatId: ConnId, chat: JoinedChat, author: string, message: ChatMessage): void {
    if (message.event !== "x.msg.new" || !message.msgId || chat.seen.includes(message.msgId)) return;
    if (chat.seen.push(message.msgId) > SEEN_LENGTH) chat.seen.shift();
    tx.put(joinedChats, chatId, chat);
    tx.put(pointers, CURRENT, chatId);
    const { content, file } = message.params;
    const attached = file ? `[${file.fileName}, ${file.fileSize} bytes] ` : "";
    tx.afterCommit(() => this.#print(`  ${author}: ${attached}${content.text}`.trimEnd()));
  }
}
