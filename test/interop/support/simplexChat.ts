import { join } from "node:path";
import { type AppJson, ChatApi } from "./chatApi.js";
import { freePort, Program, tempFolder } from "./program.js";

/** How the app's commands name a chat: `@contactId`, or `#groupId` for a group or a business chat. */
export type ChatRef = string;

export interface Links {
  short: string;
  full: string;
}

export interface SimplexChatOptions {
  name: string;
  /** Where it makes its queues. */
  routers: (string | { address: string })[];
  /**
   * Send everything through `routers`. In real use the app does so for every host but its own; on loopback
   * all routers share its own host, so by default it dials them directly.
   */
  privateRouting?: boolean;
  /** An `xftp://` address on 127.0.0.1. Default: one where uploads fail. */
  fileRouter?: string;
  /** More fields of its profile: `image`, `shortDescr`, `preferences`… */
  profile?: AppJson;
  args?: string[];
}

/** A real simplex-chat with a database of its own, driven as a person drives the app. */
export class SimplexChat {
  readonly #options: SimplexChatOptions;
  readonly #folder = tempFolder("simplex-chat");
  readonly #takenItems = new Set<number>();
  #program: Program;
  #api: ChatApi;
  userId: number;

  private constructor(options: SimplexChatOptions) {
    this.#options = options;
  }

  static async start(options: SimplexChatOptions): Promise<SimplexChat> {
    const app = new SimplexChat(options);
    await app.resume();
    if (options.profile) await app.updateProfile(options.profile);
    return app;
  }

  /** Starts the program, again after `close`, on the same database. */
  async resume(): Promise<void> {
    const { name, routers, privateRouting, fileRouter } = this.#options;
    const args = [...(privateRouting ? ["--smp-proxy", "always"] : []), ...(this.#options.args ?? [])];
    const addresses = routers.map((router) => (typeof router === "string" ? router : router.address));
    const all = fileRouter ? [...addresses, fileRouter] : addresses;
    if (addresses.length === 0 || !all.every((address) => /@127\.0\.0\.1:\d+$/.test(address))) {
      throw new Error(`simplex-chat needs routers on 127.0.0.1, got [${all}]`);
    }
    const port = await freePort();
    // Only with both kinds of server given does the app forget its public presets. The default file server is the
    // first router under another name, as the app refuses a repeated host and port: uploads fail there.
    const fileServer =
      fileRouter ?? addresses[0].replace("smp:", "xftp:").replace("@127.0.0.1", "@localhost");
    const servers = ["--server", addresses.join(" "), "--xftp-server", fileServer];
    const database = ["--database", join(this.#folder, "app")];
    this.#program = new Program("simplex-chat", [...database, ...servers, "-p", String(port), ...args], {
      env: { HOME: this.#folder },
      input: `${name}\n`,
    });
    this.#api = await this.#program.ready(() => ChatApi.connect(port));
    this.userId = (await this.command("/user")).user.userId;
  }

  close(): Promise<void> {
    return this.#program.stop();
  }

  get api(): ChatApi {
    return this.#api;
  }

  command(command: string): Promise<AppJson> {
    return this.#api.command(command);
  }

  event(type: string, matches?: (event: AppJson) => unknown): Promise<AppJson> {
    return this.#api.event(type, matches);
  }

  get errors(): string[] {
    return this.#api.errors;
  }

  async updateProfile(changes: AppJson): Promise<void> {
    const { user } = await this.command("/user");
    await this.command(`/_profile ${this.userId} ${JSON.stringify({ ...user.profile, ...changes })}`);
  }

  /** A business address always accepts by itself; a contact address waits for `accept` unless `autoAccept`. */
  async createAddress({ business = false, autoAccept = false, welcome = "" } = {}): Promise<Links> {
    const { connLinkContact } = await this.command(`/_address ${this.userId}`);
    const settings = {
      businessAddress: business,
      autoAccept: business || autoAccept ? { acceptIncognito: false } : undefined,
      autoReply: welcome ? { type: "text", text: welcome } : undefined,
    };
    await this.command(`/_address_settings ${this.userId} ${JSON.stringify(settings)}`);
    return links(connLinkContact);
  }

  /** A one-time link. */
  async createInvitation(): Promise<Links> {
    return links((await this.command(`/_connect ${this.userId}`)).connLinkInvitation);
  }

  /** The profile's `description` is the welcome message; `memberAdmission: { review: "all" }` asks for review. */
  async createGroup(profile: AppJson, role = "member"): Promise<Links & { chat: ChatRef }> {
    const json = JSON.stringify({
      fullName: "",
      groupPreferences: { history: { enable: "on" } },
      ...profile,
    });
    const chat = `#${(await this.command(`/_group ${this.userId} ${json}`)).groupInfo.groupId}`;
    const { groupLink } = await this.command(`/_create link ${chat} ${role}`);
    return { chat, ...links(groupLink.connLinkContact) };
  }

  /** Waits for a contact request, accepts it by hand and waits until the contact is connected. */
  async accept(): Promise<ChatRef> {
    const { contactRequest } = await this.event("receivedContactRequest");
    await this.command(`/_accept ${contactRequest.contactRequestId}`);
    return this.contactConnected();
  }

  async contactConnected(): Promise<ChatRef> {
    return `@${(await this.event("contactConnected")).contact.contactId}`;
  }

  /** Waits until someone has joined through our business address or group link, or by our invitation. */
  async memberJoined(): Promise<{ chat: ChatRef; member: AppJson }> {
    const { groupInfo, member } = await this.event("joinedGroupMember");
    return { chat: `#${groupInfo.groupId}`, member };
  }

  /** Opens any link. Follow it with `contactConnected` or, for a business or a group, `groupJoined`. */
  async connect(link: string): Promise<void> {
    await this.command(`/connect ${link}`);
  }

  async groupJoined(): Promise<ChatRef> {
    return `#${(await this.event("userJoinedGroup")).groupInfo.groupId}`;
  }

  /** Connects with another app; returns our name for the chat. */
  async addContact(other: SimplexChat): Promise<ChatRef> {
    await other.connect((await this.createInvitation()).full);
    await other.contactConnected();
    return this.contactConnected();
  }

  /** Brings another app into a group or a business chat; returns its name for the chat. */
  async addMember(chat: ChatRef, other: SimplexChat, role = "member"): Promise<ChatRef> {
    await this.command(`/_add ${chat} ${(await this.addContact(other)).slice(1)} ${role}`);
    await other.command(`/_join #${(await other.event("receivedGroupInvitation")).groupInfo.groupId}`);
    await this.memberJoined();
    return other.groupJoined();
  }

  async members(chat: ChatRef): Promise<AppJson[]> {
    return (await this.command(`/_members ${chat}`)).group.members;
  }

  /** `content` is text or a MsgContent. Returns the chat item; commands name it by `meta.itemId`. */
  async send(
    chat: ChatRef,
    content: string | AppJson,
    { quote, live, ttl }: { quote?: AppJson; live?: boolean; ttl?: number } = {},
  ): Promise<AppJson> {
    const msgContent = typeof content === "string" ? { type: "text", text: content } : content;
    const message = { msgContent, quotedItemId: quote?.meta.itemId, mentions: {} };
    const options = `${live ? " live=on" : ""}${ttl ? ` ttl=${ttl}` : ""}`;
    const { chatItems } = await this.command(`/_send ${chat}${options} json ${JSON.stringify([message])}`);
    return chatItems[0].chatItem;
  }

  async edit(chat: ChatRef, item: AppJson, text: string, { live = false } = {}): Promise<void> {
    await this.command(`/_update item ${chat} ${item.meta.itemId}${live ? " live=on" : ""} text ${text}`);
  }

  /** Deletes one of our messages for everyone. */
  async delete(chat: ChatRef, item: AppJson): Promise<void> {
    await this.command(`/_delete item ${chat} ${item.meta.itemId} broadcast`);
  }

  async react(chat: ChatRef, item: AppJson, emoji: string, add = true): Promise<void> {
    const reaction = JSON.stringify({ type: "emoji", emoji });
    await this.command(`/_reaction ${chat} ${item.meta.itemId} ${add ? "on" : "off"} ${reaction}`);
  }

  /** Waits for a message with this text that no call has returned yet; returns its chat item. */
  received(text: string): Promise<AppJson> {
    return this.#api.until(`the message ${JSON.stringify(text.slice(0, 100))}`, () => {
      const item = this.#api.events
        .flatMap((event) =>
          event.type === "newChatItems" ? event.chatItems : (event.chat_?.chatItems ?? []),
        )
        .map((entry) => entry.chatItem ?? entry)
        .find(
          ({ content, meta }) =>
            content.type === "rcvMsgContent" &&
            content.msgContent.text === text &&
            !this.#takenItems.has(meta.itemId),
        );
      if (item) this.#takenItems.add(item.meta.itemId);
      return item;
    });
  }

  /** Waits for the second check mark on one of our messages, with a receipt whose hash matches. */
  async delivered(item: AppJson): Promise<void> {
    await this.#api.until(`a receipt for ${JSON.stringify(item.meta.itemText.slice(0, 100))}`, () =>
      this.#api.events
        .flatMap((event) => (event.type === "chatItemsStatusesUpdated" ? event.chatItems : []))
        .some(
          ({ chatItem: { meta } }) =>
            meta.itemId === item.meta.itemId && meta.itemStatus.msgRcptStatus === "ok",
        ),
    );
  }

  /** Every chat item, oldest first, the app's own notices included. */
  async items(chat: ChatRef): Promise<AppJson[]> {
    return (await this.command(`/_get chat ${chat} count=10000`)).chat.chatItems;
  }

  /** The messages as lines: `> sent` and `< received`. */
  async history(chat: ChatRef): Promise<string[]> {
    // In order of arrival: by the router's whole seconds, a quick answer can stand before its question.
    return (await this.items(chat))
      .filter(({ content }) => content.msgContent)
      .sort((a, b) => a.meta.itemId - b.meta.itemId)
      .map(({ content }) => `${content.type === "sndMsgContent" ? ">" : "<"} ${content.msgContent.text}`);
  }

  /** In a group, each member's connection has its own. */
  async securityCode(chat: ChatRef, member?: AppJson): Promise<string> {
    return (await this.command(`/_get code ${chat}${member ? ` ${member.groupMemberId}` : ""}`))
      .connectionCode;
  }
}

function links({ connShortLink, connFullLink }: AppJson): Links {
  return { short: connShortLink, full: connFullLink };
}
