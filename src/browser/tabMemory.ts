// What one tab remembers across navigation, in sessionStorage. Whatever the visitor typed is sealed.

import type { SendOptions } from "../chat/chatTypes.js";
import { fromBase64, fromUtf8, toBase64, utf8 } from "../smp/bytes.js";
import { Secret } from "./secret.js";
import type { TabState } from "./sessionTypes.js";
import { readItem, writeItem } from "../link/webStorage.js";

/** A message that has left the input and is not yet known to be in the store. */
export interface Unsent extends SendOptions {
  readonly text: string;
}

export interface TabMemory extends TabState {
  readonly unsent: readonly Unsent[];
  /** When the name or the draft last changed. */
  readonly typedAt: number;
}

export const NOTHING_TYPED = { name: "", draft: "", unsent: [], typedAt: 0 };

export const hasTyped = ({ name, draft, unsent }: TabMemory): boolean => !!(name || draft || unsent.length);

/** What was typed under one of the page's tokens does not open under the next. */
const typedPath = (token?: string): (string | number)[] => (token ? ["tab", 1, token] : ["tab", 1]);

export function loadTabMemory(name: string, token?: string): TabMemory {
  const blank = { ...NOTHING_TYPED, open: !!readItem("sessionStorage", `${name}:open`) };
  const sealed = readItem("sessionStorage", `${name}:typed`);
  try {
    const typed = sealed && Secret.load(name)?.open(typedPath(token), fromBase64(sealed));
    return typed ? { ...blank, ...(JSON.parse(fromUtf8(typed)) as Partial<TabMemory>) } : blank;
  } catch {
    // It was sealed for a conversation that has been deleted since.
    return blank;
  }
}

export function saveTabMemory(name: string, memory: TabMemory, token?: string): void {
  const { open, ...typed } = memory;
  const sealed = hasTyped(memory) && Secret.load(name)?.seal(typedPath(token), utf8(JSON.stringify(typed)));
  writeItem("sessionStorage", `${name}:open`, open ? "1" : undefined);
  writeItem("sessionStorage", `${name}:typed`, sealed ? toBase64(sealed) : undefined);
}
