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

export const failureProblem = ({ fault, cause }: Failure): Problem => ({
  code: PROBLEM_CODES[fault] ?? "internal",
  cause,
});

function problemCode(error: unknown): ProblemCode | undefined {
  if (error instanceof ChatError) return error.code;
  return error instanceof StoreError || error instanceof SMPError ? PROBLEM_CODES[error.fault] : undefined;
}

export const toProblem = (error: unknown): Problem => ({
  code: problemCode(error) ?? "internal",
  cause: errorMessage(error),
});

export function throwChatError(error: unknown): never {
  const { code, cause } = toProblem(error);
  throw new ChatError(code, cause, { cause: error });
}
