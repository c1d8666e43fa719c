// The chat window alone, as a page of the gateway.

import { createSession } from "../browser/session.js";
import type { Config } from "../link/config.js";
import { chooseLocale } from "../link/language.js";
import { FULL_SCREEN_PX, type ToPage } from "../link/messages.js";
import { report } from "../link/report.js";
import { createChatSide } from "../ui/chatSide.js";
import { languages, loadLocale, locales, ownGateway } from "./ownFiles.js";

/** From the build. */
declare const STYLES_FILE: string;

/** An address that is pasted whole may have a "%" that encodes nothing. */
function addressInFragment(): string {
  const fragment = location.hash.slice(1);
  try {
    return /^(https?|simplex):/i.test(fragment) ? fragment : decodeURIComponent(fragment);
  } catch {
    return fragment;
  }
}

function addStyles(): Promise<unknown> {
  const link = Object.assign(document.createElement("link"), { rel: "stylesheet", href: STYLES_FILE });
  return new Promise((resolve) => (document.head.appendChild(link).onload = link.onerror = resolve));
}

function reportProblems(message: ToPage): void {
  const problem = message.type === "status" && message.status.problem;
  if (problem) report(`${problem.code}: ${problem.cause}`);
}

export async function startChatPageFromTag({ address, router, anyAddress }: DOMStringMap): Promise<void> {
  const given = anyAddress === undefined ? "" : addressInFragment();
  // A link to another address differs only in its fragment, which loads no page.
  if (anyAddress !== undefined) addEventListener("hashchange", () => location.reload());
  await addStyles();
  await startChatPage({ address: given || address, router }, !!given && given !== address);
}

export async function startChatPage(destination: Partial<Config>, unvouched: boolean): Promise<void> {
  const locale = await loadLocale(chooseLocale(navigator.languages, languages));
  document.documentElement.lang = locale;
  document.body.className = "alone";

  const send = createChatSide(document.body, reportProblems, {
    locales,
    mode: "link",
    unvouched,
    pageUrl: () => location.href,
    openSession(config) {
      const session = createSession(config);
      session.subscribe(({ profile }) => (document.title = profile?.name ?? document.title));
      return session;
    },
  });
  const config = { ...destination, gateway: ownGateway() };

  function show(): void {
    // Where a keyboard covers the page rather than shrinks it.
    const viewport = window.visualViewport;
    if (viewport && viewport.scale < 1.01) {
      Object.assign(document.body.style, { top: `${viewport.offsetTop}px`, height: `${viewport.height}px` });
    }
    const fullScreen = Math.min(innerWidth, innerHeight) <= FULL_SCREEN_PX;
    send({ type: "view", view: { config, locale, open: true, fullScreen } });
  }
  for (const type of ["resize", "scroll"]) window.visualViewport?.addEventListener(type, show);
  show();
  send({ type: "focus" });
}
