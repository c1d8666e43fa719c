type Attributes = Readonly<Record<string, string>>;

/** Writes only a change: even the same `lang` again makes a browser restyle the whole history. */
export function setAttributes<Target extends Element>(target: Target, attributes: Attributes): Target {
  for (const [name, value] of Object.entries(attributes))
    if (target.getAttribute(name) !== value) target.setAttribute(name, value);
  return target;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const created = setAttributes(document.createElement(tag), attributes);
  created.append(...children);
  return created;
}

/** Writes only a change, so that a screen reader does not say the same again. */
export function setText(target: Element, text: string): void {
  if (target.textContent !== text) target.textContent = text;
}

/** The focused element, looked up inside shadow roots. */
export function focusedElement(root: DocumentOrShadowRoot = document): HTMLElement | null {
  const focused = root.activeElement as HTMLElement | null;
  return (focused?.shadowRoot && focusedElement(focused.shadowRoot)) ?? focused;
}

/** Hears of an event on the window and on anything in it, ahead of the page's own handlers. */
export function listen<Type extends keyof WindowEventMap>(
  type: Type,
  listener: (event: WindowEventMap[Type]) => void,
  signal: AbortSignal,
): void {
  addEventListener(type, listener, { capture: true, signal });
}
