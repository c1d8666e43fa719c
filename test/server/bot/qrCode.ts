import jsQR from "jsqr";

const SCALE = 4;

/** Reads the QR code in a program's output, as a phone would on a dark terminal. */
export function scan(output) {
  const lines = output.split("\n").filter((line) => /^[ ▄▀█]{20,}$/.test(line));
  const [width, height] = [lines[0].length * SCALE, lines.length * 2 * SCALE];
  const data = new Uint8ClampedArray(width * height * 4).map((_, index) => {
    const [x, y] = [(index >> 2) % width, (index >> 2) / width].map((pixel) => Math.floor(pixel / SCALE));
    return (y % 2 ? "▄█" : "▀█").includes(lines[y >> 1][x]) ? 255 : 0;
  });
  return jsQR(data, width, height, { inversionAttempts: "dontInvert" })?.data;
}
