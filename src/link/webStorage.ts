// Web Storage throws wherever a browser blocks it, even when it is merely named.

type Area = "localStorage" | "sessionStorage";

export function readItem(area: Area, key: string): string | undefined {
  try {
    return window[area].getItem(key) ?? undefined;
  } catch {
    return undefined;
  }
}

/** No value is a removal. */
export function writeItem(area: Area, key: string, value?: string): void {
  try {
    if (value === undefined) window[area].removeItem(key);
    else window[area].setItem(key, value);
  } catch {
    // Blocked or full. A caller that depends on the value reads it back.
  }
}
