// While a page shows a modal, the rest of it is inert or loses the focus at once. The one thing that outranks
// every kind of modal is a later modal <dialog>, so the widget has one around it, in reserve.

import { element } from "./dom.js";

/** The dialog holds the content through a slot, and is nobody else's business. Unless modal, it changes nothing. */
export function createLayer(
  content: Element,
  onDismiss: () => void,
): readonly [layer: HTMLElement, dialog: HTMLDialogElement] {
  const layer = element("div", {}, content);
  const dialog = element("dialog", { role: "none" }, element("slot"));
  dialog.style.all = "initial";
  layer.attachShadow({ mode: "closed" }).append(dialog);
  dialog.oncancel = onDismiss;
  // On the backdrop.
  layer.onclick = ({ target }) => {
    if (target === layer) onDismiss();
  };
  return [layer, dialog];
}
