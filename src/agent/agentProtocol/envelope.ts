// What an agent puts in a queue's box (agent-protocol.md, "Messages between SMP agents").

import { type Bytes, concat, fromUtf8, utf8 } from "../../smp/bytes.js";
import { large, maybe, word16 } from "../../smp/encoding.js";
import { Parser } from "../../smp/parser.js";
import { formatConnReqUri, type InvitationUri, parseInvitationUri } from "./connectionRequest.js";
import { type E2ERatchetParams, encodeE2EParams, parseE2EParams } from "./e2eParams.js";

export type AgentMsgEnvelope = { readonly agentVersion: number } & (
  | {
      readonly type: "confirmation";
      /** Sent by the party that joins. The answering confirmation has none. */
      readonly e2e?: E2ERatchetParams;
      readonly encConnInfo: Bytes;
    }
  | { readonly type: "message"; readonly encAgentMessage: Bytes }
  /** Sent to a contact address. No ratchet exists yet, so only the queue's box protects `connInfo`. */
  | { readonly type: "invitation"; readonly connReq: InvitationUri; readonly connInfo: Bytes }
  /** Starts a new ratchet, outside the old one. `info` is an encoded `ratchetInfo` message. */
  | { readonly type: "ratchetKey"; readonly e2e: E2ERatchetParams; readonly info: Bytes }
);

export function encodeAgentEnvelope(envelope: AgentMsgEnvelope): Bytes {
  const version = word16(envelope.agentVersion);
  switch (envelope.type) {
    case "confirmation":
      return concat(version, "C", maybe(envelope.e2e, encodeE2EParams), envelope.encConnInfo);
    case "message":
      return concat(version, "M", envelope.encAgentMessage);
    case "invitation":
      return concat(version, "I", large(utf8(formatConnReqUri(envelope.connReq))), envelope.connInfo);
    case "ratchetKey":
      return concat(version, "R", encodeE2EParams(envelope.e2e), envelope.info);
  }
}

export function parseAgentEnvelope(bytes: Bytes): AgentMsgEnvelope {
  const parser = new Parser(bytes);
  const agentVersion = parser.word16();
  switch (parser.tag("C", "M", "I", "R")) {
    case "C":
      return {
        agentVersion,
        type: "confirmation",
        e2e: parser.maybe(parseE2EParams),
        encConnInfo: parser.tail(),
      };
    case "M":
      return { agentVersion, type: "message", encAgentMessage: parser.tail() };
    case "I": {
      const connReq = parseInvitationUri(fromUtf8(parser.large()));
      return { agentVersion, type: "invitation", connReq, connInfo: parser.tail() };
    }
    case "R":
      return { agentVersion, type: "ratchetKey", e2e: parseE2EParams(parser), info: parser.tail() };
  }
}
