import { onTestFinished } from "vitest";
import { SimplexChat, type SimplexChatOptions } from "./simplexChat.js";
import { SmpServer, type SmpServerOptions } from "./smpServer.js";

export type { AppJson } from "./chatApi.js";
export { logo } from "./logo.js";
export { type ChatRef, type Links, SimplexChat } from "./simplexChat.js";
export { QUEUE_QUOTA, SmpServer } from "./smpServer.js";

/** Closes what `starting` gives when the current test ends. */
export async function forThisTest<T extends { close(): unknown }>(starting: Promise<T> | T): Promise<T> {
  const started = await starting;
  onTestFinished(async () => void (await started.close()));
  return started;
}

export const startSmpServer = (options?: SmpServerOptions) => forThisTest(SmpServer.start(options));
export const startSimplexChat = (options: SimplexChatOptions) => forThisTest(SimplexChat.start(options));
