/** Bytes or text that do not follow the format they were read as. */
export class ParseError extends Error {
  override name = "ParseError";
}

export const errorMessage = (error: unknown): string =>
  error instanceof Error ? error.message : String(error);
