import fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  encodeConnReq,
  formatConnReqUri,
  parseConnReq,
  parseConnReqUri,
} from "../../../src/agent/agentProtocol/connectionRequest.js";
import { encodeAgentEnvelope, parseAgentEnvelope } from "../../../src/agent/agentProtocol/envelope.js";
import { encodeAgentMessage, parseAgentMessage } from "../../../src/agent/agentProtocol/message.js";
import {
  encodeQueueInfo,
  formatQueueUriText,
  parseQueueInfo,
  parseQueueUriText,
} from "../../../src/agent/agentProtocol/queue.js";
import { compatibleVersion, parseVersions } from "../../../src/agent/agentProtocol/versions.js";
import { fromUtf8, utf8 } from "../../../src/smp/bytes.js";
import { ParseError } from "../../../src/smp/errors.js";
import { Parser } from "../../../src/smp/parser.js";
import { fromHex, recordedConversation, toHex, vector } from "../../support/vectors.js";
import * as arbitrary from "./arbitraries.js";

const fullAddresses = vector("addresses").filter(({ form }) => form === "full");

describe.each(["contact", "business", "group"])("the recorded %s conversation", (name) => {
  const lines = recordedConversation(name);

  it("has agent messages that hold the recorded JSON and encode to the same bytes", () => {
    const recorded = lines.filter((line) => line.agentMessage);
    expect(recorded.length).toBeGreaterThan(10);
    for (const { agentMessage, json, compressed } of recorded) {
      const message = parseAgentMessage(fromHex(agentMessage));
      expect(toHex(encodeAgentMessage(message))).toBe(agentMessage);
      const body = json && fromUtf8(message.connInfo ?? message.message.body);
      if (!compressed && /^[[{]/.test(body)) expect(JSON.parse(body)).toEqual(json);
    }
  });

  it("starts with an invitation that encodes to the same bytes", () => {
    const { clientMessage, json } = lines.find((line) => line.clientMessage);
    const bytes = fromHex(clientMessage).subarray(1);
    const envelope = parseAgentEnvelope(bytes);
    expect(envelope).toMatchObject({ type: "invitation", agentVersion: 7 });
    expect(JSON.parse(fromUtf8(envelope.connInfo))).toEqual(json);
    expect(fromUtf8(encodeAgentEnvelope(envelope))).toBe(fromUtf8(bytes));
  });
});

it.each(fullAddresses)("writes a full $type address as the app does", ({ address }) => {
  expect(formatConnReqUri(parseConnReqUri(address))).toBe(address);
});

describe("queues of older clients", () => {
  const [uri] = parseConnReqUri(fullAddresses[0].address).queues;
  const { server, senderId, dhPublicKey } = uri;
  const twoHosts = { ...server, hosts: ["smp.example", "other.example"] };

  it.each([
    [1, ["smp.example"], undefined],
    [2, twoHosts.hosts, undefined],
    [3, twoHosts.hosts, "messaging"],
  ])("keeps what version %i can say", (clientVersion, hosts, queueMode) => {
    const queue = { clientVersion, server: twoHosts, senderId, dhPublicKey, queueMode: "messaging" };
    const parser = new Parser(encodeQueueInfo(queue));
    expect(parseQueueInfo(parser)).toEqual({ ...queue, server: { ...server, hosts }, queueMode });
    expect(parser.done).toBe(true);
  });

  it("reads a URI with the key after # and no query", () => {
    const text = formatQueueUriText(uri).replace(/#.*/, `#${fullAddresses[0].dhKey}`);
    expect(parseQueueUriText(text)).toEqual({
      server,
      senderId,
      dhPublicKey,
      clientVersions: { min: 1, max: 1 },
    });
  });

  it("raises the versions of an old contact address to the lowest in use", () => {
    const old = fullAddresses[0].address.replace("v=2-7", "v=1");
    expect(parseConnReqUri(old).agentVersions).toEqual({ min: 2, max: 2 });
  });

  it("never writes a router's password", () => {
    expect(formatQueueUriText({ ...uri, server: { ...server, password: "secret" } })).toBe(
      formatQueueUriText(uri),
    );
  });
});

describe("versions", () => {
  it("agrees on the highest in both ranges, or on none", () => {
    expect(compatibleVersion({ min: 2, max: 7 }, { min: 1, max: 4 })).toBe(4);
    expect(compatibleVersion({ min: 2, max: 7 }, { min: 8, max: 9 })).toBeUndefined();
  });

  it.each(["", "7-2", "2-", "-2", "1-65536", "x"])("refuses the range %j", (text) => {
    expect(() => parseVersions(text)).toThrow(ParseError);
  });
});

describe.each([
  ["an agent message", arbitrary.agentMessage, encodeAgentMessage, parseAgentMessage],
  ["an envelope", arbitrary.envelope, encodeAgentEnvelope, parseAgentEnvelope],
  ["a binary link", arbitrary.connReq, encodeConnReq, (bytes) => parseConnReq(new Parser(bytes))],
  [
    "a text link",
    arbitrary.connReq,
    (link) => utf8(formatConnReqUri(link)),
    (bytes) => parseConnReqUri(fromUtf8(bytes)),
  ],
])("%s", (_, values, encode, parse) => {
  it("survives a round trip", () => {
    fc.assert(fc.property(values, (value) => void expect(parse(encode(value))).toEqual(value)));
  });

  it("gives a ParseError for arbitrary or damaged bytes", () => {
    arbitrary.expectOnlyErrors(fc.oneof(fc.uint8Array(), arbitrary.damaged(values.map(encode))), parse);
  });
});
