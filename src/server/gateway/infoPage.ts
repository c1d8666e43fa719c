// The page that a plain request to / gets. It is the same for everyone, and its form is never submitted.

import { formatServerUri, type SMPServer } from "../../smp/server.js";
import { fillTemplate } from "../text/html.js";
import { readPackageText } from "../platform/packageFiles.js";
import { Asset } from "./assets.js";
import type { BuildId } from "./builds.js";

/** Enough for a page of the gateway's own with the widget on it. */
export const PAGE_HEADERS = {
  "content-security-policy": [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self' data:",
    "connect-src 'self'",
    "form-action 'none'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
    "require-trusted-types-for 'script'",
  ].join("; "),
  "referrer-policy": "no-referrer",
};

const NOTICES = "widget.js.LICENSE.txt";

const read = (name: string): Promise<string> => readPackageText(`src/server/gateway/page/${name}`);

/** The page and its files, by path. */
export async function infoPage(router: SMPServer, build: BuildId | undefined): Promise<Map<string, Asset>> {
  const html = fillTemplate(await read("info.html"), {
    // Never the password.
    router: formatServerUri({ hosts: router.hosts, port: router.port, keyHash: router.keyHash }),
    script: build?.name ?? "",
    integrity: build?.integrity ?? "",
  });
  const page = new Asset("info.html", html, PAGE_HEADERS);
  const files = ["info.css", "info.js"].map(async (name): Promise<[string, Asset]> => [
    `/${name}`,
    new Asset(name, await read(name)),
  ]);
  // widget.js points to this file. A checkout that has not been built lacks it.
  const notices = await readPackageText(`dist/${NOTICES}`).catch(() => undefined);
  const pages = new Map([["/", page], ["/info", page], ...(await Promise.all(files))]);
  return notices ? pages.set(`/${NOTICES}`, new Asset(NOTICES, notices)) : pages;
}
