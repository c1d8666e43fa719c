import type { RefObject } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

type ElementRef = RefObject<HTMLElement | null>;

const hasFocus = (element: Element | null): boolean => !!element?.matches(":focus-within");

/** The focused element, looked up inside shadow roots. */
function focusedElement(root: DocumentOrShadowRoot = document): HTMLElement | null {
  const element = root.activeElement as HTMLElement | null;
  return (element?.shadowRoot && focusedElement(element.shadowRoot)) ?? element;
}

/**
 * For a layer that opens and closes: the window over the page, a sheet over the window. When it closes with the
 * focus inside, the focus returns to where it was, or to `fallback` if that cannot take it.
 */
export function useFocusReturn(layer: ElementRef, open: boolean, fallback: () => void): void {
  const opener = useRef<HTMLElement>(null);
  // Read while rendering, before the DOM changes.
  const hadFocus = hasFocus(layer.current);
  if (open && !layer.current) opener.current = focusedElement();
  useLayoutEffect(() => {
    if (open || !hadFocus) return;
    opener.current?.focus({ preventScroll: true });
    if (opener.current === document.body || opener.current !== focusedElement()) fallback();
  }, [open]);
}

/** Calls `refocus` when a render removes the focused control, so that a keyboard user is not thrown out. */
export function useFocusKept(container: ElementRef, refocus: () => void): void {
  const hadFocus = hasFocus(container.current);
  useLayoutEffect(() => {
    if (hadFocus && !hasFocus(container.current)) refocus();
  });
}

/** Makes Tab wrap around inside `container`. */
export function trapTab(container: HTMLElement, event: KeyboardEvent): void {
  const stops = [
    ...container.querySelectorAll<HTMLElement>("a,button:enabled,input,textarea,audio,[tabindex='0']"),
  ].filter((stop) => stop.offsetParent && !stop.closest("[inert]"));
  if (event.shiftKey) stops.reverse();
  const focused = focusedElement();
  if (focused === stops.at(-1) || focused === container) {
    event.preventDefault();
    stops[0]?.focus();
  }
}
