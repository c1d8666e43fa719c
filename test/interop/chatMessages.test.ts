// Every kind of message, both ways, in a direct chat and in a business chat with the real app.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { MemoryStore } from "../../src/index.js";
import { itemWith, lines, storedText } from "../chat/lines.js";
import { appItem, hasStatus, reaches, shows, twoRouters } from "./chatVisitor.js";
import { logo } from "./support/index.js";
import { tempFolder } from "./support/program.js";

const { startApp, openVisitor } = twoRouters();

describe.each(["contact", "business"])("a %s chat", (kind) => {
  const business = kind === "business";
  const owners = (text) => `${business ? "Acme:" : "<"} ${text}`;

  async function connect({ form = "short", profile, first = "Hello" } = {}) {
    const app = await startApp("Acme", profile);
    const address = (await app.createAddress({ business, welcome: "Hi! Ask us *anything*." }))[form];
    const store = new MemoryStore();
    const visitor = await openVisitor(address, { store });
    await visitor.send(first, { name: "Vera" });
    const chat = business ? (await app.memberJoined()).chat : await app.accept();
    await reaches(visitor, { phase: "active", kind });
    return { app, chat, visitor, store, address };
  }

  test("shows the profile, then carries text both ways and carries on after a reload", async () => {
    const app = await startApp("Acme", { image: logo(), shortDescr: "We answer within a day" });
    const { short } = await app.createAddress({ business, welcome: "Welcome" });
    const store = new MemoryStore();
    const visitor = await openVisitor(short, { store });
    await visitor.loadProfile();
    expect(visitor.state).toMatchObject({
      kind,
      welcome: "Welcome",
      profile: { name: "Acme", image: logo(), description: "We answer within a day" },
    });

    await visitor.send("Where is my order?", { name: "Vera" });
    await visitor.send("It is number 7");
    if (!business) {
      await reaches(visitor, { phase: "waiting" });
      expect(visitor.state.items.map(({ status }) => status)).toEqual([undefined, "sent", "sending"]);
    }
    const chat = business ? (await app.memberJoined()).chat : await app.accept();
    await hasStatus(visitor, "Where is my order?", "delivered");
    await hasStatus(visitor, "It is number 7", "delivered");
    await app.delivered(await app.send(chat, "It ships today"));
    await reaches(visitor, { unread: 1 });

    await visitor.close();
    const reloaded = await openVisitor(short, { store });
    const history = ["< Welcome", "> Where is my order?", "> It is number 7", owners("It ships today")];
    expect(lines(reloaded)).toEqual(history);
    await reloaded.send("Thanks 🙏");
    await hasStatus(reloaded, "Thanks 🙏", "delivered");
    // The app orders a group by the routers' whole seconds, so only the set is certain.
    expect((await app.history(chat)).sort()).toEqual([
      "< It is number 7",
      "< Thanks 🙏",
      "< Where is my order?",
      "> It ships today",
      "> Welcome",
    ]);
    expect(app.errors).toEqual([]);
  });

  test("a full link learns the profile and the welcome from the owner, and a long first message fits", async () => {
    const first = "€".repeat(3333);
    const { app, visitor } = await connect({ form: "full", first });
    await expect.poll(() => lines(visitor)).toEqual(["< Hi! Ask us *anything*.", `> ${first}`]);
    expect(visitor.state.profile.name).toBe("Acme");
    await app.received(first);
  });

  test("the owner quotes, reacts, edits, deletes and types live", async () => {
    const { app, chat, visitor } = await connect();
    await visitor.send("Thanks");
    const thanks = await app.received("Thanks");
    await app.send(chat, "You are welcome", { quote: thanks });
    await shows(visitor, owners('You are welcome [re "Thanks"]'));
    expect(itemWith(visitor, "You are welcome").quote).toMatchObject({
      own: true,
      id: itemWith(visitor, "Thanks").id,
    });

    await app.react(chat, thanks, "👍");
    await shows(visitor, "> Thanks [👍]");
    await app.react(chat, thanks, "👍", false);
    await shows(visitor, "> Thanks");

    const today = await app.send(chat, "Today");
    await app.edit(chat, today, "Tomorrow");
    await shows(visitor, owners("Tomorrow [edited]"));
    await app.delete(chat, today);
    await shows(visitor, owners("[deleted by author]"));

    const live = await app.send(chat, "One mo", { live: true });
    await shows(visitor, owners("One mo [live]"));
    await app.edit(chat, live, "One moment", { live: true });
    await shows(visitor, owners("One moment [live]"));
    await app.edit(chat, live, "One moment, please");
    await shows(visitor, owners("One moment, please"));
  });

  test("the visitor quotes, reacts, edits and deletes, until the owner turns reactions off", async () => {
    const { app, chat, visitor } = await connect();
    const question = await app.send(chat, "Anything else?");
    await shows(visitor, owners("Anything else?"));
    const { id } = itemWith(visitor, "Anything else?");

    await visitor.send("No", { quoteId: id });
    const reply = await app.received("No");
    expect(reply.quotedItem).toMatchObject({
      itemId: question.meta.itemId,
      content: { text: "Anything else?" },
    });

    const reactions = async () =>
      (await appItem(app, chat, question)).reactions.map(({ reaction }) => reaction.emoji);
    await visitor.react(id, "❤", true);
    await expect.poll(reactions).toEqual(["❤"]);
    await visitor.react(id, "❤", false);
    await expect.poll(reactions).toEqual([]);

    const own = itemWith(visitor, "No").id;
    await visitor.edit(own, "Yes");
    await expect
      .poll(async () => (await appItem(app, chat, reply)).meta)
      .toMatchObject({ itemText: "Yes", itemEdited: true });
    await visitor.deleteMessage(own);
    await app.event(
      "chatItemsDeleted",
      ({ chatItemDeletions: [{ deletedChatItem }] }) =>
        deletedChatItem.chatItem.meta.itemId === reply.meta.itemId,
    );

    await app.command(
      business ? "/set reactions #Vera off" : `/_set prefs ${chat} {"reactions":{"allow":"no"}}`,
    );
    await reaches(visitor, { can: { react: false, edit: true } });
    await expect(visitor.react(id, "👍", true)).rejects.toMatchObject({ code: "notAllowed" });
    expect(app.errors).toEqual([]);
  });

  test("previews, files, unknown content and long texts show, and other events break nothing", async () => {
    const { app, chat, visitor } = await connect();
    if (business) await app.command("/set voice #Vera on");
    else {
      // The visitor's profile says that it takes no calls. An invitation to a group is an event that it ignores.
      const call = `/_call invite ${chat} {"media":"audio","capabilities":{"encryption":true}}`;
      await expect(app.command(call)).rejects.toThrow("feature not allowed");
      await app.command(
        `/_add ${(await app.createGroup({ displayName: "Club" })).chat} ${chat.slice(1)} member`,
      );
    }
    const filePath = join(tempFolder("chat-files"), "terms.pdf");
    writeFileSync(filePath, "x".repeat(475));
    const preview = { uri: "https://example.com", title: "Example", description: "", image: logo() };
    const long = "line of text ".repeat(1080).trim();
    const messages = [
      { msgContent: { type: "link", text: "link", preview } },
      { msgContent: { type: "image", text: "image", image: logo() }, fileSource: { filePath } },
      { msgContent: { type: "video", text: "video", image: logo(), duration: 3 }, fileSource: { filePath } },
      { msgContent: { type: "voice", text: "voice", duration: 3 }, fileSource: { filePath } },
      { msgContent: { type: "file", text: "file" }, fileSource: { filePath } },
      { msgContent: { type: "poll", text: "from the future" } },
      { msgContent: { type: "text", text: "*bold* !1 red!" } },
      { msgContent: { type: "text", text: long } },
    ];
    await app.command(
      `/_send ${chat} json ${JSON.stringify(messages.map((message) => ({ ...message, mentions: {} })))}`,
    );
    await shows(visitor, owners(long));
    const file = { fileName: "terms.pdf", fileSize: 475, transfer: { status: "offered" } };
    expect(visitor.state.items.slice(2, -1).map(({ text, attachment }) => [text, attachment])).toEqual([
      ["link", { type: "link", url: "https://example.com", title: "Example", image: logo() }],
      ["image", { type: "image", image: logo(), ...file }],
      ["video", { type: "video", image: logo(), duration: 3, ...file }],
      ["voice", { type: "voice", duration: 3, ...file }],
      ["file", { type: "file", ...file }],
      ["from the future", undefined],
      ["*bold* !1 red!", undefined],
    ]);

    const paragraph = "A sentence of some length. ".repeat(300);
    await visitor.send(`${paragraph}\n\n${paragraph}`);
    await app.received(`${paragraph}\n\n`);
    await app.received(paragraph);
  });

  test("disappearing messages leave both sides", async () => {
    const { app, chat, visitor, store } = await connect();
    if (business) {
      const { groupProfile } = (await app.command("/group_profile #Vera")).groupInfo;
      const groupPreferences = { ...groupProfile.groupPreferences, timedMessages: { enable: "on", ttl: 2 } };
      await app.command(`/_group_profile ${chat} ${JSON.stringify({ ...groupProfile, groupPreferences })}`);
    } else await app.command(`/_set prefs ${chat} {"timedMessages":{"allow":"yes","ttl":2}}`);
    await app.send(chat, "The code is 4711");
    await shows(visitor, owners("The code is 4711"));
    await visitor.send("Got it", { quoteId: itemWith(visitor, "The code is 4711").id });
    expect((await app.received("Got it")).meta.itemTimed.ttl).toBe(2);
    await visitor.markRead();
    await expect.poll(() => lines(visitor)).toEqual(["< Hi! Ask us *anything*.", "> Hello"]);
    expect(await storedText(store)).toContain("Hello");
    expect(await storedText(store)).not.toMatch(/4711\b|Got it/);
  });

  test("bot commands and a change of profile show", async () => {
    const commands = [
      { type: "command", keyword: "hours", label: "Opening hours" },
      {
        type: "menu",
        label: "Orders",
        commands: [{ type: "command", keyword: "order", label: "Track", params: "<number>" }],
      },
    ];
    const { app, chat, visitor } = await connect({ profile: { peerType: "bot", preferences: { commands } } });
    expect(visitor.state.profile.commands).toEqual([
      { keyword: "hours", label: "Opening hours" },
      { keyword: "order", label: "Track", params: "<number>" },
    ]);
    await app.updateProfile({ displayName: "Acme Ltd", image: logo() });
    // In a business chat the app sends a new profile only with its next message.
    await app.send(chat, "New name");
    await shows(visitor, "* renamed Acme Ltd");
    expect(visitor.state.profile).toMatchObject({ name: "Acme Ltd", image: logo() });
  });

  test("the security code is the app's, and only a direct chat is quantum resistant", async () => {
    const { app, chat, visitor, address } = await connect();
    await visitor.send("Ping");
    await app.received("Ping");
    await app.delivered(await app.send(chat, "Pong"));
    const code = await app.securityCode(chat, business ? (await app.members(chat))[0] : undefined);
    expect(await visitor.security()).toEqual([{ name: "Acme", code, postQuantum: !business }]);
    expect(await visitor.appLink()).toEqual({ url: address, sameChat: false });
    if (business) return;
    const { activeConn } = (await app.command(`/_info ${chat}`)).contact;
    expect(activeConn).toMatchObject({ pqSndEnabled: true, pqRcvEnabled: true });
  });
});
