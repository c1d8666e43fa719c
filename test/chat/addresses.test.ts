import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { MAX_ADDRESS_LENGTH, parseAddress } from "../../src/chat/addresses.js";
import { ChatError } from "../../src/chat/chatTypes.js";
import { describeAddress } from "../../src/chat/describeAddress.js";
import { fromUtf8, utf8 } from "../../src/smp/bytes.js";
import { damaged, expectOnlyErrors } from "../agent/agentProtocol/arbitraries.js";
import { vector } from "../support/vectors.js";

const addresses = vector("addresses");
const [full, short] = addresses.map(({ address }) => address);
const linkKey = "A".repeat(43);

function codeOf(text) {
  try {
    return parseAddress(text).type;
  } catch (error) {
    return error.code;
  }
}

describe.each(addresses)("a $form $type address", (expected) => {
  const { address, form } = expected;

  it("is described as the app reads it", () => {
    expect(describeAddress(address)).toStrictEqual(expected);
  });

  it.each([
    ["with spaces and line breaks", ` \r\n\t${address}\u00a0\n`],
    ["folded by a mail program", address.replace(/.{72}/g, "$&\r\n ")],
    ["escaped for HTML", address.replaceAll("&", "&amp;")],
    ["escaped twice", `&quot;${address.replaceAll("&", "&amp;amp;")}&quot;`],
    ["escaped by number", address.replaceAll("&", "&#038;")],
    ["in quotes", `"${address}"`],
    ["in curly quotes", `“${address}”`],
    ["in angle brackets", `<${address}>`],
    ["in a sentence", `My address (${address}).`],
    ["with invisible marks", `\ufeff\u200e${address}\u200b`],
    ["with a capital", address[0].toUpperCase() + address.slice(1)],
    [
      "with the other scheme",
      form === "full"
        ? address.replace("simplex:", "https://simplex.chat")
        : `${address.replace("https://127.0.0.1", "simplex:")}&h=127.0.0.1`,
    ],
  ])("works %s", (_, pasted) => {
    expect(parseAddress(pasted)).toEqual(parseAddress(address));
  });

  it("is refused when it is cut off anywhere before the end of its keys", () => {
    const end = form === "full" ? address.indexOf("%253D%26q") : address.length;
    const codes = new Set(Array.from({ length: end }, (_, length) => codeOf(address.slice(0, length))));
    expect([...codes]).toEqual(["addressMalformed"]);
  });
});

it.each([
  ["a group link cut off in its data", addresses[4].address.slice(0, -9), "addressMalformed"],
  ["a web page", "https://example.com/contact", "addressMalformed"],
  ["a full invitation", full.replace("/contact", "/invitation"), "addressIsInvitation"],
  ["a short invitation", short.replace("/a#", `/i#${"B".repeat(32)}/`), "addressIsInvitation"],
  ["a channel", short.replace("/a#", "/c#"), "addressIsChannel"],
  ["a relay", short.replace("/a#", "/r#"), "addressIsChannel"],
  ["text past the limit", short.padEnd(MAX_ADDRESS_LENGTH + 1), "addressMalformed"],
])("refuses %s", (_, text, code) => {
  expect(codeOf(text)).toBe(code);
});

it("describes a channel, which a visitor cannot join", () => {
  expect(describeAddress(short.replace("/a#", "/c#")).type).toBe("channel");
});

it("describes every preset router with its onion host", () => {
  for (const router of vector("preset-routers")) {
    expect(describeAddress(`https://${router.hosts[0]}/a#${linkKey}`).router).toEqual(router);
  }
});

it("gives a ChatError for arbitrary or damaged text", () => {
  const real = fc.constantFrom(...addresses.map(({ address }) => utf8(address)));
  expectOnlyErrors(
    fc.oneof(fc.string({ unit: "binary" }), damaged(real).map(fromUtf8)),
    parseAddress,
    ChatError,
  );
});
