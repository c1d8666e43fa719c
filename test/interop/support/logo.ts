import { PNG } from "pngjs";

export const LOGO_SIZE = 48;

/** A plain square as a profile image. */
export function logo(): string {
  const png = new PNG({ width: LOGO_SIZE, height: LOGO_SIZE });
  png.data.fill(Buffer.from([200, 80, 30, 255]));
  return `data:image/png;base64,${PNG.sync.write(png).toString("base64")}`;
}
