// What the notifier refuses. No address here is called: the lists are checked as text.

import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { texts } from "../../../src/push/texts.js";
import { Folder } from "../../../src/server/notifier/folder.js";
import { mayCall, parsePushService } from "../../../src/server/notifier/subscription.js";
import { temporaryFolder } from "../../support/temporary.js";
import { newToken, post, SiteSocket, vapidKeyOf } from "./visitor.js";
import { notifierWorld } from "./world.js";

const base64 = (length) => randomBytes(length).toString("base64");
const newQueue = () => ({ id: base64(24), key: base64(32), secret: base64(32) });

/** The type of the answer, or the close code. */
async function say({ url }, message) {
  const socket = new SiteSocket(`${url}push`);
  await once(socket, "open");
  socket.send(typeof message === "string" ? message : JSON.stringify(message));
  const [answer] = await Promise.race([once(socket, "message"), once(socket, "close")]);
  socket.close();
  return typeof answer === "number" ? answer : JSON.parse(answer).type;
}

const register = (gateway, fields) =>
  say(gateway, { type: "register", token: newToken(), queues: [], ...fields });

describe("endpoints", () => {
  it.each([
    ["https://fcm.googleapis.com/fcm/send/x", true],
    ["https://updates.push.services.mozilla.com/wpush/v2/x", true],
    ["https://web.push.apple.com/x", true],
    ["https://wns2-par02p.notify.windows.com/w/?token=x", true],
    ["https://push.example/x", true],
    ["http://fcm.googleapis.com/x", false],
    ["https://fcm.googleapis.com:8443/x", false],
    ["https://fcm.googleapis.com.example/x", false],
    ["https://fcm.googleapis.com@other.example/x", false],
    ["https://user@fcm.googleapis.com/x", false],
    ["https://other.example/.push.apple.com", false],
    ["blob:https://fcm.googleapis.com/x", false],
    ["https://push.example:444/x", false],
    ["not a URL", false],
  ])("%s: %s", (endpoint, allowed) => expect(mayCall(endpoint, ["https://push.example"])).toBe(allowed));

  it("--push-service takes an origin, with http: only on loopback", () => {
    const given = ["HTTPS://Push.example:443/", "http://localhost:9", "http://[::1]:9"];
    expect(given.map(parsePushService)).toEqual(["https://push.example", given[1], given[2]]);
    for (const text of ["http://push.example", "http://127.0.0.1.example"])
      expect(() => parsePushService(text)).toThrow("needs https:");
    for (const text of [
      "push.example",
      "https://push.example/path",
      "ftp://push.example",
      "https://a@push.example",
    ])
      expect(() => parsePushService(text)).toThrow("expected an origin");
  });
});

it("bad requests get a reason, and store nothing", async () => {
  const { gateway, service } = await notifierWorld();
  const { subscription } = service.subscribe(await vapidKeyOf(gateway));
  const withKeys = (keys) => ({ subscription: { ...subscription, keys: { ...subscription.keys, ...keys } } });
  const unlisted = { ...subscription, endpoint: `${gateway.httpUrl}healthz` };
  for (const [fields, reason] of [
    [{ token: "../x" }, "token"],
    [{ subscription: null }, "subscription"],
    [{ subscription: unlisted }, "endpoint"],
    [withKeys({ auth: "AAAA" }), "auth"],
    [withKeys({ p256dh: Buffer.alloc(65, 4).toString("base64") }), "P-256"],
    [{ padding: "x".repeat(17_000) }, "at most"],
  ]) {
    const response = await post(gateway, { token: newToken(), subscription, ...fields });
    expect([response.status, await response.text()]).toEqual([400, expect.stringContaining(reason)]);
  }
  expect(await register(gateway, { subscription: unlisted })).toBe("off");
  for (const queues of [null, [null], [{ ...newQueue(), key: "" }], Array.from({ length: 65 }, newQueue)])
    expect(await register(gateway, { queues })).toBe(1008);
  for (const text of ["", "null", "{"])
    expect([await say(gateway, text), (await post(gateway, text)).status]).toEqual([1008, 400]);
  expect(gateway.metric("push_registrations")).toBe(0);
});

it("registrations are limited for each address and in all, and those that exist go on", async () => {
  const { gateway, service, clock } = await notifierWorld({
    limits: { perAddressPerDay: 2, registrations: 3, queues: 3 },
  });
  const { subscription } = service.subscribe(await vapidKeyOf(gateway));
  // The clock starts at midnight, and the count of each address starts again at the next.
  clock.jump(24 * 3_600_000 - 30_000);
  const token = newToken();
  const complete = (fields) => register(gateway, { subscription, queues: [newQueue()], ...fields });
  expect(await complete({ queues: Array.from({ length: 4 }, newQueue) })).toBe("off");
  expect([await complete({ token }), await complete(), await complete()]).toEqual(["on", "on", "off"]);
  expect((await post(gateway, { token: newToken(), subscription })).status).toBe(429);
  await clock.advance(120_000);
  expect([await complete(), await complete({ queues: [] }), await complete({ token })]).toEqual([
    "on",
    "off",
    "on",
  ]);
});

it("a queue's id alone does not take it from its registration", async () => {
  const world = await notifierWorld();
  await world.turnOn();
  const before = await world.gateway.stored();
  expect(await register(world.gateway, { queues: [{ ...newQueue(), id: before[0].queues[0].id }] })).toBe(
    "asking",
  );
  expect(await world.gateway.stored()).toEqual(before);
});

it.each([
  ["notifier.json", '{"format":2}', "expected format 1, got 2"],
  ["vapid.json", '{"privateKey":secret', "vapid.json: expected JSON"],
  ["vapid.json", '{"subject":"mailto:a@example.com"}', "publicKey"],
])("a folder whose %s is %s is refused", async (name, text, reason) => {
  const dir = await temporaryFolder();
  await writeFile(join(dir, name), text);
  await expect(Folder.open(dir)).rejects.toThrow(reason);
});

it("the permission window has each text in ten languages", () => {
  expect(Object.keys(texts)).toHaveLength(10);
  for (const language of Object.values(texts)) {
    expect(Object.keys(language)).toEqual(Object.keys(texts.en));
    expect(language.notify.split("{}")).toHaveLength(2);
  }
});
