import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import jpeg from "jpeg-js";
import { PNG } from "pngjs";
import { expect, it } from "vitest";
import { readBotConfig } from "../../../src/server/bot/config.js";
import { botProfile } from "../../../src/server/bot/config/settings.js";
import { botIdentity } from "../../../src/server/bot/identity.js";
import { temporaryFolder } from "../../support/temporary.js";

async function withLogo(bytes, settings = {}) {
  const folder = await temporaryFolder();
  await writeFile(join(folder, "bot.json"), JSON.stringify({ name: "A", logo: ".\\logo", ...settings }));
  await writeFile(join(folder, "logo"), bytes);
  return readBotConfig(join(folder, "bot.json"));
}

/** Red on the left and blue on the right. Noise in the green keeps the file large. */
function picture(width, height, noise) {
  const image = new PNG({ width, height });
  for (let n = 0, seed = 1; n < width * height; n++) {
    seed = (seed * 48_271) % 2_147_483_647;
    const left = n % width < width / 2;
    image.data.set([left ? 255 : 0, seed % noise, left ? 0 : 255, 255], 4 * n);
  }
  return image;
}

/** The colour at fractions of the width and the height. */
function colourAt(url, x, y) {
  const bytes = Buffer.from(url.split(",")[1], "base64");
  const { width, height, data } = url.startsWith("data:image/png")
    ? PNG.sync.read(bytes)
    : jpeg.decode(bytes);
  const at = 4 * (Math.floor(y * height) * width + Math.floor(x * width));
  const [red, , blue, alpha] = data.subarray(at, at + 4);
  if (alpha === 0) return "clear";
  return red > 200 && blue > 200 ? "white" : red > 200 ? "red" : blue > 200 ? "blue" : "other";
}

it("takes a small file as it is", async () => {
  expect((await withLogo(Buffer.from("ffd8ffe0", "hex"))).image).toBe("data:image/jpg;base64,/9j/4A==");
});

it("scales a wide PNG down whole, and keeps it transparent", async () => {
  const { image } = await withLogo(PNG.sync.write(picture(800, 200, 1), { deflateLevel: 0 }));
  const colours = [colourAt(image, 0.02, 0.5), colourAt(image, 0.98, 0.5), colourAt(image, 0.5, 0.1)];
  expect(colours).toEqual(["red", "blue", "clear"]);
});

it("turns a photograph upright", async () => {
  const { data } = jpeg.encode(picture(400, 300, 100), 95);
  const rotated =
    "ffe10022457869660000" + "4d4d002a00000008" + "0001" + "011200030000000100060000" + "00000000";
  const { image } = await withLogo(
    Buffer.concat([data.subarray(0, 2), Buffer.from(rotated, "hex"), data.subarray(2)]),
  );
  const colours = [colourAt(image, 0.5, 0.1), colourAt(image, 0.5, 0.9), colourAt(image, 0.02, 0.5)];
  expect(colours).toEqual(["red", "blue", "white"]);
});

it("leaves room for a long welcome message", async () => {
  const config = await withLogo(PNG.sync.write(picture(300, 300, 256)), { welcome: "w".repeat(9000) });
  expect(botIdentity(botProfile(config)).linkData.length).toBeGreaterThan(10_000);
  expect(colourAt(config.image, 0.1, 0.5)).toBe("red");
});

it("names what it cannot use", async () => {
  const png = PNG.sync.write(picture(200, 200, 256));
  await expect(withLogo("<svg/>")).rejects.toThrow("expected a PNG or JPEG");
  await expect(withLogo(png.subarray(0, 20_000))).rejects.toThrow("cannot scale this image down");
  png.writeUInt32BE(1e6, 16);
  await expect(withLogo(png)).rejects.toThrow("at most 25 megapixels, got 1000000 × 200");
});
