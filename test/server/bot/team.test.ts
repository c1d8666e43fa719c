import { describe, expect, it } from "vitest";
import { defaultBotConfig } from "../../../src/server/bot/config.js";
import { parseHours } from "../../../src/server/bot/config/hours.js";
import { openShop, texts } from "./shop.js";

const { fallback, human } = defaultBotConfig;
const CALL_ME = "Please call me on 555-0100";

const reminders = (app) => app.notes.filter((note) => note.startsWith("Nobody has joined yet"));

/** An agent who gets invitations and lets them lie. */
const idleAgent = async (shop, name) => Object.assign(await shop.agent(name), { joining: false });

describe("no visitor goes unheard", () => {
  it("tells the team of a message that was left at the fallback, across a restart", async () => {
    const shop = await openShop({ config: {} });
    const alex = await shop.agent("Alex");
    const ann = await shop.visitor("Ann", CALL_ME);
    await shop.sees(ann, fallback);
    await ann.close();
    await shop.wait(1);
    expect(alex.invitations).toEqual([]);
    await shop.bot.close();
    await shop.startBot();
    await shop.prints(alex, `  Ann: ${CALL_ME}`);
    expect(alex.notes.at(-1)).toBe(`/'join 1' \`Ann\`, waiting for 2 min\n\`${CALL_ME}\``);
  });

  it("keeps a request for the first agent to enrol, and for the first to come back", async () => {
    const shop = await openShop({ config: {} });
    await shop.sees(await shop.visitor("Ann", "/human"), human.unavailable);
    const alex = await shop.agent("Alex");
    await shop.prints(alex, "  Ann: /human");

    expect(await shop.command(alex, "/away")).toContain("Nobody else is available");
    await shop.sees(await shop.visitor("Bob", "/human"), human.unavailable);
    await shop.wait(60);
    expect([alex.invitations, reminders(alex)]).toEqual([["Ann"], []]);
    await alex.tellBot("/back");
    await shop.prints(alex, "  Bob: /human");
  });

  it("repeats a call at doubling intervals, in one message, until someone joins", async () => {
    const shop = await openShop({ config: {} });
    const alex = await idleAgent(shop, "Alex");
    for (const name of ["Ann", "Bob"]) await shop.visitor(name, "/human");
    const counts = [];
    for (const minutes of [14, 2, 28, 3]) counts.push((await shop.wait(minutes), reminders(alex).length));
    expect(counts).toEqual([0, 1, 1, 2]);
    expect(reminders(alex)[0]).toMatch(/`Ann`, waiting for 15 min[^]*`Bob`/);

    alex.joining = true;
    await alex.tellBot("/'join 1'");
    await shop.prints(alex, "  Ann: /human");
    await shop.wait(61);
    expect(reminders(alex)[2]).toMatch(/^[^A]*`Bob`[^A]*$/);
  });

  it("holds reminders until opening time", async () => {
    const hours = { ...parseHours("UTC", { daily: "9-17" }), reply: "Closed" };
    const shop = await openShop({ config: { hours } });
    const alex = await idleAgent(shop, "Alex");
    await shop.visitor("Ann", "/human");
    await shop.wait(8 * 60);
    expect([alex.invitations, reminders(alex)]).toEqual([["Ann"], []]);
    await shop.wait(61);
    expect(reminders(alex)).toHaveLength(1);
  });

  it.each(["after the bot's answer", "while the bot is down"])(
    "keeps the words of a visitor who deletes the chat %s, until an agent has read them",
    async (when) => {
      const shop = await openShop({ config: {} });
      const alex = await shop.agent("Alex");
      const down = when.includes("down");
      if (down) await shop.bot.close();
      const ann = await shop.visitor("Ann", CALL_ME);
      await shop.until(() => (down ? ann.state.phase === "waiting" : texts(ann).includes(fallback)));
      await shop.clock.run(ann.deleteConversation());
      await shop.clock.advance(5000);
      if (down) await shop.startBot();
      await shop.prints(alex, `  Ann: ${CALL_ME}`);
      await shop.until(() => alex.lines.some((line) => line.includes("The visitor has left")));
      await alex.leave();
      await shop.logs("chat 1 closed: the visitor has left");
    },
  );

  it("calls the others when the only agent leaves a question open, and takes over when they leave none", async () => {
    const shop = await openShop({ config: {} });
    const alex = await shop.agent("Alex");
    const ann = await shop.visitor("Ann", "/human");
    await shop.prints(alex, "  Ann: /human");
    const bo = await shop.agent("Bo");
    await alex.leave();
    await shop.prints(bo, "  Ann: /human");
    expect(alex.invitations).toEqual(["Ann"]);

    await bo.send("Solved");
    await bo.leave();
    await shop.sees(ann, "Solved");
    await shop.wait(20);
    expect(alex.invitations).toEqual(["Ann"]);
    await ann.send("One more thing");
    await shop.sees(ann, fallback);
  });
});

describe("commands", () => {
  it("list the longest wait first, with a visitor's words as inert text", async () => {
    const shop = await openShop({ config: { answers: [{ keywords: ["ship"], reply: "Yes" }] } });
    const alex = await idleAgent(shop, "Alex");
    expect([await shop.command(alex, "/list"), await shop.command(alex, "/join")]).toEqual([
      "No chat is open.",
      expect.stringContaining("Nobody is waiting"),
    ]);
    const bob = await shop.visitor("Bob", "ship?");
    await shop.visitor("Cy", "ship?");
    await shop.visitor("Ann", "`\n/'remove Bo' *now*");
    await shop.wait(5);
    await bob.send("/human");
    expect((await shop.command(alex, "/LIST")).split("\n\n")).toEqual([
      "/'join 3' `Ann`, waiting for 5 min\n`' /'remove Bo' *now*`",
      "/'join 1' `Bob`, waiting for 0 min\n`ship?`",
      "/'join 2' `Cy`, quiet for 5 min\n`ship?`",
    ]);

    alex.joining = true;
    await alex.tellBot("/join");
    await shop.until(() => alex.lines.length > 0);
    expect(alex.lines[0]).toContain("Ann asks for you");
    await alex.tellBot("/join cy");
    await shop.prints(alex, "  Cy: ship?");
    expect(await shop.command(alex, "/join #2")).toContain("already");
    expect(await shop.command(alex, "/join 9")).toContain("Which chat?");
    expect(await shop.command(alex, "/close 1")).toBe("The chat with `Bob` is closed.");
    await shop.until(() => bob.state.phase === "ended");
  });

  it("let the first agent alone enrol and remove", async () => {
    const shop = await openShop();
    const zoe = await shop.agent("Zoe");
    await shop.command(zoe, "/enrol");
    await shop.until(() => zoe.notes.at(-1).includes("invitation#"));
    const bo = await shop.app("Bo Lee");
    await bo.enrol(zoe.notes.at(-1));
    await shop.until(() => zoe.notes.includes("`Bo Lee` has joined the team."));

    expect(await shop.command(zoe, "/help")).toContain("/remove");
    expect(await shop.command(bo, "/help")).not.toContain("/remove");
    expect(await shop.command(bo, "hello?")).toContain("No visitor reads");
    for (const text of ["/enrol", "/remove Zoe"])
      expect(await shop.command(bo, text)).toBe("Only the first agent, `Zoe`, can do that.");
    expect(await shop.command(zoe, "/remove Al")).toContain("one of: `Zoe`, `Bo Lee`");
    expect(await shop.command(zoe, "/remove @'bo lee'")).toContain("is off the team");
    expect(await shop.bot.agents()).toEqual(["Zoe"]);
  });

  it("pass to the next agent when the first is removed, whose unused links die", async () => {
    const shop = await openShop();
    const [zoe, bo] = [await shop.agent("Zoe"), await shop.agent("Bo")];
    await shop.command(zoe, "/enrol");
    await shop.until(() => zoe.notes.at(-1).includes("invitation#"));
    await shop.bot.removeAgent("Zoe");
    await (await shop.app("Zoe again")).enrol(zoe.notes.at(-1));
    await shop.clock.advance(30_000);
    expect([await shop.bot.agents(), bo.notes.at(-1)]).toEqual([
      ["Bo"],
      expect.stringContaining("now the first agent"),
    ]);
  });
});
