import type { Bytes } from "../smp/bytes.js";
import { AGENT_VERSIONS, e2eEncAgentMsgLength, e2eEncConnInfoLength } from "./agentProtocol/versions.js";
import { AgentError } from "./errors.js";

/** The padding's length, two tags, the message's number and the previous message's hash. */
const MESSAGE_OVERHEAD = 2 + 2 + 8 + 33;
/** Room for the reply queue, with a few long host names. */
const CONN_INFO_OVERHEAD = 512;

export const maxMessageLength = (pq: boolean): number =>
  e2eEncAgentMsgLength(AGENT_VERSIONS.max, pq) - MESSAGE_OVERHEAD;

export const maxConnInfoLength = (pq: boolean): number =>
  e2eEncConnInfoLength(AGENT_VERSIONS.max, pq) - CONN_INFO_OVERHEAD;

export function checkLength({ length }: Bytes, limit: number): void {
  if (length > limit) throw new AgentError("tooLarge", `expected at most ${limit} bytes, got ${length}`);
}
