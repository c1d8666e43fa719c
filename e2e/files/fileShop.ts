import { afterAll, afterEach, beforeAll, expect } from "vitest";
import { startFileRouter } from "../../src/server/fileRouter/fileRouter.js";
import { useStage } from "../support/visitors.js";
import { startFileOwner, startValve } from "./fileOwner.js";

/** A stage whose gateway relays files, with an owner who takes them. */
export function useFileShop(isolated: boolean) {
  const files = { routers: [] as string[] };
  const shop = { valve: undefined as Awaited<ReturnType<typeof startValve>> };
  let router, owner;

  beforeAll(async () => {
    router = await startFileRouter();
    shop.valve = await startValve(router);
    files.routers.push(shop.valve.address);
  });
  const { stage, newVisitor } = useStage({ isolated, gateway: { files } });
  beforeAll(async () => void (owner = await startFileOwner(stage.ownerRouter, router.address)));
  afterEach(() => shop.valve.reset());
  afterAll(() => Promise.all([owner.close(), shop.valve.close(), router.close()]));

  /** With `greet`, the visitor has begun the conversation. */
  async function visitor({ greet = true, url = undefined as string } = {}) {
    const { context, name, visit } = await newVisitor();
    url ??= stage.page({ "data-address": owner.address });
    const widget = await visit(url);
    await widget.open();
    const chat = owner.chatWith(name);
    if (greet) {
      await widget.send("Hello", name);
      await expect.poll(chat.messages).toHaveLength(1);
    }
    return { ...chat, context, name, widget, newTab: () => visit(url) };
  }

  return Object.assign(shop, { stage, visitor, ownerAddress: () => owner.address });
}
