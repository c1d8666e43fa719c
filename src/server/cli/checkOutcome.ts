import type { Release } from "../gateway/release.js";

export const TIMEOUT_MS = 25_000;

export interface Target {
  readonly address: string;
  readonly gateway: string;
  readonly router?: string;
  readonly origin?: string;
  readonly isolated?: boolean;
  readonly release: Release;
}

export interface Outcome {
  readonly status: "ok" | "skip" | "note" | "FAIL";
  readonly detail: string;
  readonly mend?: string;
}

export const ok = (detail: string): Outcome => ({ status: "ok", detail });
export const skip = (detail: string): Outcome => ({ status: "skip", detail });
export const failure = (detail: string, mend?: string): Outcome => ({ status: "FAIL", detail, mend });
