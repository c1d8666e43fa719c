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
  /** The rows in view and where they were, since any of them may disappear. Empty at the end. */
  const anchors = useRef<{ row: HTMLElement; top: number }[]>([]);
  const lastScrollTop = useRef(0);

  function remember({ scrollTop, scrollHeight, clientHeight }: HTMLElement): void {
    const bottom = scrollTop + clientHeight;
    const rows =
      scrollHeight - bottom > END_SLACK && list.current?.querySelectorAll<HTMLElement>("[data-id]");
    anchors.current = [...(rows || [])]
      .map((row) => ({ row, top: row.offsetTop }))
      .filter(({ row, top }) => top < bottom && top + row.offsetHeight > scrollTop);
    lastScrollTop.current = scrollTop;
    setAtEnd(anchors.current.length === 0);
  }

  function onScroll(): void {
    if (scroller.current && scroller.current.scrollTop !== lastScrollTop.current) remember(scroller.current);
  }

  function restore(): void {
    const element = scroller.current;
    if (!element) return;
    const anchor = anchors.current.find(({ row }) => row.isConnected);
    const shift = anchor ? anchor.row.offsetTop - anchor.top : 0;
    if (anchors.current.length === 0) element.scrollTop = element.scrollHeight;
    // Even an assignment that changes nothing would stop a fling.
    else if (shift) element.scrollTop = lastScrollTop.current + shift;
    remember(element);
  }

  // The scroll event comes a frame late, so look before each render too.
  onScroll();
  useLayoutEffect(restore);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(restore);
    for (const { current } of [scroller, list]) if (current) observer.observe(current);
    return () => observer.disconnect();
  }, []);

  return {
    atEnd,
    onScroll,
    scrollToEnd() {
      anchors.current = [];
      restore();
    },
  };
}
