// What the errors of the layers below mean to a visitor.

import type { Failure } from "../agent/events.js";
import { StoreError, type StoreFault } from "../agent/store/store.js";
import { errorMessage, SMPError, type SMPFault } from "../smp/errors.js";
import { ChatError, type Problem, type ProblemCode } from "./chatTypes.js";

const PROBLEM_CODES: Partial<Record<StoreFault | SMPFault, ProblemCode>> = {
  full: "storageFull",
  damaged: "storageDamaged",
  newerVersion: "storageNewer",
  secretMissing: "storageSecretMissing",
  unavailable: "storageUnavailable",
  network: "gatewayDown",
  destination: "ownerRouterDown",
  internal: "ownerRouterDown",
  identity: "routerIdentity",
  destinationIdentity: "routerIdentity",
  version: "routerRefused",
  password: "routerRefused",
  protocol: "routerRefused",
  auth: "addressDeleted",
  blocked: "addressDeleted",
  quota: "ownerInboxFull",
};

/** smp-server answers so when it cannot connect to the other router, and when that has another certificate. */
const DOWN_OR_UNKNOWN = /^PROXY BROKER NETWORK/;

function faultProblem(fault: StoreFault | SMPFault, cause: string): Problem {
  if (!DOWN_OR_UNKNOWN.test(cause)) return { code: PROBLEM_CODES[fault] ?? "internal", cause };
  return {
    code: "ownerRouterDownOrUnknown",
    cause: `${cause}: either the owner's router is down, or the key hash in the address is wrong`,
  };
}

export const failureProblem = ({ fault, cause }: Failure): Problem => faultProblem(fault, cause);

export function toProblem(error: unknown): Problem {
  const cause = errorMessage(error);
  if (error instanceof StoreError || error instanceof SMPError) return faultProblem(error.fault, cause);
  return { code: error instanceof ChatError ? error.code : "internal", cause };
}

export function throwChatError(error: unknown): never {
  const { code, cause } = toProblem(error);
  throw new ChatError(code, cause, { cause: error });
}
