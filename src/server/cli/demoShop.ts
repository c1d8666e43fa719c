// The sample shop in demo/, which the demo's gateway serves in place of its info page.

import { readFile } from "node:fs/promises";
import { Asset } from "../gateway/assets.js";
import type { BuildId } from "../gateway/builds.js";
import type { ExtraPages } from "../gateway/gateway.js";
import { PAGE_HEADERS } from "../gateway/infoPage.js";
import { packagePath } from "../platform/packageFiles.js";
import { scriptTag, type TagOptions } from "../text/scriptTag.js";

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

export async function shopPages(
  owner: Pick<TagOptions, "address" | "router">,
  build: BuildId,
): Promise<ExtraPages> {
  const html = (await read("shop.html")).toString();
  const files = new Map<string, Asset>();
  for (const name of ["shop.css", "shop.js", "logo.png"])
    files.set(`/${name}`, new Asset(name, await read(name)));
  return (path, { headers }) => {
    if (path !== "/") return files.get(path);
    // The gateway is wherever the browser found the page, even through a forwarded port.
    const gateway = `ws://${headers.host ?? ""}/`;
    const tag = scriptTag({ src: build.name, integrity: build.integrity, ...owner, gateway, accent: ACCENT });
    return new Asset(
      "shop.html",
      html.replace("<!-- widget -->", () => tag),
      PAGE_HEADERS,
    );
  };
}
