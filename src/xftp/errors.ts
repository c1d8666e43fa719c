/**
 * Why a transfer failed. The first two are temporary.
 *
 * - `network`: the relay or the file router is down or silent.
 * - `busy`: the relay has too many transfers at once.
 * - `allowance`: the client address has used its bytes for this hour.
 * - `tooLarge`: past the limit on a file's size.
 * - `notAllowed`: the file is on a router that may not be dialled.
 * - `refused`: the router fails its key hash, wants a password, is full, or makes no sense.
 * - `gone`: the router has no such chunk. It does not say whether that expired or was deleted.
 * - `blocked`: the router's operator has blocked the chunk.
 * - `digest`: the description is unreadable, or the bytes do not match a digest or a tag.
 * - `size`: the file is not of the size that was announced.
 * - `lost`: a chunk has gone from the local store.
 */
export const XFTP_FAULTS = [
  "network",
  "busy",
  "allowance",
  "tooLarge",
  "notAllowed",
  "refused",
  "gone",
  "blocked",
  "digest",
  "size",
  "lost",
] as const;

export type XFTPFault = (typeof XFTP_FAULTS)[number];

export class XFTPError extends Error {
  override name = "XFTPError";

  constructor(
    readonly fault: XFTPFault,
    message: string,
  ) {
    super(message);
  }

  get temporary(): boolean {
    return this.fault === "network" || this.fault === "busy";
  }
}
