// Addresses, routers and gateways as people type them.

import { describe, expect, test, vi } from "vitest";
import { parseGatewayUrl } from "../../../src/browser/webSocket.js";
import { parseAddress } from "../../../src/chat/addresses.js";
import { gatewayFiles } from "../../../src/page/gatewayFiles.js";
import { gatewayUrl, routerUri } from "../../../src/server/cli/values.js";
import { runCli } from "../../support/cli.js";
import { standInBuild } from "../../support/standInBuild.js";
import { vector } from "../../support/vectors.js";

const HASH = "KT7o6ZIzutAhDgPELAOvqHgvLQ2K-eCdPk0ldRDJjc4=";
const { address } = vector("addresses").find(({ form }) => form === "short");

vi.stubGlobal("webkitURL", URL);

test.each([
  ["chat.example.com", "wss://chat.example.com/"],
  ["“Chat.Example.com:8443/prefix”", "wss://chat.example.com:8443/prefix"],
  ["//chat.example.com", "wss://chat.example.com/"],
  ["wsgateway.example", "wss://wsgateway.example/"],
  ["localhost:8080", "ws://localhost:8080/"],
  ["127.0.0.1:8080", "ws://127.0.0.1:8080/"],
  ["[::1]:8080", "ws://[::1]:8080/"],
  ["chat.localhost:8080", "ws://chat.localhost:8080/"],
  ["localhost.example.com", "wss://localhost.example.com/"],
  ["127.0.0.1.example", "wss://127.0.0.1.example/"],
  ["chat.example.com/a.localhost", "wss://chat.example.com/a.localhost"],
  ["WSS://CHAT.EXAMPLE.COM", "wss://chat.example.com/"],
])("the gateway %s is %s to the command, the chat and embed.js", (typed, url) => {
  expect(gatewayUrl(typed)).toBe(url);
  expect(new URL(parseGatewayUrl(typed)).href).toBe(url);
  expect(gatewayFiles()("f", typed).href).toBe(url.replace("ws", "http").replace(/\/?$/, "/f"));
});

test.each([
  ["https://chat.example.com/info", "use wss://chat.example.com/"],
  ["chat.example.com/prefix/widget.js", "use wss://chat.example.com/prefix/"],
  ["wss://chat.example.com/healthz/", "use wss://chat.example.com/"],
  [`smp://${HASH}@smp.example`, "expected a URL"],
  ["wss://chat.example.com/chat#x", "expected a URL"],
  ["", "expected a URL"],
])("the gateway %s is refused", (typed, message) => {
  expect(() => gatewayUrl(typed)).toThrow(message);
});

test.each([
  `smp://${HASH}:PassWord@smp.example/`,
  `SMP://${HASH}:PassWord@SMP.EXAMPLE`,
  ` “smp://${HASH}:PassWord@smp.example/”\u200b\n`,
  `<${HASH}:PassWord@smp.example>`,
])("the router %s keeps the case of its key hash and password", (typed) => {
  expect(routerUri(typed)).toBe(`smp://${HASH}:PassWord@smp.example`);
});

test.each(vector("addresses").filter((entry) => entry.address.startsWith("https://")))(
  "a $form $type address needs no https://",
  ({ address: whole }) => {
    for (const scheme of ["", "“", "//", "http://"])
      expect(parseAddress(whole.replace("https://", scheme))).toEqual(parseAddress(whole));
  },
);

test.each(["@acme.simplex", "#acme", " “@acme.example.com” ", "acme.simplex", "simplex:/name@acme.simplex"])(
  "%s is called a SimpleX name",
  (name) => {
    expect(() => parseAddress(name)).toThrow(/acme\S* is a SimpleX name/);
  },
);

describe("snippet", () => {
  test.each([
    [["--locale", "en"], "widget.en.js", 'data-locale="en"'],
    [["--locale", "en_GB"], "widget.en.js", 'data-locale="en-GB"'],
    [["--locale", "de"], "widget.js", 'data-locale="de"'],
    [["--isolated"], "embed.js", "frame-src https://chat.example;"],
  ])("%j pins %s", async (flags, script, line) => {
    const { dist, builds } = await standInBuild();
    const args = ["snippet", address, "--gateway", "chat.example", "--dist", dist, ...flags];
    const { stdout } = await runCli(args, { widget: builds["widget.js"].body });
    expect(stdout).toContain(`src="https://chat.example/${builds[script].name}"`);
    expect(stdout).toContain(builds[script].integrity);
    expect(stdout).toContain(line);
  });
});
