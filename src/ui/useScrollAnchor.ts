import type { RefObject } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";

/** Nearer to the end than this, in pixels, the list follows new messages. */
const END_SLACK = 24;

export interface ScrollAnchor {
  readonly atEnd: boolean;
  readonly onScroll: () => void;
  readonly scrollToEnd: () => void;
}

/**
 * Keeps a list at its end or, once the reader has scrolled up, keeps the row that they read where it is, whatever
 * comes or goes around it. CSS scroll anchoring does half of this, and not in every browser.
 */
export function useScrollAnchor(
  scroller: RefObject<HTMLElement | null>,
  list: RefObject<HTMLElement | null>,
): ScrollAnchor {
  const [atEnd, setAtEnd] = useState(true);
  const anchor = useRef<{ row: HTMLElement; top: number }>(null);
  const lastScrollTop = useRef(0);

  function onScroll(): void {
    if (!scroller.current || !list.current) return;
    const { scrollTop, scrollHeight, clientHeight } = scroller.current;
    if (scrollTop === lastScrollTop.current) return;
    lastScrollTop.current = scrollTop;
    const rows = [...list.current.querySelectorAll<HTMLElement>("[data-id]")];
    const row =
      scrollHeight - clientHeight - scrollTop > END_SLACK &&
      rows.find(({ offsetTop, offsetHeight }) => offsetTop + offsetHeight > scrollTop);
    anchor.current = row ? { row, top: row.offsetTop } : null;
    setAtEnd(!row);
  }

  function restore(): void {
    const element = scroller.current;
    if (!element) return;
    if (!anchor.current) {
      element.scrollTop = element.scrollHeight;
    } else if (anchor.current.row.isConnected) {
      const { row, top } = anchor.current;
      // Even an assignment that changes nothing would stop a fling.
      if (row.offsetTop !== top) element.scrollTop += row.offsetTop - top;
      anchor.current.top = row.offsetTop;
    }
    lastScrollTop.current = element.scrollTop;
  }

  // The scroll event comes a frame late, so look before each render too.
  onScroll();
  useLayoutEffect(restore);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(() => {
      restore();
    });
    for (const { current } of [scroller, list]) if (current) observer.observe(current);
    return () => observer.disconnect();
  }, []);

  return {
    atEnd,
    onScroll,
    scrollToEnd() {
      anchor.current = null;
      setAtEnd(true);
      restore();
    },
  };
}
