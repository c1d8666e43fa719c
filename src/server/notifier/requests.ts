// What strangers send to the notifier: the widget's WebSocket, and the permission window's POST.

import type { IncomingMessage } from "node:http";
import { text } from "node:stream/consumers";
import type { WebSocket } from "ws";
import { MAX_QUEUES, type NotifiedQueue, type NotifierMessage } from "../../push/messages.js";
import { errorMessage, ParseError } from "../../smp/errors.js";
import { sendText } from "../gateway/assets.js";
import type { Client, PostHandler, SocketRoute } from "../gateway/service.js";
import type { Registration } from "./folder.js";
import { LimitError, type Notifier, type NotifierContext } from "./notifier.js";
import { fieldsOf, parseBase64, parseSubscription } from "./subscription.js";
import type { Tab } from "./visits.js";

const MAX_MESSAGE_SIZE = 16_384;
/** Below the minute after which reverse proxies drop a silent socket. */
const PING_INTERVAL = 45_000;
/** Each may cost a write and some NSUBs. A widget sends one for each queue that comes or goes. */
const MAX_REGISTERS_PER_INTERVAL = 2 * MAX_QUEUES;
const MAX_UNSENT = 65_536;
const POLICY_VIOLATION = 1008;

const parseToken = (value: unknown): string => parseBase64(value, "token", 24);

function parseJson(json: string): Record<string, unknown> {
  try {
    return fieldsOf(JSON.parse(json), "message");
  } catch {
    throw new ParseError("expected a JSON object");
  }
}

function parseQueues(value: unknown): NotifiedQueue[] {
  if (!Array.isArray(value) || value.length > MAX_QUEUES)
    throw new ParseError(`queues: expected at most ${MAX_QUEUES}`);
  return value.map((queue) => {
    const { id, key, secret } = fieldsOf(queue, "queue");
    return {
      id: parseBase64(id, "id", 16, 32),
      key: parseBase64(key, "key", 32),
      secret: parseBase64(secret, "secret", 32),
    };
  });
}

function serveWidget(
  notifier: Notifier,
  context: NotifierContext,
  socket: WebSocket,
  { network }: Client,
): void {
  let current: { token: string; registration: Registration; tab: Tab } | undefined;
  let registers = 0;
  let answered = true;

  function send(message: NotifierMessage): void {
    if (socket.bufferedAmount > MAX_UNSENT) socket.terminate();
    else socket.send(JSON.stringify(message));
  }

  const tabFor = (token: string): Tab => ({
    check: () => send({ type: "check" }),
    drop: () => socket.terminate(),
    tell: (type, { subscription }) =>
      send(type === "on" ? { type, token, subscription, holder: context.folder.holder } : { type, token }),
  });

  function leave(): void {
    if (current) notifier.visits.leave(current.registration, current.tab);
    current = undefined;
  }

  function register(fields: Record<string, unknown>): void {
    if (++registers > MAX_REGISTERS_PER_INTERVAL) throw new LimitError("too many messages");
    const token = parseToken(fields.token);
    const queues = parseQueues(fields.queues);
    if (token !== current?.token) leave();
    const tab = current?.tab ?? tabFor(token);
    let registration;
    try {
      const subscription = fields.subscription
        ? parseSubscription(fields.subscription, context.pushServices)
        : undefined;
      registration = notifier.register(tab, network, {
        token,
        queues,
        subscription,
        holder: fields.holder,
        joining: fields.joining === true,
      });
    } catch (error) {
      if (!(error instanceof LimitError || error instanceof ParseError)) throw error;
    }
    if (registration) current = { token, registration, tab };
    else send({ type: "off", token });
  }

  function receive(fields: Record<string, unknown>): void {
    const { type, msgId } = fields;
    if (type === "register") register(fields);
    else if (type === "off") notifier.turnOff(parseToken(fields.token));
    else if (!current || notifier.visits.tab(current.registration) !== current.tab) return;
    else if (type === "here") notifier.visits.here(current.registration);
    else if (type === "received" && typeof msgId === "string")
      notifier.visits.received(current.registration, msgId.slice(0, 64));
  }

  const timer = setInterval(() => {
    if (answered && current) socket.ping();
    else socket.terminate();
    [answered, registers] = [false, 0];
  }, PING_INTERVAL);
  socket.on("pong", () => (answered = true));
  socket.on("message", (data: Buffer) => {
    try {
      if (socket.readyState === socket.OPEN) receive(parseJson(data.toString()));
    } catch (error) {
      socket.close(POLICY_VIOLATION, errorMessage(error).slice(0, 100));
    }
  });
  socket.on("close", () => {
    clearInterval(timer);
    leave();
  });
}

export const widgetRoute = (notifier: Notifier, context: NotifierContext): SocketRoute => ({
  maxPayload: MAX_MESSAGE_SIZE,
  accept: (socket, client) => serveWidget(notifier, context, socket, client),
});

async function readBody(request: IncomingMessage): Promise<string> {
  // Browsers give the length of a text, and Node holds the body to it.
  if (!(Number(request.headers["content-length"]) <= MAX_MESSAGE_SIZE)) {
    throw new ParseError(`expected a Content-Length of at most ${MAX_MESSAGE_SIZE}`);
  }
  return text(request);
}

export const subscribeHandler =
  (notifier: Notifier, { pushServices }: NotifierContext): PostHandler =>
  async (request, response, { network }) => {
    try {
      const { token, subscription } = parseJson(await readBody(request));
      const stored = await notifier.subscribe(
        parseToken(token),
        network,
        parseSubscription(subscription, pushServices),
      );
      sendText(response, stored ? 200 : 503, stored ? "ok" : "the notifier cannot write");
    } catch (error) {
      if (!(error instanceof LimitError || error instanceof ParseError)) throw error;
      sendText(response, error instanceof LimitError ? 429 : 400, error.message, { connection: "close" });
    }
  };
