// The sample shop in demo/, which the demo's gateway serves in place of its info page.

import { readFile } from "node:fs/promises";
import { Asset } from "../gateway/assets.js";
import type { Extras } from "../gateway/gateway.js";
import { pageHeaders } from "../gateway/pagePolicy.js";
import type { Build } from "../gateway/release.js";
import { packagePath } from "../platform/packageFiles.js";
import { scriptTag, type TagOptions } from "../text/scriptTag.js";
import { pinned } from "./builds.js";

const ACCENT = "#2f6b4f";

const read = (name: string): Promise<Buffer> => readFile(packagePath(`demo/${name}`));

export async function shopProfile(): Promise<Record<"name" | "description" | "image" | "welcome", string>> {
  return {
    name: "Fernleaf Tea",
    description: "Whole-leaf tea from small gardens",
    image: `data:image/png;base64,${(await read("logo.png")).toString("base64")}`,
    welcome: "Hello! Ask us about our teas, shipping or returns, or ask for a human.",
  };
}

/** To a browser, 127.0.0.1 and localhost are two sites, even on one port. */
function otherLoopbackName(host: string): string {
  const port = /:\d+$/.exec(host)?.[0] ?? "";
  return (host.startsWith("localhost") ? "127.0.0.1" : "localhost") + port;
}

export async function shopPages(
  owner: Pick<TagOptions, "address" | "router">,
  build: Build,
  isolated: boolean,
): Promise<Extras["pages"]> {
  const html = (await read("shop.html")).toString();
  const files = new Map<string, Asset>();
  for (const name of ["shop.css", "shop.js", "logo.png"])
    files.set(`/${name}`, new Asset(name, await read(name)));
  return (path, { headers: { host = "" } }) => {
    if (path !== "/") return files.get(path);
    // The gateway is wherever the browser found the page, even through a forwarded port.
    const gatewayHost = isolated ? otherLoopbackName(host) : host;
    const gateway = `ws://${gatewayHost}/`;
    const script = isolated ? pinned(gateway, build) : { src: build.name, integrity: build.integrity };
    const tag = scriptTag({ ...script, ...owner, gateway, accent: ACCENT });
    const origin = `http://${gatewayHost}`;
    return new Asset(
      "shop.html",
      html.replace("<!-- widget -->", () => tag),
      pageHeaders(isolated ? { "script-src": `'self' ${origin}`, "frame-src": origin } : {}),
    );
  };
}
