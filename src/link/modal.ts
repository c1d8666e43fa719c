/** By the marks that modal libraries leave for screen readers. */
export const isInModal = (target: EventTarget | null): boolean =>
  !!(target as Partial<Element> | null)?.closest?.("[aria-modal],[role$=dialog]");
