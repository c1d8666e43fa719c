// The page that a plain request to / gets. It is the same for everyone, and its form is never submitted.

import { formatServerUri, type SMPServer } from "../../smp/server.js";
import { fillTemplate } from "../text/html.js";
import { readPackageText } from "../platform/packageFiles.js";
import { Asset } from "./assets.js";
import { pageHeaders } from "./pagePolicy.js";
import type { Release } from "./release.js";

const NOTICES = "widget.js.LICENSE.txt";

export const readPageFile = (name: string): Promise<string> =>
  readPackageText(`src/server/gateway/page/${name}`);

/** The page and its files, by path. */
export async function infoPage(router: SMPServer, release: Release): Promise<Map<string, Asset>> {
  const [widget, embed] = [release.get("widget.js"), release.get("embed.js")];
  const html = fillTemplate(await readPageFile("info.html"), {
    // Never the password.
    router: formatServerUri({ hosts: router.hosts, port: router.port, keyHash: router.keyHash }),
    script: widget?.name ?? "",
    integrity: widget?.integrity ?? "",
    embed: embed?.name ?? "",
    embedIntegrity: embed?.integrity ?? "",
  });
  const page = new Asset("info.html", html, pageHeaders());
  const files = ["info.css", "info.js"].map(async (name): Promise<[string, Asset]> => [
    `/${name}`,
    new Asset(name, await readPageFile(name)),
  ]);
  // widget.js points to this file. A checkout that has not been built lacks it.
  const notices = await readPackageText(`dist/${NOTICES}`).catch(() => undefined);
  const pages = new Map([["/", page], ["/info", page], ...(await Promise.all(files))]);
  return notices ? pages.set(`/${NOTICES}`, new Asset(NOTICES, notices)) : pages;
}
