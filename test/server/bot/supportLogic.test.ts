import { describe, expect, it } from "vitest";
import { defaultBotConfig } from "../../../src/server/bot/config.js";
import { isOpen, parseHours } from "../../../src/server/bot/hours.js";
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

/** Returns a function from a message to what the bot does about it. */
function chatWith(config = {}, { enrolled = true, agents = [], now } = {}) {
  const logic = supportLogic(
    { ...defaultBotConfig, answers, fallback: "FALLBACK", human, ...config },
    seededEnv(1, new FakeClock(now)),
  );
  const notes = {};
  return (text, from = "visitor") => {
    const done = [];
    const addAgent = () => enrolled && done.push("+agent") > 0;
    logic(
      { agents, notes, addAgent, reply: (reply) => done.push(reply), close: () => done.push("+close") },
      { from, text },
    );
    return done;
  };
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
    ["/shipping, a human", "CALLED"],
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

  const challenged = () => chatWith({ human: { ...human, challenge: "{sum}" } });
  const solve = ([question]) => question.split(" + ").reduce((sum, term) => sum + Number(term), 0);

  it("calls only after the challenge is answered, in any digits", () => {
    const say = challenged();
    expect(say("/human")).toEqual([expect.stringMatching(/^\d0 \+ \d$/)]);
    const sum = solve(say("0"));
    expect(say("what about /shipping ship")).toEqual(["SHIPPING"]);
    expect(say(`it is ${sum.toLocaleString("fa")}`)).toEqual(["+agent", "CALLED"]);
  });

  it("stops asking after three wrong answers", () => {
    const say = challenged();
    const replies = ["/human", "0", "0", "0", "/human"].flatMap((text) => say(text));
    expect(replies.slice(3)).toEqual(["NOBODY", "NOBODY"]);
    expect(say(String(solve([replies[2]])))).toEqual(["FALLBACK"]);
  });
});

describe("opening hours", () => {
  it.each([
    [{ "mon-fri": "09:00-17:00" }, "2026-01-05T08:00Z", true],
    [{ "mon-fri": "09:00-17:00" }, "2026-01-05T07:59Z", false],
    [{ "mon-fri": "09:00-17:00" }, "2026-01-05T16:00Z", false],
    [{ "mon-fri": "09:00-17:00" }, "2026-07-06T07:00Z", true],
    [{ "Monday – Friday": "9:00 – 12:00, 13:00–17:00" }, "2026-01-09T11:30Z", false],
    [{ "sat-mon, wed": "00:00-24:00" }, "2026-01-04T22:59Z", true],
    [{ sun: "22:00-02:00" }, "2026-01-05T00:30Z", true],
  ])("%j in Berlin at %s: %s", (open, time, expected) => {
    expect(isOpen(parseHours("Europe/Berlin", open), Date.parse(time))).toBe(expected);
  });

  it.each(["9-5", "9:00", "9:00-25:00", "9:00-9:00", "9:00 am-5:00 pm", "9:00-12:00-17:00"])(
    "refuses %j",
    (times) => {
      expect(() => parseHours("UTC", { mon: times })).toThrow("expected 24-hour times");
    },
  );
});
