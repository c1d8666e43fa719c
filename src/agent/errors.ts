/** `prohibited`: the command, or the peer's message, does not fit the state of the connection. */
export type AgentFault = "tooLarge" | "version" | "noConnection" | "prohibited";

export class AgentError extends Error {
  override name = "AgentError";

  constructor(
    readonly fault: AgentFault,
    message: string,
  ) {
    super(message);
  }
}

export const prohibited = (what: string): AgentError => new AgentError("prohibited", `unexpected ${what}`);

/** For a part of a connection that its state promises. */
export function required<T>(part: T | undefined): T {
  if (part === undefined) throw prohibited("connection state");
  return part;
}
