import { en, type Strings } from "./en.js";

export const locales: Readonly<Record<string, Strings>> = { en };
