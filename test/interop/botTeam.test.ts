import { randomBytes } from "node:crypto";
import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, it } from "vitest";
import { temporaryFolder } from "../support/temporary.js";
import { acceptInvitation, config, note, shop, texts } from "./botShop.js";
import { forThisTest, logo } from "./support/index.js";
import { XftpServer } from "./support/xftpServer.js";

it("is run from the real app", async () => {
  const { bot, agent, app, widget } = await shop();
  const alex = await agent("Alex");
  const command = (text, pattern) => alex.send(alex.bot, text).then(() => note(alex, pattern));
  await command("/away", /You are away/);
  const ann = await widget("Ann", "see evil.example and /'remove Bo'");
  await ann.send("/human");
  await expect.poll(texts(ann)).toContain(config.human.unavailable);
  const { formattedText } = await command("/list", /join 1/);
  expect(formattedText.flatMap(({ format }) => format ?? [])).toEqual([
    { type: "command", commandStr: "join 1" },
    { type: "snippet" },
    { type: "snippet" },
  ]);

  await command("/back", /You are back/);
  const first = await alex.event("receivedGroupInvitation");
  await alex.send(alex.bot, "/join 1");
  const { chat } = await acceptInvitation(alex);
  expect(chat).toBe(`#${first.groupInfo.groupId}`);
  await alex.received("/human");

  const { meta } = await command("/enrol", /invitation#/);
  const bo = await app("Bo");
  await bo.connect(meta.itemText);
  const { contact } = await bo.event("contactConnected");
  expect(contact.profile.preferences.commands.map(({ keyword }) => keyword)).toContain("list");
  await note(alex, /`Bo` has joined/);
  await command("/remove bo", /off the team/);
  await bo.event("contactDeletedByContact");
  await command("/help", /The team: `Alex`\./);
  expect([await bot.agents(), alex.errors]).toEqual([["Alex"], []]);
});

it("shows the real app what a visitor wrote before leaving, and repeats the call until then", async () => {
  const human = { ...config.human, remindMinutes: 0.01 };
  const { agent, widget } = await shop({ config: { ...config, human } });
  const alex = await agent("Alex");
  const ann = await widget("Ann", "Please call me on 555-0100");
  await expect.poll(texts(ann)).toContain(config.fallback);
  await ann.deleteConversation();
  await note(alex, /Nobody has joined yet[^]*has left/);
  const { chat } = await acceptInvitation(alex);
  await alex.received("Please call me on 555-0100");
  await alex.send(chat, "/close");
  await alex.event("groupDeleted");
});

it("loses nothing that was written to a real app while it was off, when the chat then closes", async () => {
  const { agent, app, bot, log } = await shop();
  const [alex, ann] = await Promise.all([agent("Alex"), app("Ann")]);
  await ann.connect(bot.address);
  await ann.send(await ann.groupJoined(), "/human");
  const { chat } = await acceptInvitation(alex);
  await Promise.all([ann.event("connectedToGroupMember"), alex.event("connectedToGroupMember")]);
  await alex.delivered(await alex.send(chat, "One moment"));
  await ann.received("One moment");
  await ann.close();
  const answers = ["one", "two", "three", "four", "five", "six"];
  for (const text of [...answers, "/close"]) await alex.send(chat, text);
  await expect.poll(() => log).toContain("chat 1 closed: by the bot");
  await ann.resume();
  const history = async () => (await ann.history("#1")).filter((line) => answers.includes(line.slice(2)));
  await expect.poll(history).toEqual(answers.map((text) => `< ${text}`));
});

it("lets a real app that joins later fetch everyone's files, and never shows it typing", async () => {
  const fileRouter = (await forThisTest(XftpServer.start())).address;
  const fetched = new Map();
  const bytes = {
    "ann.png": randomBytes(70_000),
    "alex.bin": randomBytes(300_000),
    "bot.txt": randomBytes(1),
  };
  const { agent, widget } = await shop({
    fileRouter,
    async onMessage(chat, { text, file }) {
      chat.typing();
      if (file) fetched.set(file.name, Buffer.from(await (await chat.fetchFile(file)).arrayBuffer()));
      if (text === "/human") await chat.sendFile({ name: "bot.txt", data: new Blob([bytes["bot.txt"]]) });
    },
  });
  const folder = await temporaryFolder();
  const alex = await agent("Alex");
  const ann = await widget("Ann", "/human");
  await ann.sendFile({ name: "ann.png", type: "image", image: logo(), data: new Blob([bytes["ann.png"]]) });
  const { chat } = await acceptInvitation(alex);
  const filePath = join(folder, "alex.bin");
  await writeFile(filePath, bytes["alex.bin"]);
  const message = { fileSource: { filePath }, msgContent: { type: "file", text: "" }, mentions: {} };
  await alex.command(`/_send ${chat} json ${JSON.stringify([message])}`);
  await expect.poll(() => fetched.size).toBe(2);
  for (const [name, data] of fetched) expect(data.equals(bytes[name]), name).toBe(true);

  const bo = await agent("Bo");
  await bo.send(bo.bot, "/join Ann");
  await acceptInvitation(bo);
  for (const [name, data] of Object.entries(bytes)) {
    const { chatItem } = await bo.event(
      "rcvFileDescrReady",
      (event) => event.chatItem.chatItem.file.fileName === name,
    );
    const path = join(folder, `got-${name}`);
    await bo.command(`/freceive ${chatItem.chatItem.file.fileId} ${path}`);
    await bo.event("rcvFileComplete");
    expect((await readFile(path)).equals(data), name).toBe(true);
  }
  expect([...alex.errors, ...bo.errors].filter((error) => /typing|unsupported/i.test(error))).toEqual([]);
});
