// SimpleX's markdown, as spans of plain text.

export type Color = "red" | "green" | "blue" | "yellow" | "cyan" | "magenta";

export type Format =
  "bold" | "italic" | "strike" | "code" | "secret" | "small" | Color | "link" | "command" | "mention";

/** Formats do not nest. */
export interface Span {
  /** What to show, without the markup. */
  readonly text: string;
  readonly format?: Format;
  /** Of a `link`: an `https:`, `http:`, `simplex:`, `mailto:` or `tel:` URL. */
  readonly href?: string;
  /** The link was written `[text](href)`, so its text does not tell where it leads. */
  readonly labelled?: true;
  /** Of a `command`: what tapping it sends, with the slash and without quotes. */
  readonly command?: string;
}

export function parseMarkdown(text: string): Span[] {
  return [{ text }];
}
