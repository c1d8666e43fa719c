// storeV1.json holds the chat layer's records as the first release wrote them. It never changes: a new format
// adds a migration to `chatSchema`, and a fixture beside this one.

import { expect, test } from "vitest";
import { Database } from "../../src/index.js";
import { FakeClock } from "../support/fakeClock.js";
import { seededEnv } from "../support/seededEnv.js";
import { storeWithRows } from "../support/storedRows.js";
import { itemWith, lines } from "./lines.js";
import { HOST, Scripted, text } from "./scripted.js";
import fixture from "./storeV1.json";

async function restore() {
  const store = await storeWithRows(fixture.records);
  return { store, env: seededEnv("later", new FakeClock(fixture.time)) };
}

test("a business chat stored by version 1 opens and carries on", async () => {
  const chat = await Scripted.open("business", await restore());
  const { client } = chat;
  expect(lines(client)).toEqual([
    "< Hi! Ask us *anything*.",
    "> Hello [👍]",
    "* joined Bo",
    "Alex: Your code is 4711",
    '> Thanks [re "Your code is 4711"]',
    "Acme: The invoice [file invoice.pdf]",
  ]);
  expect(chat.state).toMatchObject({ phase: "active", ownName: "Vera", unread: 1, members: { length: 3 } });

  await chat.emit(HOST, "SENT", { tag: itemWith(client, "Thanks").id });
  await chat.receive(
    HOST,
    "x.msg.update",
    { msgId: itemWith(client, "The invoice").id, content: text("The bill") },
    "later",
  );
  await chat.clock.advance(60_000);
  await client.send("Bye");
  expect(lines(client).slice(3)).toEqual(["> Thanks", "Acme: The bill [file invoice.pdf] [edited]", "> Bye"]);
  expect(itemWith(client, "Thanks").status).toBe("sent");
  expect(chat.sent.map(({ connId }) => connId)).toEqual([HOST, "c2"]);
});

test("records of a later version are refused and left alone", async () => {
  const options = await restore();
  await new Database(options.store).transaction((tx) => tx.put({ name: "versions" }, "chat", 99));
  const before = await options.store.list("chat");
  await expect(Scripted.open("business", options)).rejects.toMatchObject({ fault: "newerVersion" });
  expect(await options.store.list("chat")).toEqual(before);
});
