import { type ComponentChildren, h, type VNode } from "preact";
import { useLayoutEffect, useMemo, useReducer } from "preact/hooks";

export function useRerender(): () => void {
  const [, rerender] = useReducer((count: number) => count + 1, 0);
  return rerender as () => void;
}

/** Renders again whenever `target` fires an event of this type. */
export function useRerenderOn(target: EventTarget | null, type: string): void {
  const rerender = useRerender();
  useLayoutEffect(() => {
    target?.addEventListener(type, rerender);
    return () => target?.removeEventListener(type, rerender);
  }, [target]);
}

export function useMediaQuery(query: string): boolean {
  const list = useMemo(() => matchMedia(query), [query]);
  useRerenderOn(list, "change");
  return list.matches;
}

/** Skips `component` while its props are identical. Every caller passes the same props in the same order. */
export function memo<Props extends object>(
  component: (props: Props) => ComponentChildren,
): (props: Props) => VNode<Props> {
  return (props) => useMemo(() => h(component, props), Object.values(props));
}
