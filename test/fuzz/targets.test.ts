import { describe, expect, test } from "vitest";
import { Dice, mutate } from "../../fuzz/mutate.js";
import { faultOf } from "../../fuzz/search.js";
import { targets } from "../../fuzz/targets.js";

describe.each(Object.entries(targets))("%s", (name, target) => {
  test("each parser reads some seed to its end", async () => {
    const seeds = await target.seeds();
    for (const parse of target.parsers) {
      const results = await Promise.allSettled(seeds.map(async (seed) => parse(new Uint8Array(seed))));
      expect(results.map(({ status }) => status)).toContain("fulfilled");
    }
  });

  test("damaged seeds give only typed errors", async () => {
    const [dice, corpus] = [new Dice(name), await target.seeds()];
    for (let i = 0; i < 100; i++) {
      const input = mutate(dice, dice.pick(corpus), { corpus, words: ["type"], maxLength: 4000 });
      expect(await faultOf(target, input)).toBeUndefined();
    }
  });
});
