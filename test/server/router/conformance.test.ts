import { afterAll, beforeAll } from "vitest";
import { startRouter } from "../../../src/server/router/index.js";
import { notifierSuite } from "../../support/smpNotifierSuite.js";
import { routerSuite, senderSuite } from "../../support/smpSuite.js";

let guarded, open;

beforeAll(async () => {
  guarded = await startRouter({ password: "secret", allowPrivateDestinations: true });
  open = await startRouter({ allowPrivateDestinations: true });
});

afterAll(() => Promise.all([guarded.close(), open.close()]));

for (const version of [20, 15]) {
  senderSuite(`SMP ${version}, direct`, () => [guarded.address, guarded.address], version);
  senderSuite(`SMP ${version}, forwarded`, () => [open.address, guarded.address], version);
  notifierSuite(`SMP ${version}, notifiers`, () => open.address, version);
}

routerSuite(
  "embedded router",
  () => guarded.address,
  () => open.address,
);
