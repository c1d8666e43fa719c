// What the window does only together with a real conversation, or with the frame around it.

import { AxeBuilder } from "@axe-core/playwright";
import { expect, test } from "vitest";
import { inBothModes } from "../support/visitors.js";

inBothModes(({ newVisitor, isolated }) => {
  test(`a clock that is a day ${isolated ? "ahead" : "behind"} gives one date line`, async () => {
    const visitor = await newVisitor();
    await visitor.context.addInitScript(
      (error) => {
        const { now } = Date;
        Date.now = () => now() + error;
      },
      (isolated ? 1 : -1) * 86_400_000,
    );
    const widget = await visitor.startChat();
    await widget.send("Again?");
    await widget.sees("Answer to Again");
    expect(await widget.log.locator(".day").allTextContents()).toEqual(["today"]);
  });

  test("a visitor at 400% zoom writes without a name, sees the answer, and is told who can read it", async () => {
    const widget = await (await newVisitor({ viewport: { width: 320, height: 170 } })).visit();
    await widget.open();
    await widget.send("Hello?");
    await widget.sees("Answer to Hello");
    await expect
      .poll(async () => {
        const [log, reply] = [
          await widget.log.boundingBox(),
          await widget.log.getByText("Answer to").boundingBox(),
        ];
        return log.y > 0 && reply.y >= log.y && reply.y + reply.height <= log.y + log.height;
      })
      .toBe(true);
    const axe = new AxeBuilder({ page: widget.page }).include("simplex-widget");
    expect((await axe.analyze()).violations).toEqual([]);

    for (const name of ["Menu", "Who can read this chat?"]) await widget.button(name).click();
    await widget.dialog
      .getByText(isolated ? "This site's scripts cannot" : "This site's scripts and anyone")
      .waitFor();
  });
});
