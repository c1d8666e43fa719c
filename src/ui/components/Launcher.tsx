import type { Ref, VNode } from "preact";
import type { Translate } from "../language.js";
import { Icon } from "./Icon.js";

interface LauncherProps {
  readonly button: Ref<HTMLButtonElement>;
  readonly t: Translate;
  readonly unread: number;
  readonly onOpen: () => void;
}

export function Launcher({ button, t, unread, onOpen }: LauncherProps): VNode {
  return (
    <>
      <button ref={button} class="launcher" aria-haspopup="dialog" aria-describedby="unread" onClick={onOpen}>
        <Icon name="shield" />
        <span>
          <b>{t("talk")}</b> <small>{t("via")}</small>
        </span>
        {unread > 0 && (
          <span class="badge" aria-hidden="true">
            {unread > 99 ? "99+" : unread}
          </span>
        )}
      </button>
      <span id="unread" class="unseen" aria-live="polite">
        {unread > 0 && t("unread", unread)}
      </span>
    </>
  );
}
