import fc from "fast-check";

/** Arbitrary bytes, and copies of `samples` that are cut short or have one of their first `reach` bytes changed. */
export const damaged = (samples, reach = Infinity) =>
  fc.oneof(
    fc.uint8Array(),
    fc.constantFrom(...samples).chain((sample) => {
      const positions = fc.nat(Math.min(sample.length, reach) - 1);
      return fc.oneof(
        positions.map((at) => sample.subarray(0, at)),
        fc
          .tuple(positions, fc.integer({ min: 1, max: 255 }))
          .map(([at, bits]) => sample.with(at, sample[at] ^ bits)),
      );
    }),
  );

/** What `action` throws, if anything. */
export function thrownBy(action) {
  try {
    action();
    return undefined;
  } catch (error) {
    return error;
  }
}
