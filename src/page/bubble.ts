// The closed widget.

import type { BubbleTexts } from "../link/bubbleTexts.js";
import type { Language } from "../link/language.js";
import { SHIELD_ICON } from "../link/shieldIcon.js";
import { element, setAttributes, setText } from "./dom.js";

interface BubbleState {
  readonly t: Language<BubbleTexts>["t"];
  readonly hidden: boolean;
  readonly loading: boolean;
  readonly failed: boolean;
  readonly unread: number;
  readonly address: string;
}

const svg = (tag: string, attributes: Record<string, string>): Element =>
  setAttributes(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes);

/** In a browser that is too old it says so, and is a link to the address, which leads to the SimpleX app. */
export function createBubble(
  stage: Element,
  tooOld: boolean,
): readonly [button: HTMLElement, show: (state: BubbleState) => void] {
  const icon = svg("svg", { viewBox: "0 0 24 24", role: "none" });
  icon.append(svg("path", { d: SHIELD_ICON }));
  const [title, via] = [element("b"), element("small")];
  const badge = element("span", { class: "badge", "aria-hidden": "true" });
  const news = element("span", { id: "unread", "aria-live": "polite" });
  const failure = element("p", { class: "failure", role: "alert" });
  const button = element(
    tooOld ? "a" : "button",
    { class: "launcher", "aria-describedby": "unread" },
    icon,
    element("span", { class: "words" }, title, " ", via),
    badge,
  );
  stage.append(button, news, failure);

  function show({ t, hidden, loading, failed, unread, address }: BubbleState): void {
    // Whatever the address is, the link is not a script.
    const href = address.trim().replace(/^(?!https:|simplex:)/i, "https://");
    setAttributes(button, tooOld ? { href } : { "aria-haspopup": "dialog", "aria-busy": String(loading) });
    button.hidden = news.hidden = hidden;
    badge.hidden = !unread;
    failure.hidden = !failed;
    setText(title, t(tooOld ? "tooOld" : "talk"));
    setText(via, t("via"));
    setText(badge, unread > 99 ? "99+" : String(unread || ""));
    setText(news, unread ? t("unread", unread) : "");
    setText(failure, failed ? t("frameFailed") : "");
  }

  return [button, show];
}
