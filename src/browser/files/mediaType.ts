// What a file is, from its first bytes. A name, and a type that someone claims, count for nothing.

/** Patterns for the bytes read as Latin-1. No format that a browser would run as a document is among them. */
const SIGNATURES: Readonly<Record<string, RegExp>> = {
  "image/jpeg": /^\xff\xd8\xff/,
  "image/png": /^\x89PNG\r\n/,
  "image/gif": /^GIF8[79]a/,
  "image/webp": /^RIFF.{4}WEBP/s,
  "image/avif": /^.{4}ftypavi[fs]/s,
  "image/heic": /^.{4}ftyp(he[iv][cx]|m[is]f1)/s,
  "audio/mp4": /^.{4}ftyp/s,
  "audio/webm": /^.E\xdf\xa3/s,
  "audio/ogg": /^OggS/,
  "audio/wav": /^RIFF.{4}WAVE/s,
  "audio/aac": /^\xff[\xf0\xf1\xf8\xf9]/,
  "audio/mpeg": /^(ID3|\xff[\xe2-\xfb])/,
};

export async function sniffType(blob: Blob): Promise<string | undefined> {
  const start = String.fromCharCode(...new Uint8Array(await blob.slice(0, 12).arrayBuffer()));
  return Object.keys(SIGNATURES).find((type) => SIGNATURES[type]?.test(start));
}

export const toDataUrl = (blob: Blob): Promise<string> =>
  new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result as string);
    reader.onerror = () => reject(new Error("the file cannot be read"));
    reader.readAsDataURL(blob);
  });
