// Every name that a program or a script could have used is still there.

import { existsSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { type Installation, releases, today } from "./installation.js";
import { typeBreaks } from "./typeBreaks.js";

/** Each export with its kind, and each member of a class. */
async function namesIn(installation: Installation, entry: string): Promise<string[]> {
  const members = (object) =>
    object && object !== Object.prototype
      ? [...Object.getOwnPropertyNames(object), ...members(Object.getPrototypeOf(object))]
      : [];
  return Object.entries(await installation.import(entry)).flatMap(([name, value]) => [
    `${typeof value} ${name}`,
    ...(value.prototype ? members(value).map((member) => `${name}.${member}`) : []),
    ...members(value.prototype).map((member) => `${name}#${member}`),
  ]);
}

/** The left column of a help's table, and the right one by it. */
const rowsOf = (help: string) =>
  new Map([...help.matchAll(/^ {2}(\S+(?: \S+)?) {2,}(.*)$/gm)].map(([, left, right]) => [left, right]));

/** For each option: whether it takes a value, whether it may be repeated, and its default. */
async function optionsOf(installation: Installation, command: string) {
  const help = await installation.run(command, "--help");
  const options = [...rowsOf(help)].map(([usage, text]) => {
    const [name, value] = usage.split(" ");
    const fallback = /\(default: (.*)\)/.exec(text)?.[1];
    const traits = {
      ...(text.includes("(repeatable)") && { repeatable: true }),
      ...(fallback && { fallback }),
    };
    return [name, { takesValue: !!value, ...traits }];
  });
  const required = help.split("\n")[0].match(/--[\w-]+/g) ?? [];
  return { options: Object.fromEntries(options), required };
}

describe.each(releases)("$commit", ({ released }) => {
  const entries = Object.keys(released.manifest.exports);
  const modules = entries.filter((entry) => released.manifest.exports[entry].types);

  test("every entry of the package is there, for the same versions of Node", () => {
    expect(entries.filter((entry) => !existsSync(today.path(entry)))).toEqual([]);
    expect(today.manifest).toMatchObject({
      name: released.manifest.name,
      engines: released.manifest.engines,
    });
  });

  test.each(modules)("%s exports all that it did", async (entry) => {
    const [before, now] = await Promise.all([namesIn(released, entry), namesIn(today, entry)]);
    expect(before).not.toEqual([]);
    expect(before.filter((name) => !now.includes(name))).toEqual([]);
  });

  test("a program typed against it still fits", () => {
    const pairs = modules.map((entry) => [released.path(entry, "types"), today.path(entry, "types")]);
    expect(typeBreaks(pairs)).toEqual([]);
  });

  test("every command has its flags, with their defaults, and requires no more of them", async () => {
    const commands = [...rowsOf(await released.run("--help")).keys()];
    expect(commands).toContain("gateway");
    for (const command of commands) {
      const [before, now] = await Promise.all([optionsOf(released, command), optionsOf(today, command)]);
      expect(before.options, command).not.toEqual({});
      expect.soft(now.options, command).toMatchObject(before.options);
      expect.soft(before.required, command).toEqual(expect.arrayContaining(now.required));
    }
  });
});
