// What needs storage on disk.

import { afterAll, beforeAll, describe, expect, it, onTestFinished } from "vitest";
import { htmlPage, startSite } from "../support/site.js";
import { MODES, startStage } from "../support/stage.js";
import { evaluate, until } from "../support/tab.js";
import { storePage, tabStoreSuite } from "../support/tabStore.js";
import { playRestart } from "../support/tabSuites.js";
import { TabWidget } from "../support/tabWidget.js";
import { createWebKitProfile, localStorageFlushed } from "./profile.js";

let profile;

beforeAll(async () => void (profile = await createWebKitProfile()));
afterAll(() => profile.close());

describe.each(MODES)("a conversation with $script in WebKit", (mode) => {
  let stage;

  beforeAll(async () => void (stage = await startStage(mode)));
  afterAll(() => stage.close());

  it("survives a restart", () => playRestart(profile, stage, "Kit", localStorageFlushed));

  it("outlives the network process, and no second one starts", async () => {
    const browser = await profile.launch();
    // Another origin, and so a conversation of its own.
    const site = await startSite();
    onTestFinished(() => Promise.all([browser.quit(), site.close()]));
    const url = site.page(htmlPage({ body: stage.tag() }));
    const tab = await browser.newTab();
    const widget = await TabWidget.open(tab, url);
    await widget.ask("Hello", "Kat");
    await localStorageFlushed();
    await browser.killNetworkProcess();
    await stage.owner.tell("Kat", "After the crash");
    // WebKit gives a document no new connection to IndexedDB.
    await widget.sees("Reload the page");
    expect(await widget.markup()).toContain("Answer to Hello");
    expect(await widget.markup()).not.toContain("will not be kept");

    await tab.goto(url);
    await evaluate(tab, () => window.SimplexWidget.open());
    await widget.sees("After the crash");
    await widget.ask("Alive");
    expect(stage.owner.chatsWith("Kat")).toHaveLength(1);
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
