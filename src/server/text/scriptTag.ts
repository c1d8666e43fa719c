import { escapeHtml } from "./html.js";

export interface TagOptions {
  readonly src: string;
  readonly integrity: string;
  readonly address: string;
  readonly router?: string;
  readonly gateway: string;
  readonly accent?: string;
  readonly locale?: string;
}

export function scriptTag({ src, integrity, ...data }: TagOptions): string {
  const attributes = [
    ...Object.entries({ src, integrity, crossorigin: "anonymous" }),
    ...Object.entries<string | undefined>(data).map(([name, value]) => [`data-${name}`, value] as const),
  ];
  const lines = attributes.flatMap(([name, value]) => (value ? `  ${name}="${escapeHtml(value)}"` : []));
  return `<script async\n${lines.join("\n")}></script>`;
}

/**
 * What a page's Content-Security-Policy must allow. With embed.js the last three serve only the visitors whose
 * conversation began under widget.js, and stays in the page.
 */
export function cspSources(
  { src, gateway }: Pick<TagOptions, "src" | "gateway">,
  isolated: boolean,
): string[] {
  const socket = new URL(gateway).origin;
  const pages = socket.replace(/^ws/, "http");
  const scripts = new Set([new URL(src).origin, ...(isolated ? [pages] : [])]);
  return [
    `script-src ${[...scripts].join(" ")}`,
    ...(isolated ? [`frame-src ${pages}`] : []),
    `connect-src ${socket}`,
    "img-src data: blob:",
    "media-src blob:",
  ];
}

/** The sources are in a comment, so that the whole can be pasted into a page. */
export function tagWithCsp(tag: TagOptions, isolated: boolean): string {
  const csp = cspSources(tag, isolated).map((line) => `  ${line};\n`);
  return `${scriptTag(tag)}\n<!-- If the page has a Content-Security-Policy, add these sources to it:\n${csp.join("")}-->`;
}
