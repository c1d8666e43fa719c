// What stands between the history and the input: problems, waiting states and what to do next.

import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { Session } from "../../browser/sessionTypes.js";
import type { ChatItem, ProblemCode } from "../../chat/chatTypes.js";
import { useWindow } from "../context.js";
import type { Strings } from "../locales/en.js";
import { canNotify, willNotify } from "../notifications.js";
import { Icon } from "./Icon.js";
import type { OpenSheet } from "./Sheet.js";

/** Each is also the key of its words. */
const REMEDIES: Partial<Record<ProblemCode, "retry" | "deleteConversation" | "contactSite">> = {
  addressMalformed: "contactSite",
  addressIsInvitation: "contactSite",
  addressIsChannel: "contactSite",
  addressDeleted: "contactSite",
  badConfig: "contactSite",
  insecureContext: "contactSite",
  routerIdentity: "retry",
  routerRefused: "retry",
  gatewayDown: "retry",
  ownerRouterDown: "retry",
  ownerRouterDownOrUnknown: "retry",
  storageUnavailable: "retry",
  ownerInboxFull: "retry",
  storageFull: "retry",
  internal: "retry",
  storageDamaged: "deleteConversation",
  storageSecretMissing: "deleteConversation",
};

/** What is stored goes out by itself when one of these is over. */
const OUTAGES: readonly ProblemCode[] = [
  "gatewayDown",
  "ownerRouterDown",
  "ownerRouterDownOrUnknown",
  "ownerInboxFull",
];

function progress({ state, ready }: Session): keyof Strings | undefined {
  const { phase, network, loadingProfile, can, problem } = state;
  if (!ready || problem || phase === "ended") return undefined;
  if (loadingProfile || phase === "requesting" || (network === "offline" && phase !== "new"))
    return "connecting";
  if (phase === "waiting" || phase === "review") return phase;
  return phase === "active" && !can.send ? "readOnly" : undefined;
}

/** Whether a message has come after the visitor's first one. */
function answered(items: readonly ChatItem[]): boolean {
  const sides = items.flatMap((item) => (item.type === "message" ? item.own : []));
  return sides.lastIndexOf(false) > sides.indexOf(true);
}

/** The browser is asked for permission only when this is pressed. */
export function NotifyButton(props: { class: string }): VNode | false {
  const { session, t, peerName } = useWindow();
  const [blocked, setBlocked] = useState(false);
  const pressed = willNotify(session);
  const label = blocked ? t("notifyBlocked") : t("notify", peerName);

  async function toggle(): Promise<void> {
    const permission = pressed ? undefined : await Notification.requestPermission();
    session.setNotify(permission === "granted");
    setBlocked(permission === "denied");
  }

  return (
    canNotify() && (
      <button
        class={blocked ? "chip" : props.class}
        title={label}
        aria-pressed={pressed}
        aria-live="polite"
        onClick={() => void toggle()}
      >
        <Icon name={pressed ? "check" : "bell"} />
        <span class="label">{label}</span>
      </button>
    )
  );
}

interface StatusProps {
  readonly items: readonly ChatItem[];
  /** Why the visitor's last command was refused. */
  readonly refusal: ProblemCode | undefined;
  readonly open: OpenSheet;
}

export function Status({ items, refusal, open }: StatusProps): VNode {
  const { session, t, attempt } = useWindow();
  const { phase, problem, can } = session.state;
  const code = refusal ?? problem?.code;
  const remedy = code && REMEDIES[code];
  const doing = progress(session);
  const queued = items.some((item) => item.type === "message" && item.status === "sending");

  const retry = (): Promise<unknown> =>
    Promise.all([session.retry(), phase === "new" && session.loadProfile()]);

  return (
    <div class="status">
      {code && (
        <div class="problem row warning">
          <Icon name="alert" />
          <p role="alert">
            {t(code)} {remedy === "contactSite" && t(remedy)}
            {queued && OUTAGES.includes(code) && t("sendsLater")}
          </p>
          {remedy && remedy !== "contactSite" && (
            <button class="chip" onClick={() => (remedy === "retry" ? void attempt(retry()) : open(remedy))}>
              {t(remedy)}
            </button>
          )}
        </div>
      )}
      <div role="status">
        {!session.persistent && <p class="warning">{t("notKept")}</p>}
        {doing && <p class={doing === "readOnly" ? "card" : "busy"}>{t(doing)}</p>}
      </div>
      {/* It shrinks to one line and then stays, since coming and going would shift the history at every turn. */}
      {!code && can.send && phase !== "new" && (
        <div class="reminder">
          <small>{t("keepOpen")}</small>
          <NotifyButton class={answered(items) ? "round" : "chip"} />
        </div>
      )}
      {phase === "new" && !code && !doing && (
        <button class="chip quiet" onClick={() => open("privacy")}>
          <Icon name="lock" />
          {t("privacy")}
        </button>
      )}
      {phase === "ended" && (
        <button class="primary" onClick={() => void attempt(session.startNew())}>
          {t("startNew")}
        </button>
      )}
    </div>
  );
}
