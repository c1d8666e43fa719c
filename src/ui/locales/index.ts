import { ar } from "./ar.js";
import { de } from "./de.js";
import { en } from "./en.js";
import { es } from "./es.js";
import { fa } from "./fa.js";
import { fr } from "./fr.js";
import { ja } from "./ja.js";
import { pt } from "./pt.js";
import { ru } from "./ru.js";
import { zh } from "./zh.js";

/** The build packs this module so that each key is spelt once. Import texts only through it. */
export const locales = { en, de, fr, es, pt, ru, zh, ja, ar, fa };
