// What every router must do. The embedded router and smp-server both run it, which keeps them alike.

import { afterEach, describe, expect, test } from "vitest";
import { nodeEnv } from "../../src/server/platform/nodePrimitives.js";
import { concat, utf8 } from "../../src/smp/bytes.js";
import { MAX_MESSAGE_LENGTH } from "../../src/smp/client.js";
import { encodeAuthKey, generateAuthKeyPair } from "../../src/smp/crypto.js";
import { list, short } from "../../src/smp/encoding.js";
import {
  contactQueue,
  deleteQueueLink,
  invitationQueue,
  senderIdFor,
  setQueueLink,
} from "../../src/smp/ownerCommands.js";
import { parseServerUri } from "../../src/smp/server.js";
import { faultOf, Party } from "./smpParty.js";

const { random } = nodeEnv;
const newKey = (curve) => generateAuthKeyPair(nodeEnv, curve);
const linkData = () => ({ fixedData: random(2048), userData: random(13_824) });

/** Makes parties that are closed after each test. */
export function parties(defaults) {
  const open = [];
  afterEach(() => open.splice(0).forEach((party) => party.close()));
  return (address, options) => {
    open.push(new Party({ address, ...defaults, ...options }));
    return open.at(-1);
  };
}

/** `routers()` gives the addresses of the recipient's and the sender's home routers, which may be one. */
export function senderSuite(name, routers, maxVersion) {
  describe(name, () => {
    const party = parties({ maxVersion });
    const pair = () => routers().map((address) => party(address));

    test.each(["Ed25519", "X25519"])("a queue secured with an %s key takes only that key", async (curve) => {
      const [recipient, sender] = pair();
      const queue = await recipient.newQueue({ curve });
      const secured = { ...queue, sndKey: await newKey(curve) };
      const intruder = { ...queue, sndKey: await newKey(curve) };
      expect(await faultOf(sender.sendMessage(secured, utf8("too early")))).toBe("auth");
      await sender.secureSndQueue(secured);
      await sender.secureSndQueue(secured);
      expect(await faultOf(sender.secureSndQueue(intruder))).toBe("auth");
      expect(await faultOf(sender.sendMessage(intruder, utf8("wrong key")))).toBe("auth");
      expect(await faultOf(sender.sendMessage(queue, utf8("no key")))).toBe("auth");

      const longest = "x".repeat(MAX_MESSAGE_LENGTH);
      await sender.sendMessage(secured, utf8("first"), false);
      await sender.sendMessage(secured, utf8(longest));
      const first = await recipient.peek(queue);
      expect(first).toMatchObject({ text: "first", notify: false });
      expect(Math.abs(first.timestamp - Date.now() / 1000)).toBeLessThan(3600);
      await recipient.ack(queue, first.msgId);
      expect(await recipient.peek(queue)).toMatchObject({ text: longest, notify: true });
    });

    test("a contact link is read by anyone, changed by its owner, and gone when deleted", async () => {
      const [owner, visitor] = pair();
      const link = { corrId: random(24), linkId: random(24), ...linkData() };
      const { linkId, fixedData, userData } = link;
      const queue = await owner.newQueue(contactQueue(link));
      expect(queue).toMatchObject({ linkId, sndId: senderIdFor(link.corrId) });
      expect(await visitor.getLink(queue.server, linkId)).toMatchObject({
        sndId: queue.sndId,
        fixedData,
        userData,
      });
      expect(await faultOf(visitor.secureSndQueue({ ...queue, sndKey: await newKey() }))).toBe("auth");
      await visitor.sendMessage(queue, utf8("request"));
      expect(await owner.receive(queue)).toBe("request");

      await setQueueLink(owner, queue, linkId, { fixedData, userData: utf8("new") });
      expect((await visitor.getLink(queue.server, linkId)).userData).toEqual(utf8("new"));
      await deleteQueueLink(owner, queue);
      expect(await faultOf(visitor.getLink(queue.server, linkId))).toBe("auth");
    });

    test("an invitation link opens for the first LKEY only, until its first message", async () => {
      const [owner, visitor] = pair();
      const link = { corrId: random(24), ...linkData() };
      const queue = await owner.newQueue(invitationQueue(link));
      const lkey = (key) =>
        visitor.request(
          { body: concat("LKEY ", short(encodeAuthKey(key))), entityId: queue.linkId, key },
          queue.server,
        );
      const sndKey = await newKey();
      expect(await faultOf(visitor.getLink(queue.server, queue.linkId))).toBe("auth");
      expect(await lkey(sndKey)).toMatchObject({ type: "LNK", sndId: queue.sndId, userData: link.userData });
      expect((await lkey(sndKey)).type).toBe("LNK");
      expect((await lkey(await newKey())).error.fault).toBe("auth");
      await visitor.sendMessage({ ...queue, sndKey }, utf8("hello"));
      expect((await lkey(sndKey)).error.fault).toBe("auth");
    });
  });
}

/** `router()` gives an address with a password. `other()` gives that of another router. */
export function routerSuite(name, router, other) {
  describe(name, () => {
    const party = parties();

    test("KEY secures a queue, OFF stops its sender, DEL ends it", async () => {
      const client = party(router());
      const queue = await client.newQueue();
      const sndKey = await newKey();
      await client.sendMessage(queue, utf8("confirmation"));
      await client.secureQueue(queue, sndKey);
      await client.secureQueue(queue, sndKey);
      expect(await faultOf(client.secureQueue(queue, await newKey()))).toBe("auth");
      await client.sendMessage({ ...queue, sndKey }, utf8("secured"));
      await client.suspendQueue(queue);
      expect(await faultOf(client.sendMessage({ ...queue, sndKey }, utf8("late")))).toBe("auth");
      expect([await client.receive(queue), await client.receive(queue)]).toEqual(["confirmation", "secured"]);
      await client.deleteQueue(queue);
      expect(await faultOf(client.subscribe(queue))).toBe("auth");
    });

    test("a new subscriber gets the unacknowledged message; the old one gets END or DELD", async () => {
      const [first, second] = [party(router()), party(router())];
      const queue = await first.newQueue();
      await first.sendMessage(queue, utf8("once"));
      const { msgId } = await first.peek(queue);
      expect(await faultOf(second.ack(queue, msgId))).toBe("noMessage");
      expect(await faultOf(first.ack(queue, random(24)))).toBe("noMessage");
      await second.subscribe(queue);
      expect(await second.peek(queue)).toMatchObject({ msgId, text: "once" });
      expect((await first.next("END")).rcvId).toEqual(queue.rcvId);
      await first.deleteQueue(queue);
      expect((await second.next("DELD")).rcvId).toEqual(queue.rcvId);
    });

    test("a full queue refuses messages until it has been drained, marker included", async () => {
      const client = party(router());
      const queue = await client.newQueue();
      for (let i = 0; i < 128; i++) await client.sendMessage(queue, utf8(`${i}`));
      for (let i = 0; i < 128; i++) {
        if (i % 64 === 0) expect(await faultOf(client.sendMessage(queue, utf8("extra")))).toBe("quota");
        expect(await client.receive(queue)).toBe(`${i}`);
      }
      expect(await faultOf(client.sendMessage(queue, utf8("extra")))).toBe("quota");
      expect(await client.receive(queue)).toBe("QUOTA");
      await client.sendMessage(queue, utf8("again"));
      expect(await client.receive(queue)).toBe("again");
    });

    test("a batch of subscriptions is answered one by one", async () => {
      const [creator, subscriber] = [party(router()), party(router())];
      const queues = await Promise.all(Array.from({ length: 150 }, () => creator.newQueue()));
      await creator.sendMessage(queues[149], utf8("waiting"));
      queues[7] = { ...queues[7], rcvKey: await newKey() };
      const faults = await Promise.all(queues.map((queue) => faultOf(subscriber.subscribe(queue))));
      expect(faults).toEqual(queues.map((_, i) => (i === 7 ? "auth" : "no fault")));
      expect(await subscriber.receive(queues[149])).toBe("waiting");
    });

    test("LSET adds a link once, and cannot move it, take another's, or change its fixed data", async () => {
      const owner = party(router());
      const [queue, rival] = [await owner.newQueue(contactQueue()), await owner.newQueue(contactQueue())];
      const [linkId, data] = [random(24), linkData()];
      await setQueueLink(owner, queue, linkId, data);
      await setQueueLink(owner, queue, linkId, data);
      expect(await faultOf(setQueueLink(owner, queue, random(24), data))).toBe("auth");
      expect(await faultOf(setQueueLink(owner, queue, linkId, linkData()))).toBe("auth");
      expect(await faultOf(setQueueLink(owner, rival, linkId, data))).toBe("auth");
      expect(await owner.getLink(queue.server, linkId)).toMatchObject({ sndId: queue.sndId, ...data });
    });

    test("RKEY hands a contact queue to other keys", async () => {
      const owner = party(router());
      const queue = await owner.newQueue(contactQueue());
      const keys = [await newKey(), await newKey("X25519")];
      const body = concat(
        "RKEY ",
        list(keys, (key) => short(encodeAuthKey(key))),
      );
      const rkey = ({ rcvId, rcvKey }) => owner.request({ body, entityId: rcvId, key: rcvKey });
      expect((await rkey(await owner.newQueue())).error.fault).toBe("auth");
      expect((await rkey(queue)).type).toBe("OK");
      expect(await faultOf(owner.subscribe(queue))).toBe("auth");
      for (const rcvKey of keys) await owner.subscribe({ ...queue, rcvKey });
    });

    test("malformed commands get the protocol's errors and leave the session open", async () => {
      const client = party(router());
      const queue = await client.newQueue();
      const errorOf = async (body, rest, server) =>
        (await client.request({ body: concat(body), ...rest }, server)).error.message;
      expect(await errorOf("WHAT")).toBe("CMD UNKNOWN");
      expect(await errorOf("KEY x", { entityId: queue.rcvId, key: queue.rcvKey })).toBe("CMD SYNTAX");
      expect(await errorOf("SUB", { entityId: queue.rcvId })).toBe("CMD NO_AUTH");
      expect(await errorOf("PING", { entityId: queue.rcvId })).toBe("CMD HAS_AUTH");
      expect(await errorOf("LGET")).toBe("CMD NO_ENTITY");
      expect(await errorOf(`SEND T ${"x".repeat(MAX_MESSAGE_LENGTH + 1)}`, { entityId: queue.sndId })).toBe(
        "LARGE_MSG",
      );
      const chosenId = {
        ...contactQueue({ corrId: random(24), linkId: random(24), ...linkData() }),
        corrId: random(24),
      };
      await expect(client.newQueue(chosenId)).rejects.toThrow("CMD PROHIBITED");
      const forwarded = await party(other()).request(
        { body: concat("DEL"), entityId: queue.rcvId, key: queue.rcvKey },
        queue.server,
      );
      expect(forwarded.error.message).toBe("CMD PROHIBITED");
      expect(client.events).toEqual([{ type: "UP" }]);
    });

    test.each([undefined, "wrong"])(
      "the password %s makes no queue and forwards nothing, but can send",
      async (password) => {
        const queue = await party(router()).newQueue();
        const client = party(undefined, { server: { ...queue.server, password } });
        expect(await faultOf(client.newQueue())).toBe("password");
        expect(await faultOf(client.connect(parseServerUri(other())))).toBe("password");
        await client.sendMessage(queue, utf8("allowed"));
      },
    );

    test("a wrong key hash fails, at home and at a destination", async () => {
      const impostor = { ...parseServerUri(router()), keyHash: random(32) };
      expect(await faultOf(party(undefined, { server: impostor }).connect())).toBe("identity");
      // smp-server reports a destination's wrong certificate as a network error.
      expect(await faultOf(party(other()).connect(impostor))).toMatch(/^destination/);
    });
  });
}
