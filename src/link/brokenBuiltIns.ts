// What soundBuiltIns.ts cannot make up for: a page that has changed how arrays, strings or bytes behave.

/** Each is true wherever the widget can work. */
const PROBES: Readonly<Record<string, () => unknown>> = {
  Array: () =>
    Array.from({ length: 4 }, (_, index) => index)
      .filter((n) => n > 0)
      .map((n) => n * 2)
      .flatMap((n) => [n])
      .concat([8])
      .slice(1)
      .reverse()
      .reduce((text, n) => text + String(n), "") === "864",
  String: () => " a,b ".trim().replace("a", "c").split(",").join("").padEnd(3, "d").startsWith("bd", 1),
  JSON: () => JSON.stringify(JSON.parse('{"a":[1]}')) === '{"a":[1]}',
  Uint8Array() {
    const bytes = new Uint8Array(4).fill(1);
    bytes.subarray(1).set(Uint8Array.from([2, 3]));
    return new DataView(bytes.slice(1).buffer).getUint16(1) === 0x301;
  },
  TextEncoder: () => new TextDecoder().decode(new TextEncoder().encode("é").subarray(0, 2)) === "é",
  btoa: () => atob(btoa("a")) + btoa("a") === "aYQ==",
  BigInt: () => BigInt("0xff").toString(16) === "ff",
  Promise: () => Promise.all([]).finally(),
  WebSocket: () => WebSocket.prototype,
  crypto: () => "getRandomValues" in crypto,
};

/** A sentence for the site's owner, if the page has broken something. */
export function brokenBuiltIns(): string | undefined {
  let broken = "";
  // Nothing here may depend on what it tests.
  for (const name in PROBES) {
    try {
      if (PROBES[name]?.()) continue;
    } catch {
      // As broken as a wrong answer.
    }
    broken += broken ? `, ${name}` : name;
  }
  return broken
    ? `a script on this page has replaced built-ins (${broken}) with ones that do not work; embed.js is not affected`
    : undefined;
}

/** On such a page a sound server fails its checks too, and must not get the blame. */
export function blamePage<Problem>(problem: Problem): Problem | { code: "badConfig"; cause: string } {
  const cause = problem && brokenBuiltIns();
  return cause ? { code: "badConfig", cause } : problem;
}
