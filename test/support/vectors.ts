import { readFileSync } from "node:fs";

export { bytesToHex as toHex, hexToBytes as fromHex } from "@noble/hashes/utils.js";

const read = (name) => readFileSync(new URL(`../vectors/${name}`, import.meta.url), "utf8");

export const vector = (name) => JSON.parse(read(`${name}.json`));

export const recordedConversation = (name) =>
  read(`conversations/${name}.jsonl`)
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
