// What one tab remembers across navigation, in sessionStorage. Whatever the visitor typed is sealed.

import type { SendOptions } from "../chat/chatTypes.js";
import { fromBase64, fromUtf8, toBase64, utf8 } from "../smp/bytes.js";
import { Secret } from "./secret.js";
import type { TabState } from "./sessionTypes.js";
import { readItem, writeItem } from "./webStorage.js";

/** A message that has left the input and is not yet known to be in the store. */
export interface Unsent extends SendOptions {
  readonly text: string;
}

export interface TabMemory extends TabState {
  readonly unsent: readonly Unsent[];
}

const TYPED = ["tab", 1];

export function loadTabMemory(name: string): TabMemory {
  const blank = { open: !!readItem("sessionStorage", `${name}:open`), name: "", draft: "", unsent: [] };
  const sealed = readItem("sessionStorage", `${name}:typed`);
  try {
    const typed = sealed && Secret.load(name)?.open(TYPED, fromBase64(sealed));
    return typed ? { ...blank, ...(JSON.parse(fromUtf8(typed)) as Partial<TabMemory>) } : blank;
  } catch {
    // It was sealed for a conversation that has been deleted since.
    return blank;
  }
}

export function saveTabMemory(name: string, { open, ...typed }: TabMemory): void {
  const worthKeeping = typed.name || typed.draft || typed.unsent.length > 0;
  const sealed = worthKeeping && Secret.load(name)?.seal(TYPED, utf8(JSON.stringify(typed)));
  writeItem("sessionStorage", `${name}:open`, open ? "1" : undefined);
  writeItem("sessionStorage", `${name}:typed`, sealed ? toBase64(sealed) : undefined);
}
