// What every router must do for a notifier and for a client that drains its queue.

import { describe, expect, onTestFinished, test } from "vitest";
import { nodeEnv as env } from "../../src/server/platform/nodePrimitives.js";
import { tlsSocket } from "../../src/server/platform/tlsSocket.js";
import { concat, utf8 } from "../../src/smp/bytes.js";
import { SMPConnection } from "../../src/smp/connection.js";
import { generateAuthKeyPair } from "../../src/smp/crypto.js";
import { SMPError } from "../../src/smp/errors.js";
import {
  disableNotifications,
  enableNotifications,
  notifiedMsgId,
  subscribeNotifications,
} from "../../src/smp/notifications.js";
import { SMP_VERSIONS } from "../../src/smp/transport.js";
import { faultOf } from "./smpParty.js";
import { parties } from "./smpSuite.js";

export function notifierSuite(name, router, maxVersion) {
  describe(name, () => {
    const party = parties({ maxVersion });

    async function setUp() {
      const client = party(router());
      const queue = await client.newQueue();
      return { client, queue, creds: await enableNotifications(env, client, queue) };
    }

    function notifier({ server }) {
      const heard = [];
      const connection = new SMPConnection({
        env,
        openSocket: tlsSocket(server),
        keyHash: server.keyHash,
        versions: { ...SMP_VERSIONS, max: maxVersion },
        onMessage: (_, message) => void (["OK", "ERR"].includes(message.type) || heard.push(message)),
        onClose() {},
      });
      onTestFinished(() => connection.close(new SMPError("closed", "done")));
      const answer = async (command) => {
        const { type, error } = await connection.request(command);
        return error?.fault ?? type;
      };
      return {
        heard,
        answer,
        subscribe: ({ notifierId, notifierKey }) => answer(subscribeNotifications(notifierId, notifierKey)),
        hears: (...types) => expect.poll(() => heard.map(({ type }) => type)).toEqual(types),
      };
    }

    test("a notifier hears of flagged messages only, also of one from before it subscribed", async () => {
      const { client, queue, creds } = await setUp();
      const listener = notifier(client);
      await client.sendMessage(queue, utf8("early"));
      expect(await listener.subscribe(creds)).toBe("OK");
      await listener.hears("NMSG");
      await client.sendMessage(queue, utf8("quiet"), false);
      await client.sendMessage(queue, utf8("flagged"));
      await listener.hears("NMSG", "NMSG");
      const ids = [];
      for (let i = 0; i < 3; i++) {
        ids.push((await client.peek(queue)).msgId);
        await client.ack(queue, ids[i]);
      }
      expect(listener.heard.map((meta) => notifiedMsgId(creds.rcvNtfDhSecret, meta))).toEqual([
        ids[0],
        ids[2],
      ]);
    });

    test("its key fetches nothing, and no other key subscribes", async () => {
      const { client, queue, creds } = await setUp();
      const listener = notifier(client);
      for (const entityId of [creds.notifierId, queue.rcvId]) {
        expect(await listener.answer({ body: concat("SUB"), entityId, key: creds.notifierKey })).toBe("auth");
      }
      const notifierKey = await generateAuthKeyPair(env, "X25519");
      expect(await listener.subscribe({ ...creds, notifierKey })).toBe("auth");
    });

    // Together, because smp-server sends these events up to 15 s late.
    test("a notifier is told of a second one, and of NDEL, NKEY and DEL, after which it is refused", async () => {
      const endings = [
        ["END", "OK", (client, _, creds) => notifier(client).subscribe(creds)],
        ["DELD", "auth", disableNotifications],
        ["DELD", "auth", (client, queue) => enableNotifications(env, client, queue)],
        ["DELD", "auth", (client, queue) => client.deleteQueue(queue)],
      ];
      const check = async ([event, answer, end]) => {
        const { client, queue, creds } = await setUp();
        const listener = notifier(client);
        await listener.subscribe(creds);
        await end(client, queue, creds);
        await listener.hears(event);
        expect(await listener.subscribe(creds)).toBe(answer);
      };
      await Promise.all(endings.map(check));
    });

    test("a suspended queue takes nothing, and can be read until QUE finds it empty", async () => {
      const client = party(router());
      const queue = { ...(await client.newQueue()), sndKey: await generateAuthKeyPair(env) };
      expect(await client.getQueueInfo(queue)).toMatchObject({ secured: false, empty: true });
      await client.secureSndQueue(queue);
      await client.sendMessage(queue, utf8("last words"));
      await client.suspendQueue(queue);
      await client.suspendQueue(queue);
      expect(await faultOf(client.sendMessage(queue, utf8("too late")))).toBe("auth");
      expect(await client.getQueueInfo(queue)).toMatchObject({ secured: true, empty: false });
      expect(await client.receive(queue)).toBe("last words");
      expect(await client.getQueueInfo(queue)).toMatchObject({ empty: true });
    });
  });
}
