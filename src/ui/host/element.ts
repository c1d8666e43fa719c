// The <simplex-widget> element, and what keeps it whole on a page that was not written with it in mind.

/** From inside a shadow root, `!important` outranks the page's. Custom properties still inherit. */
const HOST_STYLES =
  ":host{all:initial!important;direction:ltr!important;position:absolute!important;top:0!important}" +
  ":host::before,:host::after{display:none!important}" +
  ":host>[popover]{all:initial;position:fixed}";

/** Any of these on an ancestor makes `position: fixed` scroll with it. */
const FIXED_POSITION_TRAPS = ["transform", "translate", "rotate", "scale", "perspective", "contain"];

export interface HostElement {
  readonly host: HTMLElement;
  /** Gives the element in which the components are rendered, with their styles in place. */
  readonly styledContainer: () => HTMLElement;
}

/** The element is the sibling of <body>, which the page is thus free to transform or replace. */
export function createHostElement(styles: string, signal: AbortSignal): HostElement {
  const host = document.createElement("simplex-widget");
  const shadow = host.attachShadow({ mode: "open" });
  const container = shadow.appendChild(document.createElement("div"));
  // Unlike a <style> element, a constructed sheet needs no `unsafe-inline`.
  const sheet = new CSSStyleSheet();
  sheet.replaceSync(HOST_STYLES);
  shadow.adoptedStyleSheets = [sheet];

  let styled = false;
  function styledContainer(): HTMLElement {
    if (!styled) sheet.replaceSync(HOST_STYLES + styles);
    styled = true;
    return container;
  }
  // Parsing the styles gets a task of its own, unless they are needed sooner.
  setTimeout(styledContainer);

  // Through a timer, so that a page that keeps removing the element cannot hang itself.
  const observer = new MutationObserver(() => setTimeout(place));

  function place(): void {
    // Either may be missing: while the head is parsed, or between two steps of a framework.
    const { documentElement: root, body } = document as Partial<Document>;
    if (signal.aborted) return;
    observer.observe(document, { childList: true });
    if (root) observer.observe(root, { childList: true, attributeFilter: ["class"] });
    if (!root || !body) return;
    if (!host.isConnected) {
      // Appending calls this again, so the page's styles are computed in a later task.
      root.append(host);
      return;
    }
    // The top layer escapes even <html>. It is the last resort, because it ignores the site's z-index.
    const style = getComputedStyle(root);
    const trapped = FIXED_POSITION_TRAPS.some((name) => !/^(none)?$/.test(style.getPropertyValue(name)));
    if (trapped && "popover" in container) {
      container.popover = "manual";
      container.togglePopover(true);
    }
  }

  place();
  // A style sheet may arrive after the widget.
  addEventListener("load", place, { signal });
  signal.addEventListener("abort", () => {
    observer.disconnect();
    host.remove();
  });
  return { host, styledContainer };
}
