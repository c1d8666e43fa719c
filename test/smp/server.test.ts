import fc from "fast-check";
import { expect, test } from "vitest";
import { ParseError } from "../../src/smp/errors.js";
import { Parser } from "../../src/smp/parser.js";
import {
  encodeServer,
  formatServerUri,
  parseServer,
  parseServerUri,
  serverPort,
} from "../../src/smp/server.js";

const HASH = "KT7o6ZIzutAhDgPELAOvqHgvLQ2K-eCdPk0ldRDJjc4=";

test.each([
  ["smp.example", ["smp.example"], 5223],
  ["smp.example,abc234.onion:443", ["smp.example", "abc234.onion"], 443],
  ["127.0.0.1:5301", ["127.0.0.1"], 5301],
  ["[::1]:5301", ["::1"], 5301],
  ["[2001:db8::1]", ["2001:db8::1"], 5223],
  ["2001:db8::1:443", ["2001:db8::1:443"], 5223],
  ["2001:db8::1,smp.example:443", ["2001:db8::1", "smp.example"], 443],
])("reads the location %s", (location, hosts, port) => {
  const server = parseServerUri(`smp://${HASH}@${location}`);
  expect([server.hosts, serverPort(server), server.password]).toEqual([hosts, port, undefined]);
});

test.each([
  `${HASH}@host`,
  `xftp://${HASH}@host`,
  "smp://host",
  `smp://${HASH.slice(4)}@host`,
  `smp://${HASH}@`,
  `smp://${HASH}@a,,b`,
  `smp://${HASH}@host:`,
  `smp://${HASH}@host:65536`,
  `smp://${HASH}@host:port`,
  `smp://${HASH}@host/path`,
  `smp://${HASH}@a b`,
  `smp://${HASH}@[host]`,
  `smp://${HASH}@host\n`,
  `smp://${HASH}:@host`,
  `smp://${HASH}:hunter 2@host`,
  `smp://${HASH}:hunter@2@host`,
])("refuses %j without repeating a password", (uri) => {
  expect(() => parseServerUri(uri)).toThrow(ParseError);
  expect(() => parseServerUri(uri)).not.toThrow(/hunter/);
});

test("both forms round-trip, and only the URI keeps the password", () => {
  const servers = fc.record({
    hosts: fc.array(fc.oneof(fc.domain(), fc.ipV4(), fc.ipV6()), { minLength: 1, maxLength: 3 }),
    port: fc.oneof(fc.constant(""), fc.nat(65_535).map(String)),
    keyHash: fc.uint8Array({ minLength: 32, maxLength: 32 }),
  });
  fc.assert(
    fc.property(
      servers,
      fc.option(fc.stringMatching(/^[\w!#%=?-]{1,20}$/), { nil: undefined }),
      (server, password) => {
        expect(parseServerUri(formatServerUri({ ...server, password }))).toEqual({ ...server, password });
        expect(parseServer(new Parser(encodeServer({ ...server, password })))).toEqual(server);
      },
    ),
  );
});

test("arbitrary input is a ParseError", () => {
  fc.assert(
    fc.property(
      fc.string(),
      (text) => void expect(() => parseServerUri(`smp://${text}`)).toThrow(ParseError),
    ),
  );
  fc.assert(
    fc.property(
      fc.uint8Array(),
      (bytes) => void expect(() => parseServer(new Parser(bytes))).toThrow(ParseError),
    ),
  );
});
