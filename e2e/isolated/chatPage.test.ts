import { describe, expect, it } from "vitest";
import { startGateway } from "../../src/server/gateway/gateway.js";
import { startOwner, TEA_SHOP } from "../support/owner.js";
import { useStage } from "../support/visitors.js";
import { Widget } from "../support/widget.js";

const { stage, newVisitor } = useStage();

/** With a second business, whose address the gateway's operator has never seen. */
async function withChatPage(options, test: (url: string, strangersAddress: string) => Promise<void>) {
  const [gateway, bakery] = await Promise.all([
    startGateway({
      router: stage.config.router,
      dist: stage.dist,
      address: stage.config.address,
      ...options,
    }),
    startOwner(stage.ownerRouter, { ...TEA_SHOP, name: "Bakery" }),
  ]);
  try {
    await test(`${gateway.httpUrl}chat`, bakery.address);
  } finally {
    await Promise.all([gateway.close(), bakery.close()]);
  }
}

describe("the chat page", () => {
  it("is the window alone, keeps its conversation, and takes no address from a link", () =>
    withChatPage({}, async (url, strangersAddress) => {
      const visitor = await newVisitor();
      const widget = await Widget.visit(visitor.context, url, "alone");
      await widget.send("Hello?", visitor.name);
      await widget.sees("Answer to Hello");
      expect([await widget.page.title(), await widget.closeButton.count()]).toEqual([TEA_SHOP.name, 0]);
      const again = await Widget.visit(
        visitor.context,
        `${url}#${encodeURIComponent(strangersAddress)}`,
        "alone",
      );
      await again.sees("Answer to Hello");
      expect([...widget.errors, ...again.errors]).toEqual([]);
    }));

  it("opens any address if the gateway allows that, with a warning", () =>
    withChatPage({ anyAddress: true }, async (url, strangersAddress) => {
      const widget = await Widget.visit((await newVisitor()).context, url, "alone");
      const heading = (name: string) => widget.dialog.getByRole("heading", { name }).waitFor();
      await heading(TEA_SHOP.name);
      expect(await widget.dialog.getByRole("note").count()).toBe(0);
      await widget.page.goto(`${url}#${encodeURIComponent(strangersAddress)}`);
      await heading("Bakery");
      expect(await widget.dialog.getByRole("note").innerText()).toContain(new URL(url).host);
      await widget.page.goto(`${url}#%E0%A4%A`);
      await widget.warns("The chat address is invalid.");
    }));
});
