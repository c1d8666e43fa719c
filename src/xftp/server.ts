// A file router's address, and the routers that the apps come with. The widget needs neither.

import { ParseError } from "../smp/errors.js";
import { formatServerUri, parseServerUri, type SMPServerWithAuth } from "../smp/server.js";

export const DEFAULT_XFTP_PORT = "443";

/** The same parts as an SMP router's. The password guards FNEW. */
export type XFTPServer = SMPServerWithAuth;

/** Errors never quote the text, for the password's sake. */
export function parseXFTPServer(uri: string): XFTPServer {
  try {
    if (uri.trim().startsWith("xftp://")) return parseServerUri(uri.trim().replace("xftp", "smp"));
  } catch {
    // Its message would speak of smp://.
  }
  throw new ParseError("expected xftp://keyhash[:password]@host[:port]");
}

export const formatXFTPServer = (server: XFTPServer): string =>
  formatServerUri(server).replace("smp", "xftp");

export const PRESET_FILE_ROUTERS: readonly string[] = [
  "xftp://da1aH3nOT-9G8lV7bWamhxpDYdJ1xmW7j3JpGaDR5Ug=@xftp1.simplex.im",
  "xftp://5vog2Imy1ExJB_7zDZrkV1KDWi96jYFyy9CL6fndBVw=@xftp2.simplex.im",
  "xftp://PYa32DdYNFWi0uZZOprWQoQpIk5qyjRJ3EF7bVpbsn8=@xftp3.simplex.im",
  "xftp://k_GgQl40UZVV0Y4BX9ZTyMVqX5ZewcLW0waQIl7AYDE=@xftp4.simplex.im",
  "xftp://-bIo6o8wuVc4wpZkZD3tH-rCeYaeER_0lz1ffQcSJDs=@xftp5.simplex.im",
  "xftp://6nSvtY9pJn6PXWTAIMNl95E1Kk1vD7FM2TeOA64CFLg=@xftp6.simplex.im",
  "xftp://92Sctlc09vHl_nAqF2min88zKyjdYJ9mgxRCJns5K2U=@xftp1.simplexonflux.com",
  "xftp://YBXy4f5zU1CEhnbbCzVWTNVNsaETcAGmYqGNxHntiE8=@xftp2.simplexonflux.com",
  "xftp://ARQO74ZSvv2OrulRF3CdgwPz_AMy27r0phtLSq5b664=@xftp3.simplexonflux.com",
  "xftp://ub2jmAa9U0uQCy90O-fSUNaYCj6sdhl49Jh3VpNXP58=@xftp4.simplexonflux.com",
  "xftp://Rh19D5e4Eez37DEE9hAlXDB3gZa1BdFYJTPgJWPO9OI=@xftp5.simplexonflux.com",
  "xftp://0AznwoyfX8Od9T_acp1QeeKtxUi676IBIiQjXVwbdyU=@xftp6.simplexonflux.com",
];
