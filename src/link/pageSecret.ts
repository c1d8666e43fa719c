// Part of embed.js, so it imports nothing.

/** Whether widget.js has stored anything on this origin, for any address. */
export function hasPageSecret(): boolean {
  try {
    return Object.keys(localStorage).some((key) => /^simplex-widget:[\w-]{16}$/.test(key));
  } catch {
    return false;
  }
}
