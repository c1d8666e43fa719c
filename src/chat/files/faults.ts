// What the errors of a transfer mean to a visitor.

import { StoreError } from "../../agent/store/store.js";
import { errorMessage, ParseError } from "../../smp/errors.js";
import type { FileLimits } from "../../xftp/env.js";
import { XFTPError, type XFTPFault } from "../../xftp/errors.js";
import { ChatError } from "../chatTypes.js";
import type { FileFault } from "./fileTypes.js";

const FAULTS: Record<XFTPFault, FileFault> = {
  network: "fileInterrupted",
  busy: "fileInterrupted",
  allowance: "fileAllowance",
  tooLarge: "fileTooLarge",
  notAllowed: "fileRouterNotAllowed",
  refused: "fileRouterRefused",
  gone: "fileDeleted",
  blocked: "fileDeleted",
  digest: "fileWrongDigest",
  size: "fileWrongSize",
  lost: "fileLost",
};

/** Routers keep a chunk for 48 hours by default, counted from the start of the hour in which it came. */
export const FILE_LIFETIME = 47 * 3_600_000;

/** A router answers alike for a chunk that expired and one that was deleted, so the file's `age` decides. */
export function fileFault(error: unknown, age = 0): FileFault {
  if (error instanceof XFTPError)
    return error.fault === "gone" && age > FILE_LIFETIME ? "fileExpired" : FAULTS[error.fault];
  if (error instanceof ChatError && error.code.startsWith("file")) return error.code as FileFault;
  if (error instanceof ParseError) return "fileWrongDigest";
  const full =
    error instanceof ChatError
      ? error.code === "storageFull"
      : error instanceof StoreError && error.fault === "full";
  return full ? "fileDiskFull" : "fileInterrupted";
}

export function throwFileError(error: unknown, age?: number): never {
  throw new ChatError(fileFault(error, age), errorMessage(error), { cause: error });
}

export function checkSize(size: number, limits: FileLimits | undefined, limit: keyof FileLimits): void {
  if (!limits) throw new ChatError("fileUnavailable", "the gateway relays no files");
  if (size > limits[limit])
    throw new ChatError("fileTooLarge", `expected at most ${limits[limit]} bytes, got ${size}`);
}
