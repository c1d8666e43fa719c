// The little image processing that a logo needs.

/** Rows of red, green, blue and alpha bytes. */
export interface Pixels {
  readonly width: number;
  readonly height: number;
  readonly data: Uint8Array;
}

const ALPHA = 3;

/**
 * Centres the image on a transparent square, since a profile's picture is cropped to one, and averages the
 * pixels that fall on each new one. It never enlarges.
 */
export function scaleToSquare({ width, height, data }: Pixels, maxSide: number): Pixels {
  const longest = Math.max(width, height);
  const side = Math.min(longest, maxSide);
  const cell = (position: number, length: number): number =>
    Math.floor(((position + (longest - length) / 2) * side) / longest);
  const sums = new Float64Array(side * side * 4);
  const counts = new Uint32Array(side * side);
  for (let y = 0, from = 0; y < height; y++) {
    for (let x = 0; x < width; x++, from += 4) {
      const to = cell(y, height) * side + cell(x, width);
      // Weighted by alpha, so that the colour of invisible pixels does not bleed into edges.
      const alpha = data[from + ALPHA] ?? 0;
      for (let channel = 0; channel < 4; channel++) {
        const weighted = channel === ALPHA ? alpha : alpha * (data[from + channel] ?? 0);
        sums[4 * to + channel] = (sums[4 * to + channel] ?? 0) + weighted;
      }
      counts[to] = (counts[to] ?? 0) + 1;
    }
  }
  const average = (sum: number, index: number): number => {
    const weight = index % 4 === ALPHA ? counts[index >> 2] : sums[index | ALPHA];
    return weight ? Math.round(sum / weight) : 0;
  };
  return { width: side, height: side, data: Uint8Array.from(sums, average) };
}

export function onWhite(image: Pixels): Pixels {
  const blend = (value: number, index: number): number =>
    index % 4 === ALPHA ? 255 : 255 - Math.round(((255 - value) * (image.data[index | ALPHA] ?? 0)) / 255);
  return { ...image, data: image.data.map(blend) };
}

/** Turns a square image as an Exif orientation from 1 to 8 asks. */
export function upright(square: Pixels, orientation: number): Pixels {
  const side = square.width;
  const data = new Uint8Array(square.data.length);
  for (let y = 0; y < side; y++) {
    for (let x = 0; x < side; x++) {
      let [column, row] = orientation > 4 ? [y, x] : [x, y];
      if ([2, 3, 7, 8].includes(orientation)) column = side - 1 - column;
      if ([3, 4, 6, 7].includes(orientation)) row = side - 1 - row;
      const from = 4 * (row * side + column);
      data.set(square.data.subarray(from, from + 4), 4 * (y * side + x));
    }
  }
  return { ...square, data };
}

const EXIF_HEADER = "Exif\0\0";
const ORIENTATION_TAG = 0x0112;

/** A phone stores a photograph as the sensor saw it, and says here which way is up (CIPA DC-008). */
export function exifOrientation(jpeg: Buffer): number {
  const header = jpeg.indexOf(EXIF_HEADER);
  if (header < 0) return 1;
  const tiff = new DataView(jpeg.buffer, jpeg.byteOffset + header + EXIF_HEADER.length);
  try {
    const littleEndian = tiff.getUint8(0) === 0x49;
    const directory = tiff.getUint32(4, littleEndian);
    for (let entry = 0; entry < tiff.getUint16(directory, littleEndian); entry++) {
      const at = directory + 2 + 12 * entry;
      if (tiff.getUint16(at, littleEndian) === ORIENTATION_TAG) return tiff.getUint16(at + 8, littleEndian);
    }
  } catch {
    // Damaged metadata is no reason to refuse the picture.
  }
  return 1;
}
