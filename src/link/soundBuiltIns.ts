// Old libraries put their own `Array.from`, `Object.values` or `Map` in the place of the browser's. The build
// makes all the code in widget.js, its libraries too, use the exports of this module for those names.

type Realm = typeof globalThis;

let blankRealm: Realm | undefined;

function freshRealm(): Realm {
  const frame = document.documentElement.appendChild(document.createElement("iframe"));
  const realm = frame.contentWindow as Realm | null;
  frame.remove();
  return realm ?? globalThis;
}

/** The page's, if that is the browser's own, and else that of an empty frame. */
function sound<BuiltIn>(pick: (realm: Realm) => BuiltIn): BuiltIn {
  const own = pick(globalThis);
  return String(own).includes("[native code]") ? own : pick((blankRealm ??= freshRealm()));
}

const PageArray = globalThis.Array;
const arrayFrom = sound(({ Array }) => Array.from).bind(PageArray);
const objectKeys = sound(({ Object }) => Object.keys);
const objectValues = sound(({ Object }) => Object.values);
const objectEntries = sound(({ Object }) => Object.entries);
const objectAssign = sound(({ Object }) => Object.assign);
const SoundMap = sound(({ Map }) => Map);
const SoundSet = sound(({ Set }) => Set);
/** A page may have a `var URL`. Every browser has it under this name too. */
const SoundUrl = webkitURL;
const jsonParse = sound(({ JSON }) => JSON.parse);
const stringify = sound(({ JSON }) => JSON.stringify);

type Replacer = (this: unknown, key: string, value: unknown) => unknown;

/** Prototype and MooTools have given arrays a `toJSON` that turns them into strings. */
function jsonStringify(value: unknown, replacer?: Replacer, space?: number): string {
  if (!("toJSON" in PageArray.prototype)) return stringify(value, replacer, space);
  function keepArrays(this: Record<string, unknown>, key: string, converted: unknown): unknown {
    const kept = PageArray.isArray(this[key]) ? this[key] : converted;
    return replacer ? replacer.call(this, key, kept) : kept;
  }
  return stringify(value, keepArrays, space);
}

/** Datejs has made `Date.now` return a date. */
function dateNow(): number {
  const now: unknown = globalThis.Date.now();
  return Number(now);
}

export {
  arrayFrom as "Array.from",
  dateNow as "Date.now",
  jsonParse as "JSON.parse",
  jsonStringify as "JSON.stringify",
  objectAssign as "Object.assign",
  objectEntries as "Object.entries",
  objectKeys as "Object.keys",
  objectValues as "Object.values",
  SoundMap as "Map",
  SoundSet as "Set",
  SoundUrl as "URL",
};
