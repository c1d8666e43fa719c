import { programVersions } from "./program.js";

/** Fails once, before any test, if a program is missing. */
export function setup(): void {
  console.log(`Testing against ${programVersions()}`);
}
