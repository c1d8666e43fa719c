// The embedded router with smp-server and simplex-chat.

import { afterAll, beforeAll, describe } from "vitest";
import { startRouter } from "../../src/server/router/index.js";
import { senderSuite } from "../support/smpSuite.js";
import { SmpServer } from "./support/smpServer.js";

let embedded, real;

beforeAll(async () => {
  embedded = await startRouter({ password: "secret", allowPrivateDestinations: true });
  real = await SmpServer.start({ algorithm: "Ed448" });
});

afterAll(() => Promise.all([embedded?.close(), real?.close()]));

describe.each([20, 15])("SMP %i", (version) => {
  senderSuite("to smp-server through the embedded router", () => [real.address, embedded.address], version);
  senderSuite("to the embedded router through smp-server", () => [embedded.address, real.address], version);
});
