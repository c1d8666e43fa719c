import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { MODES, startStage } from "../support/stage.js";
import { storePage, tabStoreSuite } from "../support/tabStore.js";
import { playConversation, playRestart } from "../support/tabSuites.js";
import { createFirefoxProfile } from "./firefox.js";

let profile, stages;

beforeAll(async () => {
  profile = await createFirefoxProfile();
  stages = await Promise.all(MODES.map((mode) => startStage(mode)));
});
afterAll(() => Promise.all([profile, ...stages].map((started) => started.close())));

describe("in one run of Firefox", () => {
  let firefox, tab;

  beforeAll(async () => {
    firefox = await profile.launch();
    tab = await firefox.newTab();
    await tab.goto(await storePage(stages[0].site));
  });
  afterAll(() => firefox.quit());

  it.each(MODES)("a whole conversation runs with $script, and logs no error", async ({ isolated }) => {
    await playConversation(firefox, stages[Number(isolated)], "Fox");
    expect(firefox.errors).toEqual([]);
  });

  tabStoreSuite("IndexedDbStore", () => tab);
});

it("a conversation in a frame survives a restart of Firefox", () => playRestart(profile, stages[1], "Vixen"));
