// Where the router may connect as a proxy. Any client names the destination, so without this check a client
// could reach the machines behind the router's firewall.

import { lookup } from "node:dns/promises";
import { BlockList, isIP } from "node:net";
import { isOnionHost, type SMPServer } from "../../smp/server.js";
import { Refusal } from "./commands.js";

/** A host name's IP addresses. */
export type Resolver = (host: string) => Promise<readonly string[]>;

const systemResolver: Resolver = async (host) =>
  (await lookup(host, { all: true })).map(({ address }) => address);

const MAX_HOSTS = 4;

function subnets(family: "ipv4" | "ipv6", ranges: readonly string[]): (address: string) => boolean {
  const list = new BlockList();
  for (const range of ranges) {
    const [network = "", prefix] = range.split("/");
    list.addSubnet(network, Number(prefix), family);
  }
  return (address) => list.check(address, family);
}

// From IANA's special-purpose address registries (RFC 6890), with multicast.
const isSpecialIPv4 = subnets("ipv4", [
  "0.0.0.0/8",
  "10.0.0.0/8",
  "100.64.0.0/10",
  "127.0.0.0/8",
  "169.254.0.0/16",
  "172.16.0.0/12",
  "192.0.0.0/24",
  "192.0.2.0/24",
  "192.88.99.0/24",
  "192.168.0.0/16",
  "198.18.0.0/15",
  "198.51.100.0/24",
  "203.0.113.0/24",
  "224.0.0.0/3",
]);
// Outside it lie loopback, link-local and unique local addresses, and IPv4 mapped or translated.
const isGlobalUnicastIPv6 = subnets("ipv6", ["2000::/3"]);
// Teredo and 6to4 are among these, and can wrap a private IPv4 address.
const isSpecialIPv6 = subnets("ipv6", ["2001::/23", "2001:db8::/32", "2002::/16", "3fff::/20"]);

export function isPublicAddress(address: string): boolean {
  const family = isIP(address);
  return family === 4
    ? !isSpecialIPv4(address)
    : family === 6 && isGlobalUnicastIPv6(address) && !isSpecialIPv6(address);
}

/**
 * The server with its hosts replaced by the addresses that may be dialled. Dialling those, and not the names,
 * leaves DNS no chance to answer differently the second time.
 */
export async function resolveDestination(
  server: SMPServer,
  allowPrivate: boolean,
  resolve = systemResolver,
): Promise<SMPServer> {
  const hosts = server.hosts.filter((host) => !isOnionHost(host)).slice(0, MAX_HOSTS);
  const answers = await Promise.all(
    hosts.map(async (host) => (isIP(host) ? [host] : resolve(host).catch(() => []))),
  );
  const allowed = [...new Set(answers.flat())].filter((address) => allowPrivate || isPublicAddress(address));
  // A name that does not resolve gets the same answer as a private one, which hides the names that exist inside.
  if (allowed.length === 0) throw new Refusal("PROXY BROKER HOST");
  return { ...server, hosts: allowed.slice(0, MAX_HOSTS) };
}
