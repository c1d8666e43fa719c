import { readdir, readFile } from "node:fs/promises";
import { join } from "node:path";

export async function storedRegistrations(dir: string) {
  const folder = join(dir, "registrations");
  const names = (await readdir(folder)).filter((name) => !name.endsWith(".tmp"));
  // A file may go between the listing and the reading.
  const texts = await Promise.all(names.map((name) => readFile(join(folder, name), "utf8").catch(() => "")));
  return texts.filter((text) => text.endsWith("}")).map((text) => JSON.parse(text));
}
