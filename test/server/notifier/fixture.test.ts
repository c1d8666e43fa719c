// notifier-v1.json holds version 1 of the notifier's folder, with a push that is due. It never changes: a new
// format adds a migration, and a fixture beside this one.

import { expect, test } from "vitest";
import fixture from "../../fixtures/notifier-v1.json";
import { temporaryTree } from "../../support/temporary.js";
import { post, vapidKeyOf } from "./visitor.js";
import { notifierWorld } from "./world.js";

test("a folder of version 1 sends the push that was due, and knows its visitor", async () => {
  const world = await notifierWorld();
  const { publicKey } = JSON.parse(fixture.files["vapid.json"]);
  const { subscription, pushes } = world.service.subscribe(publicKey);
  // The push service that it names is gone, so this test's takes its place.
  const values = { endpoint: subscription.endpoint, ...subscription.keys };
  const withOwnService = (text) =>
    text.replace(/"(endpoint|p256dh|auth)":"[^"]+"/g, (_, name) => `"${name}":"${values[name]}"`);
  const files = Object.entries(fixture.files).map(([name, text]) => [name, withOwnService(text)]);
  const gateway = await world.startGateway(await temporaryTree(Object.fromEntries(files), "utf8"));

  expect(await vapidKeyOf(gateway)).toBe(publicKey);
  await world.clock.advance(fixture.time + 2000 - world.clock.now());
  await world.pushIs("sent", gateway);
  expect(pushes).toMatchObject([{ text: "{}" }]);

  const renewed = world.service.subscribe(publicKey).subscription;
  await post(gateway, { token: fixture.token, subscription: renewed });
  expect(await gateway.stored()).toMatchObject([{ subscription: renewed, queues: [{}] }]);
});
