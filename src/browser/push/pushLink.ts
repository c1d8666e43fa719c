// The leader's socket to the notifier. It is open only while push is on: it keeps the notifier's list of queues
// current, and shows that the visitor is here.

import type { Notifications, NotifierNews } from "../../agent/notifications.js";
import {
  ASKING_TIME,
  MAX_QUEUES,
  type NotifiedQueue,
  type NotifierMessage,
  RECENT_MESSAGES,
  type WidgetMessage,
} from "../../push/messages.js";
import { toBase64 } from "../../smp/bytes.js";
import type { NtfCreds } from "../../smp/notifications.js";
import type { GatewayUrl } from "../webSocket.js";
import { forgetWorker } from "./permissionWindow.js";
import type { PushRequest, PushStatus } from "./pushTypes.js";

const FIRST_RETRY = 500;
const LONGEST_RETRY = 30_000;

/** Stored with the conversation. `holder` is set once a notifier has stored the registration. */
interface Settings extends PushRequest {
  readonly askedAt: number;
  readonly holder?: string;
}

export const toNotifiedQueue = ({ notifierId, notifierKey, rcvNtfDhSecret }: NtfCreds): NotifiedQueue => ({
  id: toBase64(notifierId),
  key: toBase64(notifierKey.privateKey),
  secret: toBase64(rcvNtfDhSecret),
});

export class PushLink {
  readonly #notifications: Notifications;
  readonly #gatewayUrl: GatewayUrl;
  readonly #onStatus: (status: PushStatus) => void;
  readonly #unsubscribe: () => void;
  /** What waits for the socket to open. */
  #unsent: WidgetMessage[] = [];
  #token?: string;
  #socket?: WebSocket;
  #retryDelay = FIRST_RETRY;
  #retry?: ReturnType<typeof setTimeout>;

  constructor(
    { notifications }: { readonly notifications: Notifications },
    gatewayUrl: GatewayUrl,
    onStatus: (status: PushStatus) => void,
  ) {
    this.#notifications = notifications;
    this.#gatewayUrl = gatewayUrl;
    this.#onStatus = onStatus;
    this.#unsubscribe = notifications.subscribe((news) => this.#hear(news));
    this.#hear({ type: "changed" });
  }

  async turnOn(request: PushRequest): Promise<void> {
    // The window's answer may come after the conversation was deleted, or after the notifier's.
    const settings = this.#settings;
    if (request.subscription && (!settings || settings.holder)) return;
    await this.#notifications.turnOn({ ...request, askedAt: Date.now() });
  }

  /** If the notifier cannot be told now, it learns from the router, once the queues have no notifier. */
  turnOff(): Promise<void> {
    return this.#notifications.turnOff();
  }

  close(): void {
    this.#unsubscribe();
    this.#disconnect();
  }

  get #settings(): Settings | undefined {
    return this.#notifications.settings as Settings | undefined;
  }

  #hear(news: NotifierNews): void {
    const settings = this.#settings;
    if (news.type === "received") {
      if (settings) this.#unsent.push({ type: "received", msgId: toBase64(news.msgId) });
    } else {
      if (this.#token && this.#token !== settings?.token) {
        this.#unsent.push({ type: "off", token: this.#token });
        if (!settings) forgetWorker(this.#gatewayUrl, this.#token).catch(console.warn);
      }
      this.#token = settings?.token;
      const works = settings?.holder && this.#notifications.queues.length > 0;
      this.#onStatus(works ? "on" : settings ? "asking" : "off");
    }
    this.#unsent = this.#unsent.slice(-RECENT_MESSAGES);
    if (this.#socket?.readyState === WebSocket.OPEN) this.#flush(news.type === "changed");
    else if (settings && !this.#socket && !this.#retry) this.#connect();
  }

  #flush(register: boolean): void {
    const settings = this.#settings;
    if (settings && register) {
      const { token, subscription, holder } = settings;
      const queues = this.#notifications.queues.slice(0, MAX_QUEUES).map(toNotifiedQueue);
      this.#send({
        type: "register",
        token,
        queues,
        subscription,
        holder,
        joining: this.#notifications.joining,
      });
    }
    for (const message of this.#unsent.splice(0)) this.#send(message);
    if (!settings) this.#disconnect();
  }

  #send(message: WidgetMessage): void {
    this.#socket?.send(JSON.stringify(message));
  }

  async #receive(text: string): Promise<void> {
    const message = JSON.parse(text) as NotifierMessage;
    const settings = this.#settings;
    this.#retryDelay = FIRST_RETRY;
    if (message.type === "check") this.#send({ type: "here" });
    else if (message.token !== settings?.token) return;
    else if (message.type === "on") {
      const { subscription, holder } = message;
      if (holder !== settings.holder) await this.#notifications.turnOn({ ...settings, subscription, holder });
    } else if (message.type === "off" || Date.now() - settings.askedAt > ASKING_TIME) await this.turnOff();
  }

  #connect(): void {
    this.#retry = undefined;
    const retry = (): void => {
      this.#disconnect();
      if (!this.#settings) return;
      this.#retry = setTimeout(() => this.#connect(), this.#retryDelay * (1 - Math.random() / 2));
      this.#retryDelay = Math.min(this.#retryDelay * 2, LONGEST_RETRY);
    };
    try {
      const socket = (this.#socket = new WebSocket(this.#gatewayUrl("push")));
      socket.onopen = () => this.#flush(true);
      socket.onmessage = ({ data }) => void this.#receive(String(data)).catch(console.warn);
      // A refusal by the page's CSP comes with no close event.
      socket.onerror = socket.onclose = retry;
    } catch {
      retry();
    }
  }

  #disconnect(): void {
    const socket = this.#socket;
    clearTimeout(this.#retry);
    this.#socket = this.#retry = undefined;
    if (!socket) return;
    socket.onmessage = socket.onerror = socket.onclose = null;
    socket.close();
  }
}
