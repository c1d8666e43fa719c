// The page, the chat window and the command line must all read a typed gateway as the same server.

/** Whether a host name, or a URL without its scheme, names this machine. */
export const isLoopback = (host: string): boolean =>
  /^(([\w-]+\.)*localhost|127\.[\d.]+|\[::1])(:\d+)?([/?]|$)/i.test(host);

/** No scheme means TLS, except on loopback. A scheme that was typed stays, right or wrong. */
export function withScheme(typed: string): string {
  if (/^(https?|wss?):|:\/\//i.test(typed)) return typed;
  const host = typed.replace(/^\/\//, "");
  return `${isLoopback(host) ? "http" : "https"}://${host}`;
}
