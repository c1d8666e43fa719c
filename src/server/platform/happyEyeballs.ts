// Races the addresses of a router's hosts (RFC 8305). Node's own race drops an attempt when it starts the next,
// after 250 ms, so a distant router is never reached where the other address family is broken.

import { lookup } from "node:dns/promises";
import { isIP, type Socket } from "node:net";

/** Long enough for TCP and TLS to a router that is near, which then sees one connection and not two. */
const HEAD_START_MS = 500;

export interface Candidate {
  readonly host: string;
  readonly address: string;
}

interface RaceOptions {
  readonly signal: AbortSignal;
  readonly resolve?: (host: string) => Promise<readonly string[]>;
}

/** The two families take turns, in the system's order of preference. */
async function addressesOf(host: string): Promise<string[]> {
  if (isIP(host)) return [host];
  const found = await lookup(host, { all: true });
  const turn = (index: number): number =>
    found.slice(0, index).filter(({ family }) => family === found[index]?.family).length;
  return found
    .map(({ address }, index) => ({ address, turn: turn(index) }))
    .sort((a, b) => a.turn - b.turn)
    .map(({ address }) => address);
}

/** Starts each attempt when the one before has failed or had its head start. Rejects with every failure. */
async function race<Item>(
  items: readonly Item[],
  attempt: (item: Item) => Promise<Socket>,
  signal: AbortSignal,
): Promise<Socket> {
  const attempts: Promise<Socket>[] = [];
  let winner: Socket | undefined;
  let wake = (): void => undefined;
  const keepFirst = (socket: Socket): Socket => {
    if ((winner ??= socket) !== socket) socket.destroy();
    wake();
    return winner;
  };
  for (const item of items) {
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => {
      const started = attempt(item).then(keepFirst);
      attempts.push(started);
      started.catch((wake = resolve));
      timer = setTimeout(resolve, HEAD_START_MS);
    });
    clearTimeout(timer);
    if (winner ?? signal.aborted) break;
  }
  return Promise.any(attempts);
}

/** Rejects with an `AggregateError`. The caller aborts the attempts that are still running. */
export async function firstToConnect<Connected extends Socket>(
  hosts: readonly string[],
  dial: (candidate: Candidate) => Promise<Connected>,
  { signal, resolve = addressesOf }: RaceOptions,
): Promise<Connected> {
  const dialHost = async (host: string): Promise<Socket> =>
    race(await resolve(host), (address) => dial({ host, address }), signal);
  try {
    return (await race(hosts, dialHost, signal)) as Connected;
  } catch (error) {
    throw new AggregateError(leaves(error), "cannot connect", { cause: error });
  }
}

const leaves = (error: unknown): unknown[] =>
  error instanceof AggregateError ? (error.errors as unknown[]).flatMap(leaves) : [error];
