import { escapeHtml } from "./html.js";

export interface TagOptions {
  readonly src: string;
  readonly integrity: string;
  readonly address: string;
  readonly router?: string;
  readonly gateway: string;
  readonly accent?: string;
}

export function scriptTag({ src, integrity, ...data }: TagOptions): string {
  const attributes = [
    ...Object.entries({ src, integrity, crossorigin: "anonymous" }),
    ...Object.entries<string | undefined>(data).map(([name, value]) => [`data-${name}`, value] as const),
  ];
  const lines = attributes.flatMap(([name, value]) => (value ? `  ${name}="${escapeHtml(value)}"` : []));
  return `<script async\n${lines.join("\n")}></script>`;
}

/** What a page's Content-Security-Policy must allow. Without `img-src` the chat works, with no pictures. */
export const cspSources = ({ src, gateway }: TagOptions): string[] => [
  `script-src ${new URL(src).origin}`,
  `connect-src ${new URL(gateway).origin}`,
  "img-src data:",
];
