import { expect, it } from "vitest";
import { acceptInvitation, config, shop, texts } from "./botShop.js";

it("serves the real app as a visitor, across a restart, with the real app as its agent", async () => {
  const { bot, start, app, agent } = await shop();
  const [alex, ann] = await Promise.all([agent("Alex"), app("Ann")]);
  await ann.connect(bot.address);
  const { groupInfo } = await ann.event("userJoinedGroup");
  const chat = `#${groupInfo.groupId}`;
  expect(groupInfo.businessChat.chatType).toBe("business");
  expect(groupInfo.groupProfile).toMatchObject({ displayName: "Acme", image: config.image });
  expect(groupInfo.fullGroupPreferences.commands.map(({ keyword }) => keyword)).toEqual([
    "shipping",
    "human",
  ]);
  await ann.received("Welcome!");
  await ann.delivered(await ann.send(chat, "/shipping"));
  await ann.received("Two days");

  await bot.close();
  await ann.send(chat, "/human");
  expect((await start()).address).toBe(bot.address);
  const joined = await acceptInvitation(alex);
  expect(joined.groupInfo).toMatchObject({
    businessChat: { chatType: "customer" },
    groupProfile: { displayName: "Ann" },
  });
  await expect
    .poll(() => alex.history(joined.chat))
    .toEqual(["< Welcome!", "< /shipping", "< Two days", "< /human", "< Calling"]);
  await alex.send(joined.chat, "Alex here");
  await ann.received("Alex here");
  await ann.event("connectedToGroupMember");
  await ann.send(chat, "Thanks");
  await alex.received("Thanks");

  await alex.send(joined.chat, "/close");
  await Promise.all([ann.event("groupDeleted"), alex.event("groupDeleted")]);
});

it("brings two real apps into a widget's chat as agents, and takes one out again", async () => {
  const { bot, agent, widget } = await shop();
  const [alex, bo] = [await agent("Alex"), await agent("Bo")];
  const ann = await widget("Ann", "/human");
  const [{ chat }] = [await acceptInvitation(alex), await acceptInvitation(bo)];
  await alex.send(chat, "Alex here");
  await bo.received("Alex here");
  await expect
    .poll(() => ann.state.items.filter(({ text }) => text === "Alex here"))
    .toMatchObject([{ author: "Alex" }]);
  await ann.send("Hello both");
  await Promise.all([alex.received("Hello both"), bo.received("Hello both")]);

  await bot.removeAgent("Bo");
  await bo.event("deletedMemberUser");
  await expect.poll(() => ann.state.members.map(({ name }) => name)).toEqual(["Acme", "Alex"]);
  await ann.deleteConversation();
  await alex.event("groupDeleted");
});

it("continues a widget's chat in the real app, once", async () => {
  const { app, widget } = await shop();
  const [phone, stranger, ann] = await Promise.all([app("Ann"), app("Eve"), widget("Ann", "/shipping")]);
  await expect.poll(texts(ann)).toContain("Two days");
  const { url, sameChat } = await ann.appLink();
  expect(sameChat).toBe(true);
  await phone.connect(url);
  const { chat, groupInfo } = await acceptInvitation(phone);
  expect(groupInfo).toMatchObject({
    businessChat: { chatType: "business" },
    groupProfile: { displayName: "Acme" },
  });

  const news = "Ann continues this chat in the SimpleX app.";
  await expect
    .poll(() => phone.history(chat))
    .toEqual(["< Welcome!", "< /shipping", "< Two days", `< ${news}`]);
  await phone.send(chat, "from my phone");
  await expect.poll(texts(ann)).toEqual(expect.arrayContaining([news, "from my phone"]));
  await expect(stranger.connect(url)).rejects.toThrow("AUTH");
});
