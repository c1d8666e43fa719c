import { StoreError, type StoreFault } from "../agent/store/store.js";
import { errorMessage } from "../smp/errors.js";
import { ChatError, type Problem, type ProblemCode } from "./chatTypes.js";

const STORE_PROBLEMS: Partial<Record<StoreFault, ProblemCode>> = {
  full: "storageFull",
  damaged: "storageDamaged",
  newerVersion: "storageNewer",
  secretMissing: "storageSecretMissing",
};

function problemCode(error: unknown): ProblemCode | undefined {
  if (error instanceof ChatError) return error.code;
  if (error instanceof StoreError) return STORE_PROBLEMS[error.fault];
  return undefined;
}

/** What any layer's error means to the visitor. */
export const toProblem = (error: unknown): Problem => ({
  code: problemCode(error) ?? "internal",
  cause: errorMessage(error),
});
