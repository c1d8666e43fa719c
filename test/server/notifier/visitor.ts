// The widget's side of push in Node: the real PushLink, and the permission window's one request.

import { randomBytes } from "node:crypto";
import { expect, onTestFinished, vi } from "vitest";
import { WebSocket } from "ws";
import { PushLink } from "../../../src/browser/push/pushLink.js";
import { gatewayUrls } from "../../../src/browser/webSocket.js";

const SITE = "http://127.0.0.1:1";

export class SiteSocket extends WebSocket {
  constructor(url: string) {
    super(url, { origin: SITE });
    this.on("error", () => undefined);
  }
}

vi.stubGlobal("WebSocket", SiteSocket);
vi.stubGlobal("location", { origin: SITE });

export const newToken = () => randomBytes(24).toString("base64url");

export const post = ({ httpUrl }, body) =>
  fetch(`${httpUrl}push/subscribe`, {
    method: "POST",
    headers: { origin: new URL(httpUrl).origin, "sec-fetch-site": "same-origin" },
    body: typeof body === "string" ? body : JSON.stringify(body),
  });

export const vapidKeyOf = async ({ httpUrl }) =>
  /data-vapid-key="([\w-]+)"/.exec(await (await fetch(`${httpUrl}push/`)).text())[1];

/** `client` is a ChatClient or an AgentClient. */
export function openLink(client, gateway) {
  const state = { status: undefined };
  const link = new PushLink(client, gatewayUrls(gateway.url), (status) => (state.status = status));
  onTestFinished(() => link.close());
  return Object.assign(link, { reaches: (status) => expect.poll(() => state.status).toBe(status) });
}

/** Gives the pushes that the visitor's browser gets from then on. */
export async function askForPush(link, gateway, pushService) {
  const token = newToken();
  await link.turnOn({ token });
  const { subscription, pushes } = pushService.subscribe(await vapidKeyOf(gateway));
  expect((await post(gateway, { token, subscription })).status).toBe(200);
  await link.reaches("on");
  return pushes;
}
