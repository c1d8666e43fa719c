// What stands between the history and the input: problems, waiting states and what to do next.

import type { VNode } from "preact";
import type { Session } from "../../browser/sessionTypes.js";
import type { ChatItem, ProblemCode } from "../../chat/chatTypes.js";
import { useWindow } from "../context.js";
import type { Strings } from "../locales/en.js";
import { Icon } from "./Icon.js";
import { Reminder } from "./Notify.js";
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
  const { phase, network, loadingProfile, can, problem, stalled } = state;
  if (!ready || problem || phase === "ended") return undefined;
  if (stalled) return "stalled";
  if (loadingProfile || phase === "requesting" || (network === "offline" && phase !== "new"))
    return "connecting";
  if (phase === "waiting" || phase === "review") return phase;
  return phase === "active" && !can.send && !state.closing ? "readOnly" : undefined;
}

interface StatusProps {
  readonly items: readonly ChatItem[];
  /** Why the visitor's last command was refused. */
  readonly refusal: ProblemCode | undefined;
  readonly ownWindowUrl: string | undefined;
  readonly open: OpenSheet;
}

export function Status({ items, refusal, ownWindowUrl, open }: StatusProps): VNode {
  const { session, t, attempt } = useWindow();
  const { phase, problem, can, stalled } = session.state;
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
        {session.vanished && <p class="card">{t("vanished")}</p>}
        {doing && <p class={doing === "readOnly" || stalled ? "card" : "busy"}>{t(doing)}</p>}
      </div>
      {!session.persistent && ownWindowUrl && (
        // The new window learns from its opener that a frame of its own origin made the link.
        <a class="chip" href={ownWindowUrl} target="_blank" rel="opener">
          {t("openWindow")}
        </a>
      )}
      {!code && !stalled && can.send && phase !== "new" && <Reminder open={open} />}
      {phase === "new" && !code && !doing && (
        <button class="chip quiet" onClick={() => open("privacy")}>
          <Icon name="lock" />
          {t("privacy")}
        </button>
      )}
      {(phase === "ended" || stalled) && (
        <div class="row ways">
          {can.requestAgain && (
            <button class="primary" onClick={() => void attempt(session.requestAgain())}>
              {t("sendAgain")}
            </button>
          )}
          <button
            class={can.requestAgain ? "chip" : "primary"}
            onClick={() => void attempt(session.startNew())}
          >
            {t("startNew")}
          </button>
        </div>
      )}
    </div>
  );
}
