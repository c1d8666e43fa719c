import type { ComponentChildren, RefObject, VNode } from "preact";
import { useLayoutEffect } from "preact/hooks";
import { useWindow } from "../context.js";
import type { Strings } from "../locales/en.js";
import { Icon, IconButton, type IconName } from "./Icon.js";

/** Each is also the key of its title. */
export type SheetName =
  | "menu"
  | "options"
  | "image"
  | "notifications"
  | "members"
  | "privacy"
  | "security"
  | "continueInApp"
  | "deleteConversation";

/** Without a name, goes back to the conversation. */
export type OpenSheet = (name?: SheetName) => void;

interface SheetProps {
  readonly element: RefObject<HTMLDivElement | null>;
  readonly name: SheetName;
  readonly onDismiss: () => void;
  readonly children: ComponentChildren;
}

/** A card that rises over the conversation. */
export function Sheet({ element, name, onDismiss, children }: SheetProps): VNode {
  const { t } = useWindow();
  useLayoutEffect(() => element.current?.focus({ preventScroll: true }), [name]);
  return (
    <div class="scrim" onClick={(event) => event.target === event.currentTarget && onDismiss()}>
      <div ref={element} class="sheet" role="group" aria-labelledby="sheet-title" tabIndex={0}>
        <div class="row">
          <h3 id="sheet-title">{t(name)}</h3>
          <IconButton icon="close" label={t("back")} onClick={onDismiss} />
        </div>
        {children}
      </div>
    </div>
  );
}

export function Choice(props: { icon: IconName; label: keyof Strings; onClick: () => void }): VNode {
  return (
    <button class={props.icon === "delete" ? "choice danger" : "choice"} onClick={props.onClick}>
      <Icon name={props.icon} />
      {useWindow().t(props.label)}
    </button>
  );
}
