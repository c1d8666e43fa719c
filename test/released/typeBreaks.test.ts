import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { temporaryFolder } from "../support/temporary.js";
import { typeBreaks } from "./typeBreaks.js";

/** A declaration, what becomes of it, and the break that this is, if any. */
const CHANGES = [
  ["const a: 1", "const other: 1", "a is gone"],
  ["class B {}", "interface B {}", "B is gone"],
  ["class C { #private; x(): void }", "class C { #private }", "C.x is gone"],
  ["function d(x: 1): void", "function d(x: 1, y: 1): void", "d needs more arguments"],
  ["function e(o: { x: 1 }): void", "function e(o: { x: 1; y: 1 }): void", "e(o).y is new and required"],
  ["function f(o: { x?: 1 }): void", "function f(o: { x: 1 }): void", "f(o).x has lost undefined"],
  ["const g: Promise<{ x: 1 }[]>", "const g: Promise<{ x?: 1 }[]>", "g[][].x was 1, and is 1 | undefined"],
  ['type H = "x" | "y"', 'type H = "x" | "z"', 'H has lost "y"'],
  [
    "function i(on: (e: { x: 1 }) => void): void",
    "function i(on: (e: {}) => void): void",
    "i(on)(e).x is gone",
  ],
  ["function j(): string", "function j(): number", "j() was string, and is number"],
  ["const k: { x: 1 }", "const k: Missing", "k was { x: 1; }, and is Missing"],
  ["class L { #private; x(): void }", "class L { #private; x(y?: 1): 1; z: 1 }"],
  ["function m(o: { x: 1 }): { x: 1 }", "function m(o: { x: 1 | 2; y?: 1 }): { x: 1; y: 1 }"],
  ['type N = "x" | "y"', 'type N = "x" | "y" | "z"'],
];

test("each kind of break is found, and no addition counts as one", async () => {
  const folder = await temporaryFolder();
  const paths = ["before.d.ts", "after.d.ts"].map((name) => join(folder, name));
  for (const [side, path] of paths.entries()) {
    await writeFile(path, CHANGES.map((change) => `export declare ${change[side]};\n`).join(""));
  }
  const expected = CHANGES.flatMap(([, , found]) => found ?? []);
  expect(typeBreaks([paths])).toEqual(expect.arrayContaining(expected));
  expect(typeBreaks([paths]).filter((found) => /^[l-n]/i.test(found))).toEqual([]);
});
