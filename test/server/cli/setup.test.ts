import { execFileSync, spawn } from "node:child_process";
import { readdir, readFile, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { compileTypeScript } from "../../../scripts/typescript.mjs";
import { startRouter } from "../../../src/server/router/index.js";
import { runCli, watch } from "../../support/cli.js";
import { standInBuild } from "../../support/standInBuild.js";
import { temporaryFolder } from "../../support/temporary.js";
import { unitArguments } from "../../support/systemdUnit.js";
import { vector } from "../../support/vectors.js";

const [full, short] = vector("addresses").map(({ address }) => address);
const SITE = ["--domain", "chat.shop.example", "--site", "https://shop.example"];

async function setup(args, out?) {
  const folder = out ?? join(await temporaryFolder(), "it's here");
  const result = await runCli(["setup", "--dist", (await standInBuild()).dist, "--out", folder, ...args]);
  return { ...result, folder, read: (name) => readFile(join(folder, name), "utf8") };
}

test("with an address it needs no network, and the unit gives the gateway that address unchanged", async () => {
  const { code, stdout, folder, read } = await setup([...SITE, "--address", full]);
  expect(code).toBe(0);
  expect((await readdir(folder)).sort()).toEqual([
    "Caddyfile",
    "install.sh",
    "simplex-gateway.service",
    "tag.html",
  ]);
  const args = unitArguments(await read("simplex-gateway.service"));
  expect(full).toContain("%");
  expect(args.slice(0, 3)).toEqual(["gateway", "--address", full]);
  expect(args).toEqual(
    expect.arrayContaining(["--files", "--push", "https://shop.example", "https://www.shop.example"]),
  );
  expect(stdout).toContain(await read("tag.html"));
  expect(stdout).toMatch(/sudo sh .*\n[^]*embed\.\w{32}\.js[^]*https:\/\/chat\.shop\.example\/chat\n[^]*█/);
});

test("the printed command installs beside what is there, and again changes nothing of the bot's", async () => {
  const router = await startRouter({});
  onTestFinished(router.close);
  const first = await setup([...SITE, "--bot", "--router", router.address]);
  expect((await stat(first.folder)).mode & 0o077).toBe(0);
  const root = await temporaryFolder();
  const install = ({ stdout }) =>
    execFileSync("sh", ["-c", /^sudo (.*)/m.exec(stdout)[1]], {
      env: { ...process.env, DESTDIR: root },
      stdio: "pipe",
    });
  execFileSync("install", ["-D", "/dev/null", join(root, "etc/caddy/Caddyfile")]);
  await writeFile(join(root, "etc/caddy/Caddyfile"), "blog.example {\n}");
  install(first);
  await writeFile(join(root, "etc/simplex-widget/bot.json"), "edited");

  const other = await setup([...SITE, "--bot", "--router", router.address]);
  await router.close();
  const again = await setup([...SITE, "--bot"], first.folder);
  expect(again.stdout).toBe(first.stdout);
  install(again);
  expect(await readFile(join(root, "etc/simplex-widget/bot.json"), "utf8")).toBe("edited");
  expect(await readFile(join(root, "etc/caddy/Caddyfile"), "utf8")).toBe(
    "blog.example {\n}\nimport /etc/caddy/simplex-widget.caddy\n",
  );
  expect(() => install(other)).toThrow("holds another bot");
});

test.each([
  [["--site", "shop.example", "--address", short], "--domain is required"],
  [SITE, "--address or --bot is required"],
  [[...SITE, "--bot"], "--bot needs --router"],
  [[...SITE, "--bot", "--address", short], "not both"],
  [["--domain", "shop.example", "--site", "www.shop.example", "--address", short], "a name of its own"],
  [["--domain", "a.example {\n}", "--site", "shop.example", "--address", short], "--domain: expected"],
])("%j is a mistake, and nothing is written", async (args, message) => {
  const { code, stderr, folder } = await setup(args);
  expect([code, stderr]).toEqual([2, expect.stringContaining(message)]);
  await expect(stat(folder)).rejects.toThrow("ENOENT");
});

test("somebody's own files are not replaced", async () => {
  const folder = await temporaryFolder();
  await writeFile(join(folder, "Caddyfile"), "mine");
  const { stderr, read } = await setup([...SITE, "--address", short], folder);
  expect([stderr, await read("Caddyfile")]).toEqual([expect.stringContaining("holds other files"), "mine"]);
});

test.runIf(process.platform === "linux")(
  "in a terminal it asks for what is missing, and again after a mistake",
  async () => {
    const [cwd, { dist }] = [await temporaryFolder(), await standInBuild()];
    const command = [
      process.execPath,
      await compileTypeScript("src/server/cli/main.ts"),
      "setup",
      "--dist",
      dist,
    ];
    const terminal = watch(
      spawn("script", ["-qec", command.map((word) => `'${word}'`).join(" "), "/dev/null"], { cwd }),
    );
    for (const [question, answer] of [
      [/(Which DNS name)/, "https://Chat.Shop.example/"],
      [/(Which site)/, "shop.example"],
      [/(Paste your SimpleX address)/, "@acme.simplex"],
      [/(is a SimpleX name)/, short],
    ]) {
      await terminal.printed(question);
      terminal.child.stdin.write(`${answer}\n`);
    }
    expect((await terminal.exited).code).toBe(0);
    expect(await readFile(join(cwd, "simplex-widget-setup/Caddyfile"), "utf8")).toContain(
      "\nchat.shop.example {\n",
    );
  },
);
