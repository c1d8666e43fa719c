// The page's half of the widget: whether the chat is open, where it is, and who has the focus.

import type { BubbleTexts } from "../link/bubbleTexts.js";
import { checkConfig, type Config } from "../link/config.js";
import { chooseLocale, translate, type Translations } from "../link/language.js";
import {
  type Connect,
  OPEN_MARK,
  type Status,
  type ToPage,
  type ToWindow,
  type View,
} from "../link/messages.js";
import { report } from "../link/report.js";
import { followBackButton } from "./backButton.js";
import { createBubble } from "./bubble.js";
import { element, focusedElement, listen, setAttributes } from "./dom.js";
import { createHost } from "./element.js";
import { announcer, emit } from "./events.js";
import { watchForTraps } from "./focusTraps.js";
import { createLayer } from "./layer.js";
import { fitToViewport } from "./viewport.js";

export interface Handle<Options = Config> {
  readonly open: () => void;
  readonly close: () => void;
  readonly toggle: () => void;
  /** Changes the options given. `undefined` brings back a default. */
  readonly update: (change: Partial<Options>) => void;
  readonly setDarkMode: (darkMode: boolean | "auto") => void;
  /** Fills the input if it is empty. Only the visitor can send it. */
  readonly setDraft: (text: string) => void;
  /** Deletes the conversation, as a site should when its user signs out. */
  readonly reset: () => void;
  /** Removes the widget and closes its connection. The conversation stays in storage. */
  readonly destroy: () => void;
}

const TOO_OLD = { code: "browserTooOld", cause: "Safari 15.4 or the like is needed" };

export function mount(initialConfig: Config, connect: Connect, texts: Translations<BubbleTexts>): Handle {
  const lifetime = new AbortController();
  const { signal } = lifetime;
  // Both came with Safari 15.4, and are the youngest things that the widget cannot do without.
  const tooOld = !("findLast" in [] && "structuredClone" in window);
  let config = checkConfig(initialConfig);
  let status: Status = { ready: false, unread: 0, problem: tooOld ? TOO_OLD : undefined };
  let [open, loaded, failed, fullScreen, scrolled, wantsFocus] = [false, false, false, false, false, false];
  let opener: HTMLElement | null = null;
  let lastView = "";

  const panel = element("div", { class: "panel" });
  const stage = element("div", { class: "stage" });
  const [bubble, showBubble] = createBubble(stage, tooOld);
  stage.append(panel);
  const [layer, dialog] = createLayer(stage, () => setOpen(false));
  const host = createHost(layer, onPlaced, signal);
  const announce = announcer();
  let toWindow: ReturnType<Connect> | undefined;
  const followOpenState = followBackButton(
    () => open && !tooOld,
    () => fullScreen,
    setOpen,
    signal,
  );
  const noteFocused = watchForTraps(host, onFocusTakenBack, signal);
  const hasFocus = (): boolean => document.activeElement === host;

  /** In a task of its own, to keep the page's short, unless something is asked of the window sooner. */
  function connectWindow(): void {
    if (toWindow || tooOld || signal.aborted) return;
    toWindow = connect(panel, receive);
    render();
  }

  function send(message: ToWindow): void {
    connectWindow();
    if (!signal.aborted) toWindow?.(message);
  }

  /** Only a change, or the window would be drawn again for each unread count that it reports. */
  function showView(view: View): void {
    const text = JSON.stringify(view);
    if (!toWindow || text === lastView) return;
    lastView = text;
    toWindow({ type: "view", view });
  }

  function receive(message: ToPage): void {
    if (message.type === "setOpen") {
      setOpen(message.open);
      return;
    }
    if (message.type === "status") status = message.status;
    else if (message.type === "failed") {
      [loaded, failed] = [false, open];
      status = { ...status, problem: { code: "frameFailed", cause: message.cause } };
      setOpen(false);
    } else if (message.type === "loaded") [loaded, failed] = [true, false];
    // It leaves the focus to the page, and is no news.
    else open = true;
    // The window may be in the middle of a view, and the caller of `mount` about to add its listeners.
    queueMicrotask(refresh);
    if (message.type === "restore") queueMicrotask(followOpenState);
  }

  function onPlaced(): void {
    refresh();
    // After the next layout, when measuring is free.
    requestAnimationFrame(() => setTimeout(refit));
  }

  function refresh(): void {
    render();
    if (!signal.aborted) announce({ ...status, ready: status.ready && host.isConnected });
  }

  function render(): void {
    if (signal.aborted) return;
    // Measuring lays the page out, which a bubble can wait for.
    if (open) fullScreen = fitToViewport(stage, open);
    const { launcher, position, accentColor = "", address = "", strings } = config;
    const pageLocale = (document as Partial<Document>).documentElement?.lang;
    const locale = chooseLocale([config.locale, pageLocale, ...navigator.languages], texts);
    const { dir, t } = translate(texts, locale, strings);
    const shown = open && loaded;
    const small = !tooOld && (launcher === "icon" || (fullScreen && scrolled));
    const classes = { shown, small, full: fullScreen, left: position === "bottom-left" };
    for (const [name, on] of Object.entries(classes)) stage.classList.toggle(name, on);
    setAttributes(stage, { lang: locale, dir });
    stage.style.setProperty("--simplex-accent", accentColor);
    const hidden = shown || (launcher === "none" && !failed && !(tooOld && open));
    showBubble({ t, hidden, loading: open, failed, unread: status.unread, address });
    showView({ config, locale, open, fullScreen });
    if (shown && wantsFocus && host.isConnected) takeFocus();
  }

  function takeFocus(): void {
    wantsFocus = false;
    // Libraries mark all that lies outside their modal.
    for (const mark of ["inert", "aria-hidden"]) host.removeAttribute(mark);
    send({ type: "focus" });
    noteFocused();
    if (!hasFocus()) riseOverModal();
  }

  /** Under a chat that fills the screen, the page has no use for the focus. */
  function onFocusTakenBack(byTrap: boolean): void {
    if (open && loaded && !dialog.open && (byTrap || fullScreen)) riseOverModal();
  }

  function riseOverModal(): void {
    // It may be open, below a later modal.
    dialog.close();
    dialog.showModal();
    send({ type: "focus" });
  }

  function setOpen(next: boolean): void {
    if (signal.aborted) return;
    connectWindow();
    const [changed, hadFocus] = [next !== open, hasFocus()];
    if (next && !(open && hadFocus)) opener = focusedElement();
    open = wantsFocus = next;
    if (open) failed = false;
    else if (dialog.open) dialog.close();
    refit();
    if (!changed) return;
    followOpenState();
    if (!open && hadFocus) {
      opener?.focus({ preventScroll: true });
      if (opener === document.body || opener !== focusedElement()) bubble.focus();
    }
    emit(open ? "open" : "close");
  }

  function refit(): void {
    fullScreen = fitToViewport(stage, open);
    render();
  }

  function update(change: Partial<Config>): void {
    config = { ...config, ...checkConfig(change) };
    render();
  }

  function openIfMarked(): void {
    if (!location.href.endsWith(OPEN_MARK)) return;
    history.replaceState(history.state, "", location.href.slice(0, -OPEN_MARK.length));
    setOpen(true);
  }

  listen("hashchange", openIfMarked, signal);
  queueMicrotask(openIfMarked);
  bubble.onclick = () => setOpen(!tooOld);
  // A visitor who turns to the page, even while a frame is loading, keeps the focus there.
  listen("pointerdown", () => (wantsFocus = false), signal);
  function shrinkBubble(): void {
    if (scrolled) return;
    scrolled = true;
    render();
  }
  listen("scroll", shrinkBubble, signal);
  for (const type of ["resize", "scroll"]) window.visualViewport?.addEventListener(type, refit, { signal });
  render();
  setTimeout(connectWindow);

  return {
    open: () => setOpen(true),
    close: () => setOpen(false),
    toggle() {
      // Only the window knows that it was open on the last page.
      connectWindow();
      setOpen(!open);
    },
    update,
    setDarkMode: (darkMode) => update({ darkMode }),
    setDraft(text) {
      if (typeof text !== "string") report(`setDraft: expected text, got ${typeof text}`);
      else send({ type: "setDraft", text });
    },
    reset: () => send({ type: "reset" }),
    destroy() {
      setOpen(false);
      send({ type: "destroy" });
      lifetime.abort();
    },
  };
}
