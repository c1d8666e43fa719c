/** Strokes on a 24 by 24 grid. */
export const SHIELD_ICON = "M12 3l8 3v6c0 4-3 8-8 9-5-1-8-5-8-9V6zM9 12l2 2 4-4";
