// On a phone, `position: fixed` refers to a box that is as wide as the page's content, or 980 px without a
// viewport tag, and that the keyboard covers. The visitor sees only the visual viewport.

import { FULL_SCREEN_PX } from "../link/messages.js";

const SCROLLBAR_PX = 20;

/** Lays `stage` over the visual viewport, at a size that can be read. Returns whether the screen is small. */
export function fitToViewport(stage: HTMLElement, open: boolean): boolean {
  const { style } = stage;
  const viewport = window.visualViewport;
  const scale = Math.min(viewport?.scale ?? 1, 1);
  const width = viewport && viewport.scale < 1.01 ? viewport.width : undefined;
  // A visitor who zooms in wants the widget to grow with the page, so it stays as it was.
  if (viewport && width) {
    const follow = open || scale < 0.99 || width < innerWidth - SCROLLBAR_PX;
    style.width = follow ? `${width * scale}px` : "";
    style.height = follow ? `${viewport.height * scale}px` : "";
    // On a wide right-to-left page, Chromium has `left: 0` off the screen.
    style.transform = follow
      ? `translate(${viewport.offsetLeft - stage.offsetLeft}px,${viewport.offsetTop}px)scale(${1 / scale})`
      : "";
  }
  return Math.min(parseFloat(style.width) || innerWidth, innerHeight * scale) <= FULL_SCREEN_PX;
}
