import fc from "fast-check";
import { expect, test } from "vitest";
import { parseOptions, UsageError } from "../../../src/server/cli/command.js";
import { check } from "../../../src/server/cli/check.js";
import { gateway } from "../../../src/server/cli/gateway.js";
import { router } from "../../../src/server/cli/router.js";

const ROUTER = `smp://${"A".repeat(43)}=@127.0.0.1:1`;

test("the command line comes before the environment, and that before the default", () => {
  const env = {
    SIMPLEX_WIDGET_ROUTER: ROUTER,
    SIMPLEX_WIDGET_PORT: "1",
    SIMPLEX_WIDGET_ALLOW_ORIGIN: "a.example, b.example",
    SIMPLEX_WIDGET_HOST: "",
  };
  expect(
    parseOptions(gateway.options, ["--port=2", "--trust-proxy", "::1", "--trust-proxy", "127.0.0.1"], env),
  ).toMatchObject({
    router: ROUTER,
    port: 2,
    host: "127.0.0.1",
    allowOrigin: ["a.example", "b.example"],
    trustProxy: ["::1", "127.0.0.1"],
  });
});

test("a flag is off unless it is turned on", () => {
  const allows = (args, value?) =>
    parseOptions(router.options, args, { SIMPLEX_WIDGET_ALLOW_PRIVATE_DESTINATIONS: value })
      .allowPrivateDestinations;
  expect([allows([]), allows([], "false"), allows([], "0")]).toEqual([false, false, false]);
  expect([allows(["--allow-private-destinations"]), allows([], "1")]).toEqual([true, true]);
});

test("the URL of a page stands for its gateway or its site", () => {
  const args = ["x", "--gateway", "https://Chat.example", "--origin", "shop.example/contact"];
  expect(parseOptions(check.options, args, {})).toMatchObject({
    gateway: "wss://chat.example/",
    origin: "https://shop.example",
  });
});

test.each([
  [["--prot", "1"], "unknown option --prot"],
  [["--port"], "--port needs a value"],
  [["--cert", "--key", "k"], "--cert needs a value"],
  [["--port", "80a"], "--port: expected a whole number from 0 to 65535, got 80a"],
  [["--port", "1", "--port", "2"], "--port is given twice"],
  [["--allow-origin", ""], "--allow-origin: expected a value"],
  [["stray"], "unexpected argument"],
])("%j is a mistake", (args, message) => {
  expect(() => parseOptions(gateway.options, ["--router", ROUTER, ...args], {})).toThrow(message);
});

test("a mistake in the environment names the variable, and not a password in it", () => {
  expect(() => parseOptions(gateway.options, [], { SIMPLEX_WIDGET_ROUTER: "smp:/x:secret@y" })).toThrow(
    /^SIMPLEX_WIDGET_ROUTER: expected smp:\/\/keyhash\[:password\]@host\[:port\]$/,
  );
});

test("any arguments give values or a UsageError", () => {
  const word = fc.oneof(
    fc.string(),
    fc.constantFrom("--", "-", "--port", "--router", ROUTER, "--__proto__", "-x="),
  );
  fc.assert(
    fc.property(fc.array(word), (args) => {
      try {
        expect(parseOptions(gateway.options, args, { SIMPLEX_WIDGET_ROUTER: ROUTER }).router).toBe(ROUTER);
      } catch (error) {
        expect(error).toBeInstanceOf(UsageError);
      }
    }),
  );
});
