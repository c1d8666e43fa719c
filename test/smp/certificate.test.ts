import { expect, test, vi } from "vitest";
import { nodePrimitives } from "../../src/server/platform/nodePrimitives.js";
import { createIdentity } from "../../src/server/router/identity.js";
import { verifyCertChain } from "../../src/smp/certificate.js";
import { sha256 } from "../../src/smp/crypto.js";
import { FakeClock } from "../support/fakeClock.js";
import { seededEnv } from "../support/seededEnv.js";

const NOT_AFTER = "20300615120000Z";

async function setUp() {
  const primitives = { ...nodePrimitives, verify: vi.fn(nodePrimitives.verify) };
  const [{ chain }, { chain: other }] = await Promise.all(
    [1, 2].map((seed) => createIdentity(seededEnv(seed), NOT_AFTER)),
  );
  function check(chain, time = "2029-01-01") {
    const env = { ...seededEnv(0, new FakeClock(Date.parse(time))), primitives };
    return verifyCertChain(env, sha256(chain[1]), chain);
  }
  return { verify: primitives.verify, chain, other, check };
}

test("the same bytes are verified once", async () => {
  const { verify, chain, check } = await setUp();
  const key = await check(chain);
  expect(await check(chain.map((certificate) => certificate.slice()))).toEqual(key);
  expect(verify).toHaveBeenCalledTimes(1);
});

test("a verified leaf vouches for no other bytes, no other identity and no later date", async () => {
  const { chain, other, check } = await setUp();
  const [leaf, identity] = chain;
  await Promise.all([check(chain), check(other)]);
  const forged = leaf.with(-10, leaf.at(-10) ^ 1);
  // Twice, since a refusal must not be remembered as a success.
  for (let attempt = 0; attempt < 2; attempt++) {
    await expect(check([forged, identity])).rejects.toThrow("bad signature");
    await expect(check([leaf, other[1]])).rejects.toThrow("bad signature");
  }
  await expect(check(chain, "2031-01-01")).rejects.toThrow("expired");
});
