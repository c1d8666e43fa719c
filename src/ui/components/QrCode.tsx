import { generate } from "lean-qr/nano";
import type { VNode } from "preact";
import { useMemo } from "preact/hooks";

/** The light border that a scanner needs, in modules (ISO/IEC 18004). */
const QUIET_ZONE = 4;

/** What the largest code holds. */
const MAX_BYTES = 2953;

function draw(text: string): { side: number; path: string } | undefined {
  if (new Blob([text]).size > MAX_BYTES) return undefined;
  const code = generate(text);
  let path = "";
  for (let y = 0; y < code.size; y++) {
    for (let x = 0; x < code.size; x++) {
      if (code.get(x, y)) path += `M${x + QUIET_ZONE} ${y + QUIET_ZONE}h1v1h-1z`;
    }
  }
  return { side: code.size + 2 * QUIET_ZONE, path };
}

/** Inline SVG, which no CSP blocks. */
export function QrCode({ text, label }: { text: string; label: string }): VNode | undefined {
  const drawing = useMemo(() => draw(text), [text]);
  return (
    drawing && (
      <svg
        class="qr"
        style={{ "--_step": `${drawing.side / devicePixelRatio}px` }}
        role="img"
        aria-label={label}
        viewBox={`0 0 ${drawing.side} ${drawing.side}`}
      >
        <path d={drawing.path} />
      </svg>
    )
  );
}
