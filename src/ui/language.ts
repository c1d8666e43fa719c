import type { Language } from "../link/language.js";
import type { Strings } from "./locales/en.js";

export { PLACEHOLDER } from "../link/language.js";

export type Translate = Language<Strings>["t"];
