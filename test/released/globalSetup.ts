import { buildRelease, RELEASES } from "./releases.js";

export default async function setup({ provide }) {
  const builds = {};
  for (const release of RELEASES) builds[release.commit] = await buildRelease(release);
  provide("builds", builds);
}
