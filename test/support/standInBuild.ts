import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { identifyBuild } from "../../src/server/gateway/release.js";
import { temporaryFolder } from "./temporary.js";

/** A folder shaped like dist/, and each file's build by its plain name. */
export async function standInBuild(version = "1") {
  const dist = await temporaryFolder();
  await mkdir(join(dist, "frame"));
  const builds = {};
  for (const name of ["widget.js", "widget.en.js", "embed.js", "frame.html", "frame.js", "chat.js"]) {
    const build = (builds[name] = identifyBuild(Buffer.from(`${name}, version ${version}`), name));
    await writeFile(join(dist, /^(frame|chat)/.test(name) ? `frame/${build.name}` : name), build.body);
  }
  return { dist, builds };
}
