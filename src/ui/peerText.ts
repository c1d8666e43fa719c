// What a peer wrote is shown as text, and cannot reach out of the place where it is shown.

/** One line, without characters that could reorder or break the text around it. */
export const singleLine = (text: string): string =>
  text
    .replace(/\p{Bidi_Control}/gu, "")
    .replace(/[\p{Cc}\s]+/gu, " ")
    .trim();

/** SVG is left out because it is a document, and anything but `data:` because it would be fetched. */
export const isRasterImage = (url: string): boolean => /^data:image\/(png|jpe?g|gif|webp);base64,/.test(url);

/** The URL as the browser will follow it, with a look-alike host in punycode, or nothing if it is unsafe. */
export function safeUrl(url: string): string | undefined {
  try {
    const { href, protocol, username, password } = new URL(url);
    // In `https://bank.example@evil.example` the part that reads like the host is a user name.
    return /^(https?|mailto|tel|simplex):$/.test(protocol) && !username && !password ? href : undefined;
  } catch {
    return undefined;
  }
}

const withoutScheme = (url: string): string => url.replace(/^(https?:\/\/|mailto:|tel:)|\/$/gi, "");

/** Whether `text` tells the reader where `url` leads. A label has to match it all, a URL in the text only its host. */
export const showsTarget = (text: string, url: string, labelled = false): boolean =>
  labelled
    ? withoutScheme(text) === withoutScheme(url)
    : withoutScheme(text).toLowerCase().startsWith(new URL(url).host);
