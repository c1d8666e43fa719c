// Version ranges, and the version at which each feature of the agent and the ratchet appeared.

import { type Bytes, concat } from "../../smp/bytes.js";
import { word16 } from "../../smp/encoding.js";
import { ParseError } from "../../smp/errors.js";
import type { VersionRange } from "../../smp/transport.js";

export { parseVersionRange, type VersionRange } from "../../smp/transport.js";

export const AGENT_VERSIONS: VersionRange = { min: 2, max: 7 };
export const RATCHET_SYNC_AGENT_VERSION = 3;
export const DELIVERY_RCPTS_AGENT_VERSION = 4;
export const PQDR_AGENT_VERSION = 5;
/** From here on the ratchet is ready as soon as the confirmation is read. */
export const RATCHET_ON_CONF_AGENT_VERSION = 7;

export const E2E_VERSIONS: VersionRange = { min: 2, max: 3 };
export const PQ_RATCHET_E2E_VERSION = 3;

/** Before this version of the SMP client format, a router had one host. Its other gates are in smp/message.ts. */
export const SRV_HOSTNAMES_SMP_CLIENT_VERSION = 2;

/** The padded length of a confirmation, which leaves room for the handshake's keys. */
export const e2eEncConnInfoLength = (agentVersion: number, pqSupport: boolean): number =>
  pqSupport && agentVersion >= PQDR_AGENT_VERSION ? 11_106 : 14_832;

/** The padded length of a message. A post-quantum header takes 2,222 bytes more. */
export const e2eEncAgentMsgLength = (agentVersion: number, pqSupport: boolean): number =>
  pqSupport && agentVersion >= PQDR_AGENT_VERSION ? 13_618 : 15_840;

/** The highest version in both ranges, if there is one. */
export function compatibleVersion(a: VersionRange, b: VersionRange): number | undefined {
  const version = Math.min(a.max, b.max);
  return version >= Math.max(a.min, b.min) ? version : undefined;
}

export const encodeVersionRange = ({ min, max }: VersionRange): Bytes => concat(word16(min), word16(max));

/** `2-7`, or `2` for a range of one. */
export const formatVersions = ({ min, max }: VersionRange): string =>
  min === max ? `${min}` : `${min}-${max}`;

export function parseVersions(text: string): VersionRange {
  const [, min, max = min] = /^(\d+)(?:-(\d+))?$/.exec(text) ?? [];
  const range = { min: Number(min), max: Number(max) };
  if (!(range.min <= range.max && range.max <= 0xffff)) throw new ParseError("invalid version range");
  return range;
}
