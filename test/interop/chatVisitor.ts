import { afterAll, beforeAll, expect } from "vitest";
import { ChatClient, MemoryStore } from "../../src/index.js";
import { nodeEnv } from "../../src/server/platform/nodePrimitives.js";
import { tlsSocket } from "../../src/server/platform/tlsSocket.js";
import { itemWith, lines } from "../chat/lines.js";
import { forThisTest, SmpServer, startSimplexChat } from "./support/index.js";

/** Two real routers for a file's tests: the visitor's home, and another for the apps. */
export function twoRouters() {
  let home, away;
  beforeAll(async () => void ([home, away] = await Promise.all([SmpServer.start(), SmpServer.start()])));
  afterAll(() => Promise.all([home?.close(), away?.close()]));
  return {
    startApp: (name, profile) => startSimplexChat({ name, profile, routers: [away] }),
    openVisitor: (address, options) =>
      forThisTest(
        ChatClient.open({
          address,
          router: home.address,
          store: new MemoryStore(),
          env: nodeEnv,
          openSocket: (handlers, router) => tlsSocket(router)(handlers),
          ...options,
        }),
      ),
  };
}

export const shows = (visitor, line) => expect.poll(() => lines(visitor)).toContain(line);

export const reaches = (visitor, state) => expect.poll(() => visitor.state).toMatchObject(state);

export const hasStatus = (visitor, text, status) =>
  expect.poll(() => itemWith(visitor, text)?.status).toBe(status);

export const connectedTo = (visitor, names) =>
  expect.poll(async () => (await visitor.security()).map(({ name }) => name)).toEqual(names);

export const memberNamed = async (app, chat, name) =>
  (await app.members(chat)).find(({ memberProfile }) => memberProfile.displayName === name);

/** Runs a command of the form `/_verb #group memberId rest`. */
export const actOn = async (app, verb, chat, name, rest = "") =>
  app.command(`/_${verb} ${chat} ${(await memberNamed(app, chat, name)).groupMemberId} ${rest}`.trim());

/** The app's own copy of a message, as it is now. */
export const appItem = async (app, chat, item) =>
  (await app.items(chat)).find(({ meta }) => meta.itemId === item.meta.itemId);
