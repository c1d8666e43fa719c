import { useLayoutEffect } from "preact/hooks";
import type { Session } from "../browser/sessionTypes.js";
import { useRerender } from "./hooks.js";

/** Messages that come closer together than this are a backlog being read, not a person writing. */
const BURST_GAP_MS = 100;
/** A bot's greeting and answer are still painted at once. */
const BURST_START = 3;

/** Renders on each change of the session, but only ten times a second while a backlog comes in. */
export function useSessionUpdates(session: Session): void {
  const rerender = useRerender();
  useLayoutEffect(() => {
    let { items } = session.state;
    let burst = { length: 0, until: 0 };
    let timer: ReturnType<typeof setTimeout> | undefined;

    function paint(): void {
      clearTimeout(timer);
      timer = undefined;
      rerender();
    }

    const unsubscribe = session.subscribe((state) => {
      const now = performance.now();
      const known = new Set(items.map(({ id }) => id));
      const arrived = state.items.some((item) => item.type === "message" && !item.own && !known.has(item.id));
      items = state.items;
      if (now > burst.until) burst.length = 0;
      if (arrived) burst = { length: burst.length + 1, until: now + BURST_GAP_MS };
      if (burst.length <= BURST_START) paint();
      else timer ??= setTimeout(paint, BURST_GAP_MS);
    });
    return () => {
      unsubscribe();
      clearTimeout(timer);
    };
  }, []);
}
