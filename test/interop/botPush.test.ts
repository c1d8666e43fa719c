import { setTimeout } from "node:timers/promises";
import { expect, it } from "vitest";
import { startGateway } from "../../src/server/gateway/gateway.js";
import { askForPush, openLink } from "../server/notifier/visitor.js";
import { STAND_IN_WIDGET } from "../support/cli.js";
import { startPushService } from "../support/pushService.js";
import { temporaryFolder } from "../support/temporary.js";
import { acceptInvitation, shop, texts } from "./botShop.js";
import { forThisTest } from "./support/index.js";

it("notifies a visitor who has left of a real app's first answer, and not of its joining", async () => {
  const { botRouter, agent, widget } = await shop({ together: true });
  const service = await forThisTest(startPushService());
  const push = { dir: await temporaryFolder(), pushServices: [service.origin] };
  const gateway = await forThisTest(
    startGateway({ router: botRouter.address, widget: STAND_IN_WIDGET, push }),
  );
  const alex = await agent("Alex");
  const ann = await widget("Ann", "/human");
  await expect.poll(texts(ann)).toContain("Calling");
  const link = openLink(ann, gateway);
  const pushes = await askForPush(link, gateway, service);
  link.close();
  await ann.close();

  const { chat } = await acceptInvitation(alex);
  await alex.received("Calling");
  // Longer than the router and the notifier hold a notification back.
  await setTimeout(5000);
  expect(pushes).toHaveLength(0);
  await alex.send(chat, "Alex here");
  await expect.poll(() => pushes).toHaveLength(1);
});
