// Which sites may use the gateway. Browsers do not apply CORS to WebSockets, so the gateway must.

import { isIP } from "node:net";
import { errorMessage } from "../../smp/errors.js";
import { ConfigError, readConfigJson } from "../text/configFile.js";

export const MAX_RULES = 1000;
const ANY_ORIGIN = "*";
const DAY_MS = 86_400_000;

export interface OriginRule {
  /** `https://shop.example`, `https://*.shop.example` for its subdomains, or `*`. No scheme means https. */
  readonly origin: string;
  /** The last day, as YYYY-MM-DD in UTC. */
  readonly expires?: string;
  /** Open connections for all that the rule matches together. */
  readonly maxConnections?: number;
}

export interface Grant {
  /** The rule's origin in canonical form. */
  readonly pattern: string;
  readonly expiresAt: number;
  readonly maxConnections: number;
}

/** Grants by pattern. */
export type OriginPolicy = ReadonlyMap<string, Grant>;

const quote = (value: unknown): string => JSON.stringify(value ?? null).slice(0, 100);

/** The URL, if the text is a web origin exactly as a browser writes it. */
export function parseOrigin(text: string | undefined): URL | undefined {
  const url = text && /^https?:\/\/[\w.:[\]-]{1,270}$/.test(text) ? URL.parse(text) : undefined;
  return url && url.origin === text ? url : undefined;
}

/** Takes capitals, a default port, a closing slash and an international name as a browser would. */
function canonicalPattern(text: string): string {
  if (text === ANY_ORIGIN) return text;
  const [, scheme = "https://", wildcard = "", host = ""] =
    /^(https?:\/\/)?(\*\.)?([^\s/\\*@?#]+)\/?$/i.exec(text) ?? [];
  const url = parseOrigin(URL.parse(scheme + host)?.origin);
  if (!url || (wildcard && isAddress(url))) {
    throw new ConfigError(
      `expected an origin such as https://shop.example or https://*.shop.example, with no path, got ${quote(text)}`,
    );
  }
  return `${url.protocol}//${wildcard}${url.host}`;
}

const isAddress = ({ hostname }: URL): boolean => hostname.startsWith("[") || isIP(hostname) !== 0;

function endOfDay(date: unknown): number {
  const start = typeof date === "string" && /^\d{4}-\d\d-\d\d$/.test(date.trim()) && new Date(date.trim());
  // Date takes February 30 for a day in March.
  if (!start || start.getUTCDate() !== Number(date.trim().slice(-2))) {
    throw new ConfigError(`expected "expires" to be a date written YYYY-MM-DD, got ${quote(date)}`);
  }
  return start.getTime() + DAY_MS;
}

function connectionCap(cap: unknown): number {
  if (typeof cap === "number" && Number.isSafeInteger(cap) && cap >= 0) return cap;
  throw new ConfigError(`expected "maxConnections" to be a whole number without quotes, got ${quote(cap)}`);
}

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** A misspelt key is refused, because to skip it would lift the limit that it was meant to set. */
function toGrant(rule: unknown): Grant {
  const { origin, expires, maxConnections, ...unknown } = isObject(rule) ? rule : { origin: rule };
  const [stray] = Object.keys(unknown);
  if (stray !== undefined) {
    throw new ConfigError(`unknown key ${quote(stray)}: expected "origin", "expires" or "maxConnections"`);
  }
  if (typeof origin !== "string") throw new ConfigError(`expected an origin, got ${quote(origin)}`);
  return {
    pattern: canonicalPattern(origin.trim()),
    expiresAt: expires === undefined ? Infinity : endOfDay(expires),
    maxConnections: maxConnections === undefined ? Infinity : connectionCap(maxConnections),
  };
}

/** Each rule is an `OriginRule` or just its origin. */
export function originPolicy(rules: readonly unknown[], source = "allowed origins"): OriginPolicy {
  if (rules.length > MAX_RULES) {
    throw new ConfigError(`${source}: expected at most ${MAX_RULES} origins, got ${rules.length}`);
  }
  const policy = new Map<string, Grant>();
  for (const [index, rule] of rules.entries()) {
    try {
      const grant = toGrant(rule);
      if (policy.has(grant.pattern)) throw new ConfigError(`${grant.pattern} is listed twice`);
      policy.set(grant.pattern, grant);
    } catch (error) {
      throw new ConfigError(`${source}, entry ${index + 1}: ${errorMessage(error)}`);
    }
  }
  return policy;
}

export const isCatchAll = (grant: Grant): boolean => grant.pattern === ANY_ORIGIN;

async function readOriginsFile(path: string): Promise<OriginPolicy> {
  const file = await readConfigJson(path);
  if (!isObject(file) || !Array.isArray(file.origins) || Object.keys(file).length !== 1) {
    throw new ConfigError(`${path}: expected { "origins": [ … ] } and no other key`);
  }
  return originPolicy(file.origins, path);
}

/** Open when nothing is configured. Where both name an origin, the file decides. */
export async function loadPolicy(
  rules: readonly unknown[] | undefined,
  path?: string,
): Promise<OriginPolicy> {
  if (path === undefined) return originPolicy(rules ?? [ANY_ORIGIN]);
  return new Map([...originPolicy(rules ?? []), ...(await readOriginsFile(path))]);
}

/** The most specific rule, expired or not. Whole labels are looked up, so no look-alike name can match. */
export function findGrant(policy: OriginPolicy, origin: URL | undefined): Grant | undefined {
  const patterns: string[] = [];
  if (origin) {
    const labels = origin.host.split(".");
    const parents = labels.slice(1).map((_, index) => labels.slice(index + 1).join("."));
    patterns.push(origin.origin, ...parents.map((parent) => `${origin.protocol}//*.${parent}`));
  }
  return policy.get(patterns.find((pattern) => policy.has(pattern)) ?? ANY_ORIGIN);
}

/**
 * Whether the page is the gateway's own, which needs no rule. A plain-HTTP name proves nothing, as its owner
 * could have served a page and then pointed the name here (DNS rebinding).
 */
export const isOwnPage = (origin: URL | undefined, hostHeader: string | undefined): origin is URL =>
  origin !== undefined &&
  origin.host === hostHeader &&
  (origin.protocol === "https:" || origin.hostname === "localhost" || isAddress(origin));
