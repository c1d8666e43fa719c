// What needs storage on disk.

import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { htmlPage, startSite } from "../support/site.js";
import { MODES, startStage } from "../support/stage.js";
import { until } from "../support/tab.js";
import { storePage, tabStoreSuite } from "../support/tabStore.js";
import { playRestart } from "../support/tabSuites.js";
import { TabWidget } from "../support/tabWidget.js";
import { createWebKitProfile } from "./profile.js";

let profile;

beforeAll(async () => void (profile = await createWebKitProfile()));
afterAll(() => profile.close());

/** WebKit writes localStorage to disk half a second after a change, and tells nobody. */
const localStorageFlushed = () => sleep(2000);

describe.each(MODES)("a conversation with $script in WebKit", (mode) => {
  let stage;

  beforeAll(async () => void (stage = await startStage(mode)));
  afterAll(() => stage.close());

  it("survives a restart", () => playRestart(profile, stage, "Kit", localStorageFlushed));

  it("goes on when the network process dies, with no reload and after one", async () => {
    const browser = await profile.launch();
    const url = stage.page();
    const widget = await TabWidget.open(await browser.newTab(), url);
    await widget.sees("Answer to Still there");
    await browser.killNetworkProcess();
    await stage.owner.tell("Kit", "After the crash");
    await widget.sees("After the crash");
    await widget.ask("Alive");

    await widget.tab.goto(url);
    await widget.sees("Answer to Alive");
    expect(await widget.markup()).not.toContain("will not be kept");
    expect(stage.owner.chatsWith("Kit")).toHaveLength(1);
    await browser.quit();
  });
});

describe("in a frame of another site in WebKit", () => {
  let site, browser, tab;

  beforeAll(async () => {
    [site, browser] = await Promise.all([startSite(), profile.launch()]);
    const src = (await storePage(site)).replace("127.0.0.1", "localhost");
    tab = await browser.newTab();
    await tab.goto(site.page(htmlPage({ body: `<iframe src="${src}"></iframe>` })));
    await until("the frame", () => tab.run(`Promise.resolve(self !== top && "storePage" in window)`, true));
  });
  afterAll(() => Promise.all([site.close(), browser.quit()]));

  tabStoreSuite("CacheStore", () => tab);
  tabStoreSuite("IndexedDbStore", () => tab);
});
