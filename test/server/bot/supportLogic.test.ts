import { describe, expect, it } from "vitest";
import { judge } from "../../../src/server/bot/challenge.js";
import { defaultBotConfig } from "../../../src/server/bot/config.js";
import { parseHours } from "../../../src/server/bot/config/hours.js";
import { supportLogic } from "../../../src/server/bot/supportLogic.js";
import { FakeClock } from "../../support/fakeClock.js";
import { seededEnv } from "../../support/seededEnv.js";

const answers = [
  { command: "shipping", keywords: ["ship", "next day", "配送"], reply: "SHIPPING" },
  { keywords: ["rückgabe", "💸"], reply: "RETURNS" },
];
const human = { ...defaultBotConfig.human, reply: "CALLED", unavailable: "NOBODY" };
const hours = { ...parseHours("Europe/Berlin", { "mon-fri": "9:00-17:00" }), reply: "CLOSED" };
const SUNDAY = Date.parse("2026-01-04T12:00Z");

/** Returns a function from a message to what the bot does about it. Its `later` is the call that is set. */
function chatWith(config = {}, { enrolled = true, agents = [], now } = {}) {
  const clock = new FakeClock(now);
  const logic = supportLogic(
    { ...defaultBotConfig, answers, fallback: "FALLBACK", human, ...config },
    seededEnv(1, clock),
  );
  let done;
  const chat = {
    agents,
    notes: {},
    waiting: false,
    addAgent: () => ((chat.waiting = true), enrolled && done.push("+agent") > 0),
    addAgentAfter: (minutes) => (say.later = minutes),
    reply: (reply) => done.push(reply),
    close: () => done.push("+close"),
  };
  function say(text, from = "visitor", rest = {}) {
    done = [];
    logic(chat, { from, text, ...rest });
    return done;
  }
  return Object.assign(say, { clock });
}

describe("answers", () => {
  it.each([
    ["/shipping", "SHIPPING"],
    [" /Shipping to Peru", "SHIPPING"],
    ["Do you SHIP?", "SHIPPING"],
    ["next\nday?", "SHIPPING"],
    ["配送について", "SHIPPING"],
    ["Ru\u0308ckgabe!", "RETURNS"],
    ["my 💸", "RETURNS"],
    ["/shipping, I want a human", "CALLED"],
    ["/shipping by a human", "SHIPPING"],
    ["membership", "FALLBACK"],
    ["", "FALLBACK"],
  ])("answers %j with %s", (text, reply) => {
    expect(chatWith()(text).at(-1)).toBe(reply);
  });

  it("obeys only commands once an agent is in the chat, and closes only for an agent", () => {
    const say = chatWith({}, { agents: ["Alex"] });
    expect([say("ship"), say("/human"), say("/shipping"), say("/close")]).toEqual([[], [], ["SHIPPING"], []]);
    expect([say("/shipping", "agent"), say("/close", "agent")]).toEqual([[], ["+close"]]);
  });
});

describe("calling a human", () => {
  it("calls when asked, and then leaves the visitor to write", () => {
    const say = chatWith();
    expect([say("hi"), say("/human"), say("my problem is")]).toEqual([
      ["FALLBACK"],
      ["+agent", "CALLED"],
      [],
    ]);
  });

  it("takes a yes to its offer as a request", () => {
    const say = chatWith();
    expect([say("yes"), say("Yes, please!")]).toEqual([["FALLBACK"], ["+agent", "CALLED"]]);
  });

  it("calls at the first message if so configured", () => {
    const say = chatWith({ human: { ...human, when: "always" } });
    expect([say("ship?"), say("hello?")]).toEqual([["SHIPPING", "+agent", "CALLED"], []]);
  });

  it("says so when no agent is enrolled", () => {
    expect(chatWith({}, { enrolled: false })("/human")).toEqual(["NOBODY"]);
  });

  it("gives the out-of-hours reply first, and again in place of the promise", () => {
    const say = chatWith({ hours }, { now: SUNDAY });
    expect([say("hi"), say("hm"), say("/human")]).toEqual([["CLOSED"], ["FALLBACK"], ["+agent", "CLOSED"]]);
    expect(chatWith({ hours }, { now: SUNDAY + 24 * 3_600_000 })("hi")).toEqual(["FALLBACK"]);
  });

  it.each([
    "human",
    "Agent please!",
    "a real person",
    "Can I talk to a person?",
    "I'd like to speak with someone about my tent",
    "I need a human. My order is late",
    "connect me to an operator",
    "Is there a human here?",
  ])("takes %j as a request", (text) => expect(chatWith()(text)).toEqual(["+agent", "CALLED"]));

  it.each([
    "Is the tent big enough for one person?",
    "How much per person?",
    "Which cleaning agent should I use?",
    "Is it made of human hair?",
    "Can I collect it in person?",
    "I need a two person tent",
    "I am a tour operator",
  ])("does not take %j as one", (text) => expect(chatWith()(text)).toEqual(["FALLBACK"]));

  it("goes by the owner's keywords alone, if there are any", () => {
    const own = { human: { ...human, keywords: ["Mensch"], phrases: false } };
    expect([chatWith(own)("ein Mensch?"), chatWith(own)("human")]).toEqual([
      ["+agent", "CALLED"],
      ["FALLBACK"],
    ]);
  });
});

describe("passing a message on", () => {
  it.each([
    [["my tent leaks"], 2],
    [["do you ship?"], undefined],
    [["do you ship?", "Great, thanks!"], undefined],
    [["my tent leaks", "ok"], 2],
    [["when will it come?", "/shipping"], undefined],
    [["Please call me on 555-0100", "/shipping"], 2],
    [["do you ship to Peru? Write to ann@example.com"], 2],
  ])("after %j sets a call for %s minutes", (messages, minutes) => {
    const say = chatWith();
    for (const text of messages) say(text);
    expect(say.later).toBe(minutes);
  });

  it("can be turned off", () => {
    const say = chatWith({ human: { ...human, tellMinutes: undefined } });
    expect([say("Please call me on 555-0100"), say.later]).toEqual([["FALLBACK"], undefined]);
  });
});

describe("the challenge", () => {
  const challenged = () =>
    chatWith({ human: { ...human, challenge: "{sum}", wrong: "WRONG", pause: "PAUSE" } });
  const question = expect.stringMatching(/^\d0 \+ \d$/);
  const solve = (asked) => asked.split(" + ").reduce((sum, term) => sum + Number(term), 0);

  it.each([
    ["the number", (sum) => `${sum}.`],
    ["the whole equation", (sum, asked) => `${asked} = ${sum}`],
    ["the equation backwards", (sum, asked) => `${sum} (${asked.replaceAll(" ", "")})`],
    ["a sentence", (sum, asked) => `well I would say that ${asked.replace("+", "plus")} makes ${sum}, human`],
    ["Persian digits", (sum) => sum.toLocaleString("fa")],
  ])("takes %s", (_, write) => {
    const say = challenged();
    const [asked] = say("/human");
    expect(say(write(solve(asked), asked))).toEqual(["+agent", "CALLED"]);
  });

  it.each([
    ["Thirty-six", "right"],
    ["thirty plus six is thirty six", "right"],
    ["30 + 6 = 37", "wrong"],
    ["30 + 6", "wrong"],
    ["35 36 37", "wrong"],
    ["order 10423", undefined],
    ["I asked about the 2 tents that I bought", undefined],
  ])("judges %j as %s", (text, verdict) => expect(judge(text, 36)).toBe(verdict));

  it("says that an answer is wrong, and still answers questions", () => {
    const say = challenged();
    say("/human");
    const replies = say("0");
    expect(replies).toEqual(["WRONG", question]);
    expect(say("do you ship 2?")).toEqual(["SHIPPING"]);
    expect(say(String(solve(replies[1])))).toEqual(["+agent", "CALLED"]);
  });

  it("pauses for a minute after three wrong answers", () => {
    const say = challenged();
    const replies = ["/human", "0", "0", "0", "/human"].map((text) => say(text));
    expect(replies.slice(3)).toEqual([["WRONG", "PAUSE"], ["PAUSE"]]);
    expect(say(String(solve(replies[2][1])))).toEqual(["FALLBACK"]);
    say.clock.jump(60_000);
    expect(say(String(solve(say("/human")[0])))).toEqual(["+agent", "CALLED"]);
  });
});
