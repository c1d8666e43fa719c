// SHA3-256 and SHAKE256 (FIPS 202), for short public input only: link data, and what Ed448 verifies.
// It is written for size and plainness, not for speed.

import type { Bytes } from "../bytes.js";

/** In bytes, for both functions. */
const RATE = 136;

const rotate = (lane: bigint, by: number): bigint => (lane << BigInt(by)) | (lane >> BigInt(64 - by));

/** Keccak-f[1600] (section 3.2). Lane (x, y) is at x + 5y, and storing a lane cuts it to 64 bits. */
function permute(state: BigUint64Array): void {
  const at = (lanes: BigUint64Array, x: number, y = 0): bigint => lanes[(x % 5) + 5 * y] as bigint;
  for (let round = 0, lfsr = 1; round < 24; round++) {
    // θ
    const parity = new BigUint64Array(5);
    state.forEach((lane, i) => (parity[i % 5] = at(parity, i) ^ lane));
    const mixed = state.map((lane, i) => lane ^ at(parity, i + 4) ^ rotate(at(parity, i + 1), 1));
    // ρ and π
    const moved = mixed.slice();
    for (let t = 1, x = 1, y = 0; t <= 24; t++) {
      const lane = at(mixed, x, y);
      [x, y] = [y, (2 * x + 3 * y) % 5];
      moved[x + 5 * y] = rotate(lane, ((t * (t + 1)) / 2) % 64);
    }
    // χ
    moved.forEach((lane, i) => {
      const y = Math.floor(i / 5);
      state[i] = lane ^ (~at(moved, i + 1, y) & at(moved, i + 2, y));
    });
    // ι
    for (let j = 0; j < 7; j++) {
      state[0] = at(state, 0) ^ (BigInt(lfsr & 1) << BigInt(2 ** j - 1));
      lfsr = (lfsr << 1) ^ ((lfsr >> 7) * 0x171);
    }
  }
}

/** The sponge (section 4), for at most one block of output. Lanes are little-endian, as is every platform here. */
function sponge(suffix: number, message: Bytes, length: number): Bytes {
  const state = new BigUint64Array(25);
  const bytes = new Uint8Array(state.buffer);
  const absorb = (byte: number, offset: number): void => {
    (bytes[offset % RATE] as number) ^= byte;
  };
  message.forEach((byte, offset) => {
    absorb(byte, offset);
    if (offset % RATE === RATE - 1) permute(state);
  });
  absorb(suffix, message.length);
  absorb(0x80, RATE - 1);
  permute(state);
  return bytes.slice(0, length);
}

export const sha3_256 = (message: Bytes): Bytes => sponge(0x06, message, 32);

/** With the 114 bytes of output that Ed448 takes. */
export const shake256 = (message: Bytes): Bytes => sponge(0x1f, message, 114);
