// The address that a connection counts against. It is held while the connection is open, and only in memory.

import { BlockList, isIP } from "node:net";
import { ConfigError } from "../text/configFile.js";

const family = (address: string): "ipv4" | "ipv6" => (isIP(address) === 6 ? "ipv6" : "ipv4");

export class TrustedProxies {
  readonly #ranges = new BlockList();

  /** Each is an address, or a range such as 192.0.2.0/24. */
  constructor(ranges: readonly string[]) {
    for (const range of ranges) {
      const [, address = "", prefix] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
      const bits = family(address) === "ipv6" ? 128 : 32;
      if (!isIP(address) || Number(prefix ?? bits) > bits) {
        throw new ConfigError(`expected a proxy's IP address or range, such as 127.0.0.1, got ${range}`);
      }
      this.#ranges.addSubnet(address, Number(prefix ?? bits), family(address));
    }
  }

  includes(address: string): boolean {
    return this.#ranges.check(address, family(address));
  }

  /** Each proxy appends its peer to X-Forwarded-For. What stands left of the first stranger is hearsay. */
  clientOf(peer: string, forwardedFor = ""): string {
    const hops = forwardedFor.split(",");
    let client = peer;
    while (this.includes(client)) {
      const hop = withoutPort(hops.pop()?.trim() ?? "");
      if (!isIP(hop)) break;
      client = hop;
    }
    return client;
  }
}

const withoutPort = (hop: string): string => hop.replace(/^(?:\[(.+)\]|([\d.]+))(?::\d+)?$/, "$1$2");

/** An IPv4 address as it is, and an IPv6 address as its /64, all of which one subscriber holds. */
export function networkOf(address: string): string {
  if (isIP(address) !== 6) return address;
  // The URL parser writes every spelling alike: lower case, hexadecimal, at most one "::".
  const canonical = new URL(`http://[${address.replace(/%.*/, "")}]`).hostname.slice(1, -1);
  const [head = [], tail = []] = canonical.split("::").map((part) => part.split(":").filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  if (groups.slice(0, 6).join(":") !== "0:0:0:0:0:ffff") return `${groups.slice(0, 4).join(":")}::/64`;
  const mapped = groups.slice(6).map((group) => parseInt(group, 16));
  return mapped.flatMap((pair) => [pair >> 8, pair & 0xff]).join(".");
}
