// node scripts/test.mjs PROJECT[,PROJECT] [ARGUMENT...] installs, builds and runs Vitest, as `npm test` does.

import { fail, inProject, run } from "./project.mjs";
import { ensureBrowser, ensureBuilt, ensureDependencies, ensurePrograms } from "./setup.mjs";

/** What a project runs besides Chromium, and the Debian package of each. */
const PROGRAMS = {
  webkit: { WebKitWebDriver: "webkit2gtk-driver", Xvfb: "xvfb", xauth: "xauth", "dbus-launch": "dbus-x11" },
  firefox: { "firefox-esr": "firefox-esr" },
  package: { caddy: "caddy" },
};

const [projects, ...args] = process.argv.slice(2);

await ensureDependencies();
await ensureBrowser().catch((error) => fail(error.message));
for (const project of projects.split(",")) await ensurePrograms(PROGRAMS[project] ?? {});
await ensureBuilt([]);
process.exitCode = await run(
  process.execPath,
  [
    inProject("node_modules/vitest/vitest.mjs"),
    "run",
    ...projects.split(",").map((name) => `--project=${name}`),
    ...args,
  ],
  { env: { ...process.env, WIDGET_JS: inProject("dist/widget.js") } },
);
