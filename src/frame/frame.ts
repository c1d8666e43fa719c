// The frame's end of the isolated mode.

import { createFrameSession, type FrameSession } from "../browser/frameSession.js";
import { type FromFrame, type Surroundings, THEME, type ToFrame } from "../link/frameMessages.js";
import type { Status } from "../link/messages.js";
import { report } from "../link/report.js";
import { createChatSide } from "../ui/chatSide.js";
import { languages, loadLocale, locales, ownGateway } from "./ownFiles.js";
import { ownWindowUrl } from "./ownWindow.js";
import { checkMessage } from "./untrusted.js";

/** Their causes speak only of the config and the gateway, which the page knows. Any other could quote the chat. */
const PUBLIC_CAUSE = /^(address|badConfig|insecureContext|gatewayDown|router)/;

function forThePage({ problem, ...status }: Status): Status {
  if (!problem || PUBLIC_CAUSE.test(problem.code)) return { ...status, problem };
  report(`${problem.code}: ${problem.cause}`);
  return {
    ...status,
    problem: { code: problem.code, cause: "the frame has written the cause to the console" },
  };
}

/** `site` is a claim in the frame's URL. The browser delivers no message to or from a parent that is another. */
export function startFrame(site: string): void {
  // With "*", postMessage would deliver to anybody.
  if (!/^https?:\/\/[^/*]+$/.test(site)) return;
  if (site === location.origin) report("the page and the frame have the same origin, so nothing is isolated");
  let surroundings: Surroundings | undefined;
  let session: FrameSession | undefined;

  function tell(message: FromFrame): void {
    parent.postMessage(
      message.type === "status" ? { ...message, status: forThePage(message.status) } : message,
      site,
    );
  }

  const send = createChatSide(document.body, tell, {
    locales,
    mode: site === location.origin ? "page" : "frame",
    pageUrl: () => surroundings?.pageUrl ?? site,
    ownWindowUrl,
    openSession: (config) =>
      (session = createFrameSession(
        { ...config, gateway: ownGateway() },
        { site, token: surroundings?.token, expected: !!surroundings?.expected },
      )),
  });

  async function handle(message: ToFrame): Promise<void> {
    if (message.type === "surroundings") {
      if (message.token && message.token !== surroundings?.token) session?.setToken(message.token);
      surroundings = message;
      const { style } = document.documentElement;
      THEME.forEach((name, index) => style.setProperty(`--simplex-${name}`, message.theme[index] ?? ""));
    } else if (message.type === "view") {
      // One that was meant for the frame before a reload. Without the page's token the draft would not open.
      if (!surroundings) return;
      send({ ...message, view: { ...message.view, locale: await loadLocale(message.view.locale) } });
    }
    // A new token is the whole of a reset, unless the page can keep none.
    else if (message.type !== "reset" || !surroundings?.token) send(message);
  }

  // In order, though a view may wait for its texts.
  let handled = Promise.resolve();
  addEventListener("message", ({ source, origin, data }) => {
    const message = source === parent && origin === site && checkMessage(data, site, languages);
    if (message) handled = handled.then(() => handle(message)).catch(reportError);
  });
  tell({ type: "loaded" });
}
