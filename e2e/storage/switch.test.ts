// A site that changes its tag from widget.js to embed.js.

import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, it } from "vitest";
import { dumpStorage } from "../support/storage.js";
import { useStage } from "../support/visitors.js";
import { Widget } from "../support/widget.js";

const { stage, newVisitor } = useStage({ isolated: true });

async function beforeTheSwitch() {
  const visitor = await newVisitor();
  const src = stage.site.serve("/widget.js", await readFile(join(stage.dist, "widget.js")));
  const widget = await Widget.visit(visitor.context, stage.page({ src }));
  await widget.open();
  return { visitor, widget };
}

async function expectIsolated({ page }, name: string) {
  const framed = new Widget(page, true);
  await page.evaluate(() => window.SimplexWidget.open());
  await framed.send("Isolated?", name);
  await framed.sees("Answer to Isolated");
  expect((await dumpStorage(page)).databases).toEqual({});
}

it("a conversation goes on, with its draft and beside an older tab, and the next one is isolated", async () => {
  const { visitor, widget: old } = await beforeTheSwitch();
  await old.send("Hello?", visitor.name);
  await old.sees("Answer to Hello");
  const switched = await Widget.visit(visitor.context, stage.page());
  await switched.open();
  await switched.send("Switched?");
  await old.sees("Answer to Switched");

  await old.message.fill("A draft?");
  await old.page.goto(stage.page());
  await expect.poll(() => old.message.inputValue()).toBe("A draft?");
  await old.sendButton.click();
  await switched.sees("Answer to A draft");
  expect(visitor.heard()).toEqual(["Hello?", "Switched?", "A draft?"]);
  expect(stage.owner.chatsWith(visitor.name)).toHaveLength(1);

  await switched.page.close();
  await old.deleteConversation();
  await expect.poll(() => old.page.evaluate(() => localStorage.length)).toBe(0);
  await old.page.reload();
  await expectIsolated(old, visitor.name);
});

it("a visitor who typed and never sent anything is isolated", async () => {
  const { visitor, widget } = await beforeTheSwitch();
  await widget.message.fill("Never sent");
  await expect.poll(async () => Object.keys((await dumpStorage(widget.page)).databases)).toHaveLength(1);
  await widget.page.close();
  await expectIsolated(await visitor.visit(), visitor.name);
});
