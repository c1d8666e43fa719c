// The conversations recorded between real programs, with ChatClient in the visitor's place.

import { expect, test } from "vitest";
import { parseConnReqUri } from "../../src/agent/agentProtocol/connectionRequest.js";
import { parseAgentMessage } from "../../src/agent/agentProtocol/message.js";
import { fromBase64 } from "../../src/smp/bytes.js";
import { FakeClock } from "../support/fakeClock.js";
import { seededEnv } from "../support/seededEnv.js";
import { fromHex, recordedConversation } from "../support/vectors.js";
import { itemWith, lines } from "./lines.js";
import { INVITATION, recordedLink, Scripted } from "./scripted.js";

/** The contact's third connection is the second with new ratchet keys. */
const connIdOf = (kind, { connection }) => `c${kind === "contact" ? 1 : Math.max(connection, 1)}`;

async function act(chat, { event, params, msgId }) {
  const { client } = chat;
  // The recorded app's ids have padding, which `send` refuses, so the test renames them.
  if (event === "x.msg.new")
    await client.send(params.content.text, { id: ownId(msgId), quoteId: params.quote?.msgRef.msgId });
  if (event === "x.msg.react") await client.react(params.msgId, params.reaction.emoji, params.add);
}

const ownId = (msgId) => msgId.slice(0, 16);

async function replay(kind) {
  const [request, ...rest] = recordedConversation(kind).filter(({ dir }) => dir);
  const steps = [request, ...rest];
  const posts = steps.filter(({ dir, json }) => dir === "sent" && json?.event === "x.msg.new");
  const first = request.json.params.content
    ? request.json.params
    : { ...posts[0].json.params, msgId: posts[0].json.msgId };
  const ownIds = [first.msgId, ...posts.map(({ json }) => json.msgId)];

  // The first id that the client draws is the welcome message's.
  const seeded = seededEnv(kind, new FakeClock(Date.parse("2026-12-20T06:03:10Z")));
  const draws = [fromBase64(request.json.params.welcomeMsgId)];
  const chat = await Scripted.open(kind, {
    env: { ...seeded, random: (length) => draws.pop() ?? seeded.random(length) },
  });
  await chat.client.loadProfile();
  await chat.client.send(first.content.text, { name: "visitor", id: ownId(first.msgId) });
  await chat.emit("c1", "JOINED");

  const tags = new Map();
  for (const step of rest) {
    const connId = connIdOf(kind, step);
    const agentMessage = parseAgentMessage(fromHex(step.agentMessage));
    const { message, connInfo } = agentMessage;
    if (step.dir === "sent") {
      if (step.json?.event === "x.grp.mem.inv")
        await chat.emit("c2", "INV", { invitation: parseConnReqUri(INVITATION) });
      if (step.json?.event === "x.grp.mem.con") await chat.emit("c2", "CON");
      if (step.json?.event === "x.info" && connInfo) await chat.emit(connId, "CON");
      if (step.json?.event === "x.msg.new")
        tags.set(`${connId} ${agentMessage.sndMsgId}`, ownId(step.json.msgId));
      if (step.json) await act(chat, step.json);
    } else if (connInfo)
      await chat.emit(connId, agentMessage.type === "connInfo" ? "INFO" : "CONF", { connInfo });
    else if (message.type === "A_MSG") {
      const mentionsOwn = ownIds.find((id) => JSON.stringify(step.json).includes(id));
      const renamed = () =>
        Buffer.from(JSON.stringify(step.json).replaceAll(mentionsOwn, ownId(mentionsOwn)));
      await chat.deliver(connId, mentionsOwn ? renamed() : message.body);
    } else if (message.type === "A_RCVD") {
      for (const { agentMsgId } of message.receipts)
        await chat.emit(connId, "RCVD", { tag: tags.get(`${connId} ${agentMsgId}`) });
    }
  }
  const recorded = steps.filter(({ dir }) => dir === "sent");
  return {
    chat,
    client: chat.client,
    recorded: recorded.map((step) => ({ connId: connIdOf(kind, step), ...step })),
  };
}

const commonHistory = (from) => [
  "< Hi! Ask us *anything*.",
  "> Hello, where is my order?",
  `${from} [deleted by author]`,
  "> Thanks! 🙏",
  `${from} You are welcome [re "Thanks! 🙏"]`,
  `${from} ${"line of text ".repeat(1080)}`,
  `${from} one`,
  `${from} *two* _2_ \`two\` !1 red! #secret#`,
  `${from} https://example.com/a?b=<c>`,
  `${from} https://example.com [link]`,
  `${from} the parcel [image photo.jpg]`,
  `${from} Anything else? [❤]`,
  '> No, all good [re "Anything else?"]',
];

const HISTORIES = {
  contact: [
    ...commonHistory("<"),
    "> Still there?",
    "< Yes",
    "* renamed Acme Support 2",
    "* ended deletedByOwner",
  ],
  business: [
    ...commonHistory("Acme Support:"),
    "* joined Alex",
    "Alex: I am taking over",
    "> Hi there",
    "Alex: Solved",
    "* memberRemoved Alex",
  ],
  group: [
    "< Hi! Ask us *anything*.",
    "Alex: Said before the visitor came",
    "> Hello, where is my order?",
    "Alex: Welcome",
    "* left Alex",
    "* ended removed",
  ],
};

test.each(Object.keys(HISTORIES))(
  "the %s conversation gives the right history, also after a reload",
  async (kind) => {
    const { chat, client } = await replay(kind);
    expect(lines(client)).toEqual(HISTORIES[kind]);
    const { items } = client.state;
    expect(items.filter(({ own }) => own).map(({ status }) => status)).toSatisfy((all) =>
      all.every((status) => status === "delivered"),
    );
    expect((await chat.reopen()).state.items).toEqual(items);
  },
);

test("previews keep their images", async () => {
  const { client } = await replay("contact");
  const { image } = recordedLink("contact").data.profile;
  expect(itemWith(client, "the parcel").attachment).toEqual({
    type: "image",
    image,
    fileName: "photo.jpg",
    fileSize: 475,
    transfer: { status: "offered" },
  });
  expect(itemWith(client, "https://example.com").attachment).toEqual({
    type: "link",
    url: "https://example.com",
    title: "Example",
    image,
  });
});

test.each(["contact", "business"])("in the %s conversation we send what the app sent", async (kind) => {
  const { chat, client, recorded } = await replay(kind);
  await client.deleteConversation();
  const OWN_CHOICES = ["profile", "contactReqId", "sentAt", "msgId"];
  const shape = ({ connId, event, params }) =>
    JSON.parse(
      JSON.stringify({ connId, event, params }, (name, value) => (OWN_CHOICES.includes(name) ? name : value)),
    );
  // Probes find contacts that the app has twice. A visitor has none.
  const expected = recorded
    .filter(({ json }) => json && json.event !== "x.info.probe")
    .map(({ connId, json }) => shape({ connId, ...json }));
  const byConnection = (a, b) => a.connId.localeCompare(b.connId);
  const sent = chat.sent.map((message) => ({ ...message, params: { ...message.params, widget: undefined } }));
  expect(sent.map(shape).sort(byConnection)).toEqual(expected.sort(byConnection));
  const receipts = recorded.filter(
    ({ agentMessage }) => agentMessage && parseAgentMessage(fromHex(agentMessage)).message?.type === "A_RCVD",
  );
  expect(chat.receipts).toEqual(receipts.map(({ connId }) => connId));
});
