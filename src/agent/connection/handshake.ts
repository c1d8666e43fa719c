// From an invitation to an open connection (agent-protocol.md, "Duplex connection procedure" and "Fast duplex
// connection procedure"). Each side sends one confirmation. Where a recipient has to secure its own queue, as
// before agent version 6, a HELLO in each direction follows.

import type { Bytes } from "../../smp/bytes.js";
import { sha256 } from "../../smp/crypto.js";
import type { Env } from "../../smp/env.js";
import type { ClientMessage } from "../../smp/message.js";
import type { ConnectionRequestUri, InvitationUri } from "../agentProtocol/connectionRequest.js";
import type { E2ERatchetParams } from "../agentProtocol/e2eParams.js";
import type { AgentMsgEnvelope } from "../agentProtocol/envelope.js";
import { type AgentMessage, parseAgentMessage } from "../agentProtocol/message.js";
import {
  AGENT_VERSIONS,
  E2E_VERSIONS,
  PQ_RATCHET_E2E_VERSION,
  PQDR_AGENT_VERSION,
} from "../agentProtocol/versions.js";
import { prohibited, required } from "../errors.js";
import { checkLength, maxConnInfoLength } from "../limits.js";
import { rcDecrypt } from "../ratchet/decrypt.js";
import { type E2EKeys, e2ePublicKeys, initRcvRatchet, initSndRatchet } from "../ratchet/x3dh.js";
import { addDelivery, dropDelivery, encryptMessage, isEmpty, ratchetEncrypt } from "./outbox.js";
import { agreeVersion, newSndQueue, rcvQueueUri } from "./queues.js";
import { type Change, type Connection, type Delivery, newConnection, type RcvQueue } from "./records.js";

const versionsAllowPQ = (agentVersion: number, e2e?: E2ERatchetParams): boolean =>
  agentVersion >= PQDR_AGENT_VERSION && (!e2e || e2e.version >= PQ_RATCHET_E2E_VERSION);

export async function connectionToJoin(
  env: Env,
  uri: ConnectionRequestUri,
  connInfo: Bytes,
  pq: boolean,
): Promise<Connection> {
  const agentVersion = agreeVersion(uri.agentVersions, AGENT_VERSIONS);
  const e2e =
    uri.mode === "invitation"
      ? { ...uri.e2e, version: agreeVersion(uri.e2e.versions, E2E_VERSIONS) }
      : undefined;
  const conn = newConnection(e2e ? "joiner" : "initiator", pq && versionsAllowPQ(agentVersion, e2e));
  checkLength(connInfo, maxConnInfoLength(conn.pqSupport));
  const snd = await newSndQueue(env, uri.queues[0], !e2e);
  return { ...conn, agentVersion, snd, joining: { connInfo, e2e } };
}

/** An invitation that is handed out as a link has no KEM key, to stay short. Whoever joins proposes one. */
export const needsKEMKey = ({ pqSupport, joining }: Connection): boolean => pqSupport && !!joining;

/** With a queue of our own we can invite, ask a contact address, or answer an invitation. */
export async function queueCreated(change: Change, rcv: RcvQueue, keys: E2EKeys): Promise<void> {
  const { env, conn, events } = change;
  const { joining, agentVersion } = conn;
  const queue = rcvQueueUri(rcv);
  if (joining?.e2e) {
    const { ratchet, reply } = await initSndRatchet(env, keys, joining.e2e);
    conn.ratchet = ratchet;
    const queues = [{ ...queue, clientVersion: required(conn.snd).clientVersion }] as const;
    await confirm(change, { type: "connInfoReply", queues, connInfo: joining.connInfo }, reply);
  } else {
    conn.e2eKeys = keys;
    const invitation: InvitationUri = {
      mode: "invitation",
      agentVersions: AGENT_VERSIONS,
      queues: [queue],
      e2e: { versions: E2E_VERSIONS, ...e2ePublicKeys(keys) },
    };
    const type = "invitation";
    if (!joining) events.push({ type: "INV", invitation });
    else addDelivery(change, { type, agentVersion, connReq: invitation, ...joining }, { type, notify: true });
  }
  conn.rcv = rcv;
  conn.joining = undefined;
}

async function confirm(change: Change, message: AgentMessage, e2e?: E2ERatchetParams): Promise<void> {
  const { conn } = change;
  const type = "confirmation";
  const encConnInfo = await ratchetEncrypt(change, message);
  addDelivery(change, { type, agentVersion: conn.agentVersion, e2e, encConnInfo }, { type, notify: true });
  conn.status = "allowed";
}

export async function allowConnection(change: Change, connInfo: Bytes): Promise<void> {
  if (change.conn.status !== "confirmed") throw prohibited("allowConnection");
  checkLength(connInfo, maxConnInfoLength(change.conn.pqSupport));
  await confirm(change, { type: "connInfo", connInfo });
}

function connected({ conn, events }: Change): void {
  conn.status = "active";
  events.push({ type: "CON" });
}

export function handshakeSent(change: Change, { type }: Delivery): void {
  const { conn, events } = change;
  if (type === (conn.role === "joiner" ? "confirmation" : "invitation")) events.push({ type: "JOINED" });
  else if (type === "confirmation" && conn.snd?.senderCanSecure && conn.status === "allowed")
    connected(change);
}

/** Anyone who has seen an invitation can write to its queue, so nothing changes until every check has passed. */
export async function receiveConfirmation(
  change: Change,
  { agentVersion, e2e, encConnInfo }: AgentMsgEnvelope & { type: "confirmation" },
  { senderKey }: ClientMessage,
  e2eDhSecret: Bytes,
  brokerTs: number,
): Promise<void> {
  const { env, conn, events } = change;
  const initiator = conn.role === "initiator";
  if (initiator !== !!e2e) throw prohibited("confirmation");
  agreeVersion(agentVersion, AGENT_VERSIONS);
  if (e2e) agreeVersion(e2e.version, E2E_VERSIONS);
  const pqSupport = conn.pqSupport && versionsAllowPQ(agentVersion, e2e);
  const before = e2e ? await initRcvRatchet(env, required(conn.e2eKeys), e2e, pqSupport) : conn.ratchet;
  const { ratchet, plaintext } = await rcDecrypt(env, required(before), encConnInfo);
  const message = parseAgentMessage(plaintext);

  let type: "CONF" | "INFO" = "INFO";
  if (initiator && message.type === "connInfoReply") {
    const snd = await newSndQueue(env, message.queues[0]);
    Object.assign(conn, { snd, agentVersion, pqSupport, status: "confirmed", e2eKeys: undefined });
    type = "CONF";
  } else if (initiator || message.type !== "connInfo") throw prohibited(message.type);
  conn.ratchet = ratchet;
  conn.stall = undefined;
  conn.lastReceived = { sndMsgId: 1, msgHash: sha256(plaintext) };
  Object.assign(required(conn.rcv), { e2eDhSecret, senderKey });

  // An answer shows that our request or confirmation arrived, even if the router's OK was lost.
  if (!isEmpty(conn.deliveries) && conn.deliveries.next === 1) {
    dropDelivery(change);
    events.push({ type: "JOINED" });
  }
  events.push({ type, connInfo: message.connInfo, brokerTs });
  if (initiator) return;
  if (senderKey) await encryptMessage(change, { type: "HELLO" });
  else connected(change);
}

export async function receiveHello(change: Change): Promise<void> {
  const { conn } = change;
  if (conn.status !== "allowed") throw prohibited("HELLO");
  if (conn.role === "initiator") await encryptMessage(change, { type: "HELLO" });
  connected(change);
}
