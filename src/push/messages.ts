// What the widget and the notifier say to each other on the gateway's `push` WebSocket, as JSON.

/** Of one conversation. The widget names no more, and a message with more is refused. */
export const MAX_QUEUES = 64;
/** How long the permission window may take to answer. */
export const ASKING_TIME = 10 * 60_000;
/** The ids of this many messages are kept, to know an NMSG that comes after its message was read. */
export const RECENT_MESSAGES = 32;

/** A queue's notifier id, its private X25519 key and the secret of its NMSGs, in base64. */
export interface NotifiedQueue {
  readonly id: string;
  readonly key: string;
  readonly secret: string;
}

export type WidgetMessage =
  /** The first message, and again after each change. While the socket is open, the visitor counts as present. */
  | {
      readonly type: "register";
      readonly token: string;
      readonly queues: readonly NotifiedQueue[];
      readonly subscription?: unknown;
      /** From the last `on`. If that notifier no longer knows the token, it has ended the registration. */
      readonly holder?: string;
      /** A colleague's invitation has been read and not answered yet. To leave now is to have missed it. */
      readonly joining?: boolean;
    }
  | { readonly type: "received"; readonly msgId: string }
  /** Answers `check`. */
  | { readonly type: "here" }
  | { readonly type: "off"; readonly token: string };

export type NotifierMessage =
  /** There is no push subscription yet. */
  | { readonly type: "asking"; readonly token: string }
  /** Stored. The widget keeps the subscription, so that another gateway with the same VAPID key can take over. */
  | { readonly type: "on"; readonly token: string; readonly subscription: unknown; readonly holder: string }
  /** Ended or refused. */
  | { readonly type: "off"; readonly token: string }
  /** A message has come. A frozen tab keeps its socket, but does not answer. */
  | { readonly type: "check" };
