// The WebSocket API of simplex-chat (bots/api in its repository): commands, their responses, and events.

import { once } from "node:events";
import { WebSocket } from "ws";

/** A response or an event, as the app's JSON. `type` is the Haskell constructor without its prefix. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- the app's types are large, and tests read a few fields
export type AppJson = any;

const WAIT_MS = 60_000;

export class ChatApi {
  /** Every event so far, the taken ones included. */
  readonly events: AppJson[] = [];
  readonly #taken = new WeakSet<AppJson>();
  readonly #responses = new Map<string, AppJson>();
  readonly #listeners = new Set<() => void>();
  readonly #socket: WebSocket;
  #nextId = 0;

  private constructor(socket: WebSocket) {
    this.#socket = socket;
    const notify = () => this.#listeners.forEach((listener) => listener());
    socket.on("close", notify).on("error", notify);
    socket.on("message", (data) => {
      const { corrId, resp } = JSON.parse(String(data));
      if (corrId) this.#responses.set(corrId, resp);
      else this.events.push(resp);
      if (process.env.INTEROP_LOG) process.stderr.write(`[${socket.url}] ${summary(resp)}\n`);
      notify();
    });
  }

  static async connect(port: number): Promise<ChatApi> {
    const socket = new WebSocket(`ws://127.0.0.1:${port}`);
    const api = new ChatApi(socket);
    await once(socket, "open");
    return api;
  }

  /** Rejects if the app answers with an error. */
  async command(cmd: string): Promise<AppJson> {
    const corrId = String(++this.#nextId);
    const name = cmd.slice(0, 100);
    this.#socket.send(JSON.stringify({ corrId, cmd }));
    const response = await this.until(`the response to ${name}`, () => this.#responses.get(corrId));
    this.#responses.delete(corrId);
    if (response.type === "chatCmdError") throw new Error(`${name} failed: ${summary(response)}`);
    return response;
  }

  /** Takes the oldest matching event that no call has taken yet, whether it has come or is still to come. */
  async event(type: string, matches: (event: AppJson) => unknown = () => true): Promise<AppJson> {
    return this.until(`the event ${type}`, () => {
      const event = this.events.find(
        (event) => event.type === type && !this.#taken.has(event) && matches(event),
      );
      if (event) this.#taken.add(event);
      return event;
    });
  }

  /** Calls `find` now and after each message from the app, until it returns something. */
  until<T>(what: string, find: () => T | undefined): Promise<T> {
    return new Promise((resolve, reject) => {
      const stop = () => {
        clearTimeout(timer);
        this.#listeners.delete(listener);
      };
      const fail = (error: unknown) => {
        stop();
        reject(error);
      };
      const giveUp = (why: string) => {
        const last = this.events.slice(-12).map(summary).join("\n  ");
        fail(new Error(`simplex-chat ${why} before ${what}. Its last events:\n  ${last}`));
      };
      const listener = () => {
        try {
          const found = find();
          if (found) {
            stop();
            resolve(found);
          } else if (this.#socket.readyState !== WebSocket.OPEN) giveUp("closed");
        } catch (error) {
          fail(error);
        }
      };
      const timer = setTimeout(() => giveUp("timed out"), WAIT_MS);
      this.#listeners.add(listener);
      listener();
    });
  }

  /** What the app has complained of. After a healthy conversation there is nothing. */
  get errors(): string[] {
    return this.events.filter(({ type }) => /error/i.test(type)).map(summary);
  }
}

function summary({ type, chatError, chatErrors, errorMessage, chatItems }: AppJson): string {
  const detail =
    chatError ?? chatErrors ?? errorMessage ?? chatItems?.map((item) => item.chatItem.meta.itemText);
  return detail ? `${type} ${JSON.stringify(detail).slice(0, 400)}` : type;
}
