import { WriteStream } from "node:tty";
import { correction, generate } from "lean-qr";

/** The light border that a scanner needs, in modules (ISO/IEC 18004). */
const QUIET_ZONE = 4;

/** Black on white from the 256-colour table, which a terminal's theme leaves alone. */
const COLOURS = "\x1b[38;5;16;48;5;231m";
const RESET = "\x1b[0m";

/** By 2 × upper half + lower half. */
const BLOCKS = " ▄▀█";

/**
 * A QR code as lines of text, two rows of modules to a line. Without `colour` the light modules are the ones
 * drawn, which suits the dark background on which a log is usually read.
 */
export function qrCodeLines(text: string, colour: boolean): string[] {
  const code = generate(text, { minCorrectionLevel: correction.L });
  const side = code.size + 2 * QUIET_ZONE;
  const inked = (x: number, y: number): number => Number(code.get(x - QUIET_ZONE, y - QUIET_ZONE) === colour);
  return Array.from({ length: Math.ceil(side / 2) }, (_, row) => {
    const blocks = Array.from(
      { length: side },
      (_, x) => BLOCKS[2 * inked(x, 2 * row) + inked(x, 2 * row + 1)],
    );
    return colour ? COLOURS + blocks.join("") + RESET : blocks.join("");
  });
}

/** A code that wraps cannot be scanned, so a narrow window gets a sentence in its place. */
export function printQrCode(text: string, output: NodeJS.WritableStream = process.stdout): void {
  const width = qrCodeLines(text, false)[0]?.length ?? 0;
  const lines =
    output instanceof WriteStream && output.columns > 0 && output.columns < width
      ? [`(Its QR code needs a window ${width} columns wide.)`]
      : qrCodeLines(text, output instanceof WriteStream && output.hasColors(256));
  output.write(`${lines.join("\n")}\n`);
}
