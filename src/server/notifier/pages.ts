// The files in src/push, which the gateway serves on its own origin.

import { readFile } from "node:fs/promises";
import { OPEN_MARK } from "../../link/messages.js";
import { Asset } from "../gateway/assets.js";
import { pageHeaders } from "../gateway/pagePolicy.js";
import { packagePath } from "../platform/packageFiles.js";
import { fillTemplate } from "../text/html.js";

const read = (name: string): Promise<Buffer> => readFile(packagePath(`src/push/${name}`));

export async function pushPages(vapidKey: string): Promise<Map<string, Asset>> {
  // Registering a worker takes a script's URL.
  const headers = pageHeaders({ "require-trusted-types-for": undefined });
  const html = fillTemplate(String(await read("window.html")), { vapidKey, openMark: OPEN_MARK });
  const pages = new Map([["/push/", new Asset("window.html", html, headers)]]);
  for (const name of ["window.css", "window.js", "texts.js", "worker.js", "icon.png"]) {
    pages.set(`/push/${name}`, new Asset(name, await read(name), headers));
  }
  return pages;
}

/** With no `start_url`, the icon opens the page that was added, with the address in its fragment. */
const MANIFEST = {
  name: "Private chat",
  short_name: "Chat",
  display: "standalone",
  scope: "./",
  icons: [{ src: "icon.png", sizes: "512x512", type: "image/png", purpose: "any maskable" }],
};

/** Lets the chat page be added to a home screen, which is the only place where an iPhone lets a page notify. */
export async function manifestPages(): Promise<Map<string, Asset>> {
  return new Map([
    ["/manifest.webmanifest", new Asset("manifest.webmanifest", JSON.stringify(MANIFEST))],
    ["/icon.png", new Asset("icon.png", await read("icon.png"))],
  ]);
}
