import { seededRandom } from "../support/seededEnv.js";

/** The choices that a seed makes. */
export class Dice {
  #random;

  constructor(seed) {
    this.seed = seed;
    this.#random = seededRandom(`${seed} world`);
  }

  below(limit) {
    return Buffer.from(this.#random(4)).readUInt32BE() % limit;
  }

  oneIn(chances) {
    return this.below(chances) === 0;
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }
}
