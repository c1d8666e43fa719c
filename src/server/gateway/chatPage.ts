// The chat as a page of its own, for a link in an email or a QR code.

import { formatServerUri, type SMPServerWithAuth } from "../../smp/server.js";
import { fillTemplate } from "../text/html.js";
import { Asset } from "./assets.js";
import { readPageFile } from "./infoPage.js";
import { pageHeaders } from "./pagePolicy.js";
import { type Release, requireBuild } from "./release.js";

export interface ChatPageOptions {
  /** Serves a chat with this SimpleX address at /chat. */
  readonly address?: string;
  /** Also serves /chat# followed by any address, with a warning that the operator does not vouch for it. */
  readonly anyAddress?: boolean;
}

/** A visitor needs the router's password to make a queue, so here it is as public as in a script tag. */
export async function chatPage(
  { address = "", anyAddress = false }: ChatPageOptions,
  router: SMPServerWithAuth,
  release: Release,
): Promise<Asset> {
  const { name, integrity } = requireBuild(release, "chat.js");
  let template = await readPageFile("chat.html");
  if (!anyAddress) template = template.replace(/\s*data-any-address=.*/, "");
  const values = { script: name, integrity, address, router: formatServerUri(router), anyAddress: "true" };
  return new Asset("chat.html", fillTemplate(template, values), pageHeaders());
}
