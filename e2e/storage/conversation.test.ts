import { describe, expect, it } from "vitest";
import { TEA_SHOP } from "../support/owner.js";
import { htmlPage } from "../support/site.js";
import { changeRecords, dumpStorage, readableText, upgradeDatabase } from "../support/storage.js";
import { useStage } from "../support/visitors.js";

const { stage, newVisitor } = useStage();

const kept = async ({ page }) => {
  const { local, databases } = await dumpStorage(page);
  return { local, databases };
};
const secrets = ({ page }) => page.evaluate(() => Object.values(localStorage));

describe("a stored conversation", () => {
  it("shows no text, name or key", async () => {
    const visitor = await newVisitor();
    await visitor.context.addInitScript(() => {
      window.privateKeys = [];
      const { importKey } = SubtleCrypto.prototype;
      SubtleCrypto.prototype.importKey = function (format, key, ...rest) {
        if (format === "pkcs8") window.privateKeys.push(Array.from(key.slice(-32)));
        return importKey.call(this, format, key, ...rest);
      };
    });
    const widget = await visitor.startChat();
    const { databases } = await dumpStorage(widget.page);
    const text = readableText(databases);
    expect(Object.values(databases)[0].stores.records.length).toBeGreaterThan(3);
    expect(text).not.toMatch(/Hello\?|Answer|Visitor|Tea Shop|Welcome|ratchet|127\.0\.0\.1/i);
    const keys = await widget.page.evaluate(() => window.privateKeys);
    expect(keys.length).toBeGreaterThan(2);
    for (const key of keys) expect(text.includes(String.fromCharCode(...key))).toBe(false);
  });

  it("asks for persistent storage at the first message", async () => {
    const visitor = await newVisitor();
    await visitor.context.addInitScript(() => {
      window.asked = 0;
      StorageManager.prototype.persist = async () => ++window.asked > 0;
    });
    const widget = await visitor.startChat();
    await widget.send("More");
    expect(await widget.page.evaluate(() => window.asked)).toBe(1);
  });
});

describe("deleting a conversation", () => {
  it("wipes every tab, tells the owner, removes the queues and leaves nothing stored", async () => {
    const queuesBefore = await stage.countVisitorQueues();
    const visitor = await newVisitor();
    const first = await visitor.startChat();
    await first.page.reload();
    const second = await visitor.visit();
    await second.open();
    await second.deleteConversation();
    for (const widget of [first, second])
      await widget.log.getByText("Answer to").waitFor({ state: "detached" });
    await expect.poll(() => secrets(first)).toEqual([]);
    expect(await kept(first)).toEqual({ local: {}, databases: {} });
    await expect.poll(() => stage.owner.wasLeftBy(visitor.name)).toBe(true);
    expect(await stage.countVisitorQueues()).toBe(queuesBefore);
    for (const widget of [first, second]) await widget.dialog.getByText(TEA_SHOP.welcome).waitFor();

    await second.send("Again?", visitor.name);
    await first.sees("Answer to Again");
    expect(stage.owner.chatsWith(visitor.name)).toHaveLength(2);
  });

  it("keeps the secret while offline, until a later page has told the owner", async () => {
    const visitor = await newVisitor();
    const widget = await visitor.startChat();
    const secret = await secrets(widget);
    await stage.whileGatewayIsDown(async () => {
      await widget.deleteConversation();
      await widget.name.waitFor();
      await widget.closeButton.click();
      await widget.page.reload();
      expect(await secrets(widget)).toEqual(secret);
      expect(await stage.owner.wasLeftBy(visitor.name)).toBe(false);
    });
    await expect.poll(() => stage.owner.wasLeftBy(visitor.name)).toBe(true);
    await expect.poll(() => secrets(widget)).toEqual([]);
  });

  it("is finished by the next page, if this one went just before the database", async () => {
    const widget = await (await newVisitor()).startChat();
    await widget.page.evaluate(() => (IDBFactory.prototype.deleteDatabase = () => (window.deleting = {})));
    await widget.deleteConversation();
    await widget.page.waitForFunction(() => window.deleting);
    expect(await secrets(widget)).toHaveLength(1);
    await widget.page.reload();
    await expect.poll(() => secrets(widget)).toEqual([]);
  });

  it("keeps a conversation that began before the deletion was complete", async () => {
    const visitor = await newVisitor();
    const widget = await visitor.startChat();
    await stage.whileGatewayIsDown(async () => {
      await widget.deleteConversation();
      await widget.send("Again?", visitor.name);
    });
    await widget.sees("Answer to Again");
    await expect.poll(() => stage.owner.wasLeftBy(visitor.name)).toBe(true);
    await widget.page.reload();
    await widget.sees("Answer to Again");
    expect(await widget.log.getByText("Hello").count()).toBe(0);
  });
});

describe("a storage fault", () => {
  const refuse = `() => { throw new DOMException("denied", "SecurityError"); }`;

  it.each([
    [
      "localStorage",
      `for (const area of ["localStorage", "sessionStorage"]) Object.defineProperty(window, area, { get: ${refuse} })`,
    ],
    ["IndexedDB", `IDBFactory.prototype.open = ${refuse}`],
    ["Web Locks", `LockManager.prototype.request = async ${refuse}`],
  ])("with %s blocked, the chat works from memory and says so", async (_, block) => {
    const visitor = await newVisitor();
    await visitor.context.addInitScript(block);
    const widget = await visitor.startChat();
    await widget.dialog.getByText("This chat will not be kept.").waitFor();
    expect(widget.errors).toEqual([]);
  });

  it("in a sandbox, where the browser itself refuses all storage, the chat works from memory", async () => {
    const url = stage.site.page(htmlPage({ body: stage.tag() }), {
      "content-security-policy": "sandbox allow-scripts",
    });
    const widget = await (await newVisitor()).startChat(url);
    await widget.dialog.getByText("This chat will not be kept.").waitFor();
    expect(widget.errors).toEqual([]);
  });

  it.each([
    [
      "a damaged record",
      "is damaged",
      (page) => changeRecords(page, (rows) => rows.map((row) => ((row.sealed[30] ^= 1), row))),
    ],
    ["a newer database", "needs a newer version", upgradeDatabase],
  ])("%s is explained, nothing is overwritten, and the visitor can start again", async (_, words, cause) => {
    const visitor = await newVisitor();
    const widget = await visitor.startChat();
    const records = async () => Object.values((await kept(widget)).databases)[0].stores.records;
    await widget.page.goto(stage.site.page("<title>No widget</title>"));
    await cause(widget.page);
    const before = await records();

    await widget.page.goto(stage.page());
    await widget.warns(words);
    await widget.send("Again?", visitor.name);
    await expect.poll(() => widget.message.inputValue()).toBe("Again?");
    expect(await records()).toEqual(before);

    await widget.deleteConversation();
    await widget.dialog.getByText(TEA_SHOP.welcome).waitFor();
    await widget.send("Again?", visitor.name);
    await widget.sees("Answer to Again");
  });

  describe("when the browser has lost its storage", () => {
    /** As WebKit behaves once its network process has died. `sessionStorage.lost` names the error. */
    function loseStorage() {
      const failing = (api, method) => {
        const original = api.prototype[method];
        api.prototype[method] = function (...args) {
          const { lost } = sessionStorage;
          if (lost && method === "databases") return Promise.resolve([]);
          if (sessionStorage.once) delete sessionStorage.lost;
          if (lost) throw new DOMException("Connection to Indexed Database server lost", lost);
          return original.apply(this, args);
        };
      };
      failing(IDBFactory, "databases");
      failing(IDBFactory, "open");
      failing(IDBDatabase, "transaction");
    }

    async function startChat() {
      const visitor = await newVisitor();
      await visitor.context.addInitScript(loseStorage);
      const widget = await visitor.startChat();
      const set = (values) =>
        widget.page.evaluate((values) => void Object.assign(sessionStorage, values), values);
      return { visitor, widget, set };
    }

    it("the store is opened again, and the message goes out once", async () => {
      const { visitor, widget, set } = await startChat();
      await set({ lost: "InvalidStateError", once: "1" });
      await widget.send("Still there?");
      await widget.sees("Answer to Still there");
      expect(visitor.heard()).toEqual(["Hello?", "Still there?"]);
    });

    it("the visitor is told to reload, and no second conversation starts", async () => {
      const { visitor, widget, set } = await startChat();
      await set({ lost: "UnknownError" });
      await widget.send("Anyone?");
      await widget.warns("Reload the page");
      await widget.sees("Answer to Hello");
      await expect.poll(() => widget.message.inputValue()).toBe("Anyone?");

      await widget.page.reload();
      await widget.warns("Reload the page");
      expect(await widget.dialog.innerText()).not.toMatch(/Welcome|will not be kept/);
      await set({ lost: "" });
      await widget.sees("Answer to Hello");
      await widget.sendButton.click();
      await widget.sees("Answer to Anyone");
      expect(stage.owner.chatsWith(visitor.name)).toHaveLength(1);
    });
  });

  it("a full disk is explained, the text is kept, and the chat goes on when there is room", async () => {
    const visitor = await newVisitor();
    const widget = await visitor.startChat();
    // Chromium checks a real quota only now and then. The store's own tests meet one.
    await widget.page.evaluate(() => {
      const { put } = IDBObjectStore.prototype;
      IDBObjectStore.prototype.put = () => {
        throw new DOMException("no room", "QuotaExceededError");
      };
      window.makeRoom = () => (IDBObjectStore.prototype.put = put);
    });
    await widget.send("Will it fit?");
    await widget.warns("storage is full");
    await expect.poll(() => widget.message.inputValue()).toBe("Will it fit?");
    await widget.page.evaluate(() => window.makeRoom());
    await widget.sendButton.click();
    await widget.sees("Answer to Will it fit");
    expect(visitor.heard()).toEqual(["Hello?", "Will it fit?"]);
  });
});
