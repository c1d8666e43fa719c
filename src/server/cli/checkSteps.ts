// The visitor's path, step by step, with the widget's own protocol code. Nothing is sent to the owner.

import { contactShortLinkKdf, decryptLinkData } from "../../agent/shortLink/linkData.js";
import { type Address, parseAddress } from "../../chat/addresses.js";
import { parseLinkData } from "../../chat/chatProtocol/linkData.js";
import type { Bytes } from "../../smp/bytes.js";
import { SMPClient } from "../../smp/client.js";
import { generateAuthKeyPair, generateKeyPair } from "../../smp/crypto.js";
import { errorMessage, SMPError, type SMPFault } from "../../smp/errors.js";
import { formatServerUri, parseServerUri, sameServer, type SMPServer } from "../../smp/server.js";
import { SMP_VERSIONS, smpClientHandshake } from "../../smp/transport.js";
import { REFUSALS } from "../gateway/admission.js";
import { nodeEnv } from "../platform/nodePrimitives.js";
import { webSocket } from "../platform/webSocket.js";
import { frameLoads, pinnedScript } from "./checkFiles.js";
import { failure, ok, type Outcome, skip, type Target, TIMEOUT_MS } from "./checkOutcome.js";
import { uninterrupted } from "./service.js";
import { isInsecure } from "./values.js";

const MENDS: Partial<Record<SMPFault, string>> = {
  network: "The connection was lost. Read the gateway's log, and try again.",
  identity:
    "The gateway leads to another router. Give --router (data-router in the tag) the one on its info page.",
  version: "Upgrade smp-server: the widget needs SMP 15 or later.",
  password: "Give --router (data-router in the tag) the router's password, as smp://keyhash:password@host.",
  destination:
    "The home router cannot reach the address's router. Either it is down or may not be dialled, or the address has a wrong key hash: copy it again.",
  destinationIdentity:
    "The address's router has another key hash than the address says. Copy the address again.",
  auth: "The router does not know this address: it was deleted, or it is mistyped. Copy it again from the app.",
  blocked: "The router's operator has blocked this address. Make a new one.",
};

/** What came of opening the WebSocket: the router's hello, or why there was none. */
interface Contact {
  readonly hello?: Bytes;
  readonly status?: number;
  readonly cause: string;
  readonly wrongIdentity?: boolean;
}

function contactGateway({ gateway, origin }: Target): Promise<Contact> {
  return new Promise((resolve) => {
    const finish = (contact: Contact): void => {
      clearTimeout(timer);
      socket.close();
      resolve(contact);
    };
    const timer = setTimeout(() => finish({ cause: "no answer in time" }), TIMEOUT_MS);
    const socket = webSocket(gateway, {
      origin,
      onRefusal: (status, text) => finish({ status, cause: `HTTP ${status}: ${text}` }),
    })({
      onBlock: (hello) => finish({ hello, cause: "" }),
      onClose: (cause, wrongIdentity) => finish({ cause, wrongIdentity }),
    });
  });
}

/** A 502 with any other words comes from a proxy that cannot reach the gateway. */
const routerIsDown = ({ cause }: Contact): boolean => cause.endsWith(REFUSALS.router_down[1]);

function gatewayReachable({ gateway, origin }: Target, contact: Contact): Outcome {
  const { hello, status, cause, wrongIdentity } = contact;
  if (status === 429 || status === 503) {
    return failure(
      cause,
      "Try again soon. If it lasts, raise the gateway's limits, and set --trust-proxy behind a proxy.",
    );
  }
  if (!hello && !wrongIdentity && status !== 403 && !routerIsDown(contact)) {
    return failure(
      `${gateway}: ${cause}`,
      status
        ? "Check the URL, that the gateway runs, and that a proxy before it passes the Upgrade and Connection headers."
        : "Start the gateway, and check its URL, port, certificate and firewall.",
    );
  }
  if (origin?.startsWith("https:") && isInsecure(gateway)) {
    return failure("an https:// page may not open ws://", "Give the gateway TLS, and use wss://.");
  }
  return ok(gateway);
}

function originAllowed({ origin }: Target, { status, cause }: Contact): Outcome {
  if (status === 403) {
    return origin
      ? failure(
          cause,
          `Allow ${origin} with the gateway's --allow-origin, or add or renew it in the origins file.`,
        )
      : failure(cause, "The gateway has an allow list. Name your site with --origin.");
  }
  if (origin && isInsecure(origin))
    return failure(`${origin} is not a secure context`, "Serve the site over https://.");
  return ok(origin ?? "any site may connect");
}

/** The same check as the widget's, which does not rely on the gateway's. */
async function routerIdentity({ keyHash }: SMPServer, { hello, cause }: Contact): Promise<Outcome> {
  if (!hello)
    return failure(cause, "Give the gateway's --router the address that the router prints when it starts.");
  const keys = await generateKeyPair(nodeEnv, "X25519");
  const { version } = await smpClientHandshake(nodeEnv, { keyHash, versions: SMP_VERSIONS }, keys, hello);
  return ok(`the key hash matches, and the version is SMP ${version}`);
}

async function queueCreation(client: SMPClient): Promise<Outcome> {
  const rcvKey = await generateAuthKeyPair(nodeEnv, "Ed25519");
  const { publicKey } = await generateKeyPair(nodeEnv, "X25519");
  const { rcvId } = await client.createQueue({ rcvKey, rcvDhKey: publicKey });
  const remove = (): Promise<void> => client.deleteQueue({ rcvId, rcvKey });
  // After a lost connection the second try reconnects, and AUTH then means that the first had worked.
  await remove().catch(() =>
    remove().catch((error: unknown) => {
      if (!(error instanceof SMPError) || error.fault !== "auth") throw error;
    }),
  );
  return ok("made a queue and deleted it");
}

async function privateRouting(client: SMPClient, { server }: Address): Promise<Outcome> {
  if (sameServer(server, client.server)) return skip("the address is on the home router");
  await client.connect(server);
  return ok(`the home router reaches ${formatServerUri(server)}`);
}

async function linkData(client: SMPClient, address: Address): Promise<Outcome> {
  if (address.form === "full") return skip("a full link has none, so a deleted address would go unnoticed");
  const response = await client.getLink(address.server, contactShortLinkKdf(address.link.linkKey).linkId);
  const { direct, userData } = await decryptLinkData(nodeEnv, address.link, response);
  if (!direct) return failure("the link leads to a channel", "Use a SimpleX address or a group link.");
  const { profile, groupProfile, business } = parseLinkData(userData);
  const kind = groupProfile ? "group" : business ? "business" : "contact";
  return ok(`${kind} ${JSON.stringify((groupProfile ?? profile)?.displayName ?? "")}`);
}

async function attempt(
  step: string,
  action: () => Outcome | Promise<Outcome>,
): Promise<Outcome & { step: string }> {
  try {
    return { step, ...(await action()) };
  } catch (error) {
    const mend = error instanceof SMPError ? MENDS[error.fault] : undefined;
    return {
      step,
      ...failure(errorMessage(error), mend ?? "Copy the address again from the app, whole and in quotes."),
    };
  }
}

/** Yields each step's outcome. The caller stops at the first failure. */
export async function* checkVisitorPath(target: Target): AsyncGenerator<Outcome & { step: string }> {
  yield await attempt("address", () => {
    const { form, type } = parseAddress(target.address);
    return ok(`a ${form} ${type} link`);
  });
  const address = parseAddress(target.address);
  const home = target.router ? parseServerUri(target.router) : address.server;
  const contact = await contactGateway(target);
  yield { step: "gateway reachable", ...gatewayReachable(target, contact) };
  yield { step: "origin allowed", ...originAllowed(target, contact) };
  const down =
    routerIsDown(contact) && failure(contact.cause, "Start the router. The gateway's log has the cause.");
  yield { step: "router reachable", ...(down || ok("through the gateway")) };
  yield await attempt("router identity", () => routerIdentity(home, contact));

  const client = new SMPClient({ env: nodeEnv, server: home, openSocket: webSocket(target.gateway, target) });
  try {
    yield await attempt("queue creation", () => uninterrupted(() => queueCreation(client)));
    yield await attempt("private routing", () => privateRouting(client, address));
    yield await attempt("link data", () => linkData(client, address));
  } finally {
    client.close();
  }
  yield { step: "script", ...(await pinnedScript(target)) };
  if (target.isolated) yield { step: "frame", ...(await frameLoads(target)) };
}
