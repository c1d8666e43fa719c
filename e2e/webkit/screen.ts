// WebKitWebDriver's own screenshots often never come, so they are cut from the picture that Xvfb keeps in a file.

import { PNG } from "pngjs";

const COLOUR_SIZE = 12;

/** `xwd` is a header of big-endian words, a palette, and then blue, green, red and a spare byte for each pixel. */
export function cropToPng(xwd: Buffer, { x, y, width, height }): Buffer {
  const [headerSize, bytesPerLine, colours] = [0, 48, 76].map((offset) => xwd.readUInt32BE(offset));
  const pixels = xwd.subarray(headerSize + colours * COLOUR_SIZE);
  const png = new PNG({ width, height });
  for (let row = 0; row < height; row++) {
    for (let column = 0; column < width; column++) {
      const [blue, green, red] = pixels.subarray((y + row) * bytesPerLine + (x + column) * 4);
      png.data.set([red, green, blue, 255], (row * width + column) * 4);
    }
  }
  return PNG.sync.write(png);
}
