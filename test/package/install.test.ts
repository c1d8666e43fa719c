// The package as its users get it: from `npm pack`, and from a git URL. This needs the npm registry.

import { execFile, spawn } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { cp, mkdir, mkdtemp, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { build } from "esbuild";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { launchChromium } from "../../e2e/support/browser.js";
import { htmlPage, startSite } from "../../e2e/support/site.js";
import { Widget } from "../../e2e/support/widget.js";
import { inProject, root } from "../../scripts/project.mjs";
import { DEMO_URL, watch } from "../support/cli.js";

let scratch: string;
const apps = { tarball: "", git: "" };
const installed = (app: string) => join(app, "node_modules/simplex-web-widget");

// Settings that an outer `npm run` passes down would point npm back at this checkout.
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm_|GIT_)/.test(name)));

async function run(cwd: string, program: string, ...args: string[]): Promise<string> {
  const { stdout } = await promisify(execFile)(program, args, { cwd, env }).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout.trim();
}

/** A repository of the working files, so that changes not yet committed are tested too. */
async function makeRepository(): Promise<string> {
  const folder = join(scratch, "repository");
  const files = await run(root, "git", "ls-files", "--cached", "--others", "--exclude-standard");
  for (const file of files.split("\n").filter((file) => existsSync(inProject(file)))) {
    await cp(inProject(file), join(folder, file));
  }
  await run(folder, "git", "init");
  await run(folder, "git", "add", ".");
  await run(
    folder,
    "git",
    "-c",
    "user.name=Test",
    "-c",
    "user.email=test@example.com",
    "commit",
    "--no-gpg-sign",
    "-m",
    "Test",
  );
  return folder;
}

/** A clean checkout with its own dependencies, at another path than the one that npm clones to. */
async function pack(repository: string): Promise<string> {
  const checkout = join(scratch, "another place", "chèckout");
  await run(scratch, "git", "clone", repository, checkout);
  await run(checkout, "npm", "ci", "--include=dev", "--ignore-scripts", "--prefer-offline", "--no-audit");
  return join(checkout, (await run(checkout, "npm", "pack")).split("\n").at(-1));
}

async function installInNewApp(name: string, source: string): Promise<string> {
  const app = join(scratch, name);
  await mkdir(app);
  await writeFile(join(app, "package.json"), JSON.stringify({ private: true, type: "module" }));
  await run(app, "npm", "install", "--prefer-offline", "--no-audit", source);
  await cp(new URL("app", import.meta.url), app, { recursive: true });
  return app;
}

beforeAll(async () => {
  scratch = await mkdtemp(join(tmpdir(), "simplex-widget-package-"));
  const repository = await makeRepository();
  [apps.tarball, apps.git] = await Promise.all([
    pack(repository).then((tarball) => installInNewApp("from-tarball", tarball)),
    installInNewApp("from-git", `git+${pathToFileURL(repository)}`),
  ]);
});
afterAll(() => rm(scratch, { recursive: true, force: true }));

async function hashes(folder: string): Promise<Record<string, string>> {
  const entries = await readdir(folder, { recursive: true, withFileTypes: true });
  const files = entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name));
  const hash = async (file) =>
    `sha384-${createHash("sha384")
      .update(await readFile(file))
      .digest("base64")}`;
  return Object.fromEntries(
    await Promise.all(files.map(async (file) => [relative(folder, file), await hash(file)])),
  );
}

test("two clean checkouts at different paths build the same bytes", async () => {
  const packed = await hashes(installed(apps.tarball));
  expect(await hashes(installed(apps.git))).toEqual(packed);
  const stated = await readFile(join(installed(apps.git), "dist/widget.js.sha384"), "utf8");
  expect(packed["dist/widget.js"]).toBe(stated.trim());
});

/** Runs the installed command, and returns what its page tells the widget. */
async function startDemo(app: string) {
  const demo = watch(
    spawn(join(app, "node_modules/.bin/simplex-widget"), ["demo", "--port", "0"], { cwd: app }),
  );
  const url = await demo.printed(DEMO_URL);
  onTestFinished(async () => void (await demo.stop()));
  return {
    url,
    router: await demo.printed(/Router: +(\S+)\n/),
    address: await demo.printed(/Address: (\S+)\n/),
    gateway: await demo.printed(/Gateway: (\S+)\n/),
  };
}

test.each(["tarball", "git"])(
  "from %s, the demo runs and the headless module chats with its bot",
  async (source) => {
    const app = apps[source];
    const { url, address, gateway } = await startDemo(app);
    const [, script] = /src="(widget\.\w+\.js)"/.exec(await (await fetch(url)).text());
    const served = Buffer.from(await (await fetch(url + script)).arrayBuffer());
    expect(served.equals(await readFile(join(installed(app), "dist/widget.js")))).toBe(true);
    expect(await (await fetch(`${url}widget.js.LICENSE.txt`)).text()).toContain("preact");

    await build({ entryPoints: [join(app, "headless.ts")], outfile: join(app, "headless.js") });
    expect(await run(app, process.execPath, "headless.js", address, gateway)).toContain("one working day");
  },
);

test("the example bot runs as it is shipped", async () => {
  const { router } = await startDemo(apps.tarball);
  await cp(join(installed(apps.tarball), "examples/bot.mjs"), join(apps.tarball, "bot.mjs"));
  const bot = watch(spawn(process.execPath, ["bot.mjs", router], { cwd: apps.tarball }));
  expect(await bot.printed(/Agent link: (\S+)\n/)).toContain("#");
});

test.each([
  [
    "Node",
    "headless.ts",
    [
      "--module",
      "nodenext",
      "--lib",
      "es2023",
      "--types",
      "node",
      "--typeRoots",
      inProject("node_modules/@types"),
    ],
  ],
  ["a bundler", "page.ts", ["--module", "esnext", "--moduleResolution", "bundler", "--lib", "es2023,dom"]],
])("the types resolve in %s", async (_, file, flags) => {
  const tsc = inProject("node_modules/typescript/bin/tsc");
  expect(
    await run(
      apps.tarball,
      process.execPath,
      tsc,
      "--noEmit",
      "--strict",
      "--target",
      "es2022",
      ...flags,
      file,
    ),
  ).toBe("");
});

test("a single-page app mounts the widget, destroys it, and mounts it again with the conversation", async () => {
  const { address, gateway } = await startDemo(apps.tarball);
  const { outputFiles } = await build({
    absWorkingDir: apps.tarball,
    entryPoints: ["page.ts"],
    bundle: true,
    write: false,
  });
  const [site, browser] = await Promise.all([startSite(), launchChromium()]);
  onTestFinished(() => Promise.all([browser.close(), site.close()]));
  const body = `<a href="#help">Help</a> <a href="#home">Home</a> <script type="module" src="${site.serve("/page.js", outputFiles[0].contents)}"></script>`;
  const widget = await Widget.visit(
    await browser.newContext(),
    `${site.page(htmlPage({ body }))}?${new URLSearchParams({ address, gateway })}`,
  );
  const sockets = [];
  widget.page.on("websocket", (socket) => sockets.push(socket));
  const go = (name: string) => widget.page.getByRole("link", { name, exact: true }).click();

  await go("Help");
  await widget.open();
  await widget.send("How long does shipping take?", "Sam");
  await widget.sees("one working day");
  await go("Home");
  await widget.element.waitFor({ state: "detached" });
  await expect
    .poll(() =>
      Object.fromEntries(sockets.map((socket) => [new URL(socket.url()).pathname, socket.isClosed()])),
    )
    .toEqual({ "/": true, "/features": true });
  expect(sockets).toHaveLength(2);
  await go("Help");
  await widget.open();
  await widget.sees("one working day");
  expect(widget.errors).toEqual([]);
});
