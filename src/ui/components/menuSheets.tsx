// The menu, and the sheets that it leads to.

import type { ComponentChildren, VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { useWindow } from "../context.js";
import { willNotify } from "../notifications.js";
import { formatTranscript, saveTranscript } from "../transcript.js";
import type { IconName } from "./Icon.js";
import { HomeScreenHint, NotifyButton } from "./Notify.js";
import { Avatar, Link, Name } from "./peerContent.js";
import { QrCode } from "./QrCode.js";
import { Choice, type OpenSheet, type SheetName } from "./Sheet.js";

interface Props {
  readonly open: OpenSheet;
}

/** Asks once. A refusal closes the sheet, so that the reason shows. */
function useAnswer<T>(ask: () => Promise<T>, open: OpenSheet): T | undefined {
  const { attempt } = useWindow();
  const [answer, setAnswer] = useState<T>();
  useEffect(() => {
    let shown = true;
    void attempt(ask().then(setAnswer)).then((answered) => shown && !answered && open());
    return () => void (shown = false);
  }, []);
  return answer;
}

function Menu({ open }: Props): VNode {
  const { session, t, peerName, attempt } = useWindow();
  const { phase, members, items, problem, can, privateScope } = session.state;
  const leadTo = (name: SheetName, icon: IconName): VNode => (
    <Choice icon={icon} label={name} onClick={() => open(name)} />
  );

  function onPrivate(): void {
    open();
    void attempt(session.setPrivateScope(true));
  }

  function onTranscript(): void {
    open();
    void attempt(session.history().then((all) => saveTranscript(formatTranscript(t, peerName, all))));
  }

  return (
    <>
      {members.length > 0 && leadTo("members", "person")}
      {can.changeScope && !privateScope && <Choice icon="hidden" label="toModerators" onClick={onPrivate} />}
      {leadTo("privacy", "lock")}
      {(phase === "active" || phase === "review") && leadTo("security", "key")}
      {leadTo("continueInApp", "phone")}
      {items.length > 0 && <Choice icon="file" label="transcript" onClick={onTranscript} />}
      {(phase !== "new" || willNotify(session)) && <NotifyButton class="choice" open={open} />}
      {(phase !== "new" || items.length > 0 || problem?.code.startsWith("storage")) &&
        leadTo("deleteConversation", "delete")}
    </>
  );
}

function Members(): VNode {
  const { session, t } = useWindow();
  return (
    <ul>
      {session.state.members.map(({ id, name, role }) => (
        <li key={id} class="row">
          <Avatar name={name} />
          <Name name={name} />
          {role !== "member" && role !== "author" && <small>{t(role)}</small>}
        </li>
      ))}
    </ul>
  );
}

function Privacy(): VNode {
  const { t, mode } = useWindow();
  return (
    <p>
      {mode === "page" ? t("privacyText") : t("privacyHosted", location.host)}{" "}
      {mode === "frame" && t("privacyIsolated")}
    </p>
  );
}

function Security({ open }: Props): VNode {
  const { session, t } = useWindow();
  const connections = useAnswer(() => session.security(), open);
  return (
    <>
      <p>{t("securityText")}</p>
      {connections?.map(({ name, code, postQuantum }) => (
        <div class="card">
          <Name name={name} />
          <code dir="ltr">{code}</code>
          <small>{t(postQuantum ? "quantum" : "notQuantum")}</small>
        </div>
      ))}
    </>
  );
}

function ContinueInApp({ open }: Props): VNode {
  const { session, t, formats } = useWindow();
  const link = useAnswer(() => session.appLink(), open);
  if (!link) return <p>{t("connecting")}</p>;
  return (
    <>
      <p>
        {t(link.sameChat ? "sameChat" : "newChat")}
        {!!link.expiresAt && <small>{t("expires", formats.dateTime(link.expiresAt))}</small>}
      </p>
      <QrCode text={link.url} label={t("continueInApp")} />
      <Link class="primary" url={link.url}>
        {t("openLink")}
      </Link>
    </>
  );
}

function DeleteConversation({ open }: Props): VNode {
  const { session, t, attempt } = useWindow();

  function onDelete(): void {
    open();
    void attempt(session.deleteConversation());
  }

  return (
    <>
      <p>{t("deleteText")}</p>
      <div class="row buttons">
        <button class="chip" onClick={() => open()}>
          {t("cancel")}
        </button>
        <button class="primary danger" onClick={onDelete}>
          {t("delete")}
        </button>
      </div>
    </>
  );
}

export const MENU_SHEETS: Record<
  Exclude<SheetName, "options" | "image">,
  (props: Props) => ComponentChildren
> = {
  menu: Menu,
  members: Members,
  notifications: HomeScreenHint,
  privacy: Privacy,
  security: Security,
  continueInApp: ContinueInApp,
  deleteConversation: DeleteConversation,
};
