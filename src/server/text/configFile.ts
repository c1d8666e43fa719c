// Reads the files that people write by hand, as their editors save them.

import { open } from "node:fs/promises";
import { errorMessage } from "../../smp/errors.js";
import { parseConfigJson } from "./configJson.js";
import { printable } from "./terminal.js";

const MAX_CONFIG_BYTES = 1024 * 1024;

/** A mistake in a file that the user wrote. The message names the place and the fix. */
export class ConfigError extends Error {
  override name = "ConfigError";
}

/** Refuses a larger file without reading it whole. */
export async function readSmallFile(path: string, maxBytes: number): Promise<Buffer> {
  const buffer = Buffer.alloc(maxBytes + 1);
  let length = 0;
  try {
    const file = await open(path);
    try {
      for (let read = -1; read !== 0 && length < buffer.length; length += read) {
        read = (await file.read(buffer, length, buffer.length - length)).bytesRead;
      }
    } finally {
      await file.close();
    }
  } catch (error) {
    throw new ConfigError(`cannot read ${path}: ${errorMessage(error)}`);
  }
  if (length > maxBytes) throw new ConfigError(`${path}: expected at most ${maxBytes} bytes`);
  return buffer.subarray(0, length);
}

/** A config starts with an ASCII character, so a zero byte beside it gives UTF-16 away even with no BOM. */
function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || first === 0) return "utf-16be";
  return "utf-8";
}

const lineAt = (text: string, index: number): number => text.slice(0, index).split("\n").length;

/** UTF-8 or UTF-16, with any line ends. A legacy code page cannot be told from another, so it is refused. */
export async function readConfigText(path: string): Promise<string> {
  const bytes = await readSmallFile(path, MAX_CONFIG_BYTES);
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes).replace(/\r\n?/g, "\n");
  const undecodable = text.search(/[\0\uFFFD]/);
  if (undecodable >= 0) {
    throw new ConfigError(
      `${path}, line ${lineAt(text, undecodable)}: this is not UTF-8; save the file as UTF-8`,
    );
  }
  return text;
}

/** JSON, with the comments and trailing commas that editors let people write. */
export const readConfigJson = async (path: string): Promise<unknown> =>
  parseConfigJson(await readConfigText(path), (line, problem) => {
    throw new ConfigError(`${path}, line ${line}: ${printable(problem)}`);
  });
