// The page's end of the isolated mode: it loads the frame when that is needed, and passes messages to and fro.

import { type FromFrame, THEME, type ToFrame } from "../link/frameMessages.js";
import type { Connect, View } from "../link/messages.js";
import { readItem, writeItem } from "../link/webStorage.js";
import { element } from "./dom.js";
import type { FileUrl } from "./gatewayFiles.js";

const TOKEN_KEY = "simplex-widget:token";
/** Nothing tells of a change in the page's storage, its custom properties or its URL. */
const POLL_MS = 250;
/** A frame that is refused loads all the same, as an error page. Ours has spoken by then. */
const AFTER_LOAD_MS = 3000;
const LOAD_MS = 30_000;

/** The part of an address that stays the same however it is pasted: a short link's key, or a full link's fragment. */
const addressKey = (address = ""): string =>
  /#([\w-]{43}|.*\w)/.exec(address.replace(/amp;|\s/g, ""))?.[1] ?? "";

export const connectFrame =
  (frameName: string, fileUrl: FileUrl): Connect =>
  (panel, tell) => {
    let view: View | undefined;
    let frame: HTMLIFrameElement | undefined;
    let origin = "";
    /** The frame has sent its first message. */
    let listening = false;
    let draft: ToFrame | undefined;
    let lastSurroundings = "";
    let [poll, deadline] = [0, 0];

    const keyOf = (flag: "open" | "begun"): string =>
      `simplex-widget:${flag}:${addressKey(view?.config.address)}`;
    const begun = (): boolean => !!readItem("localStorage", keyOf("begun"));
    const renewToken = (): void => writeItem("localStorage", TOKEN_KEY, String(Math.random()));

    function post(message: ToFrame | undefined): void {
      if (listening && message) frame?.contentWindow?.postMessage(message, origin);
    }

    function postSurroundings(): void {
      if (!readItem("localStorage", TOKEN_KEY)) renewToken();
      const style = view?.open && getComputedStyle(panel);
      const surroundings = {
        theme: style ? THEME.map((name) => style.getPropertyValue(`--simplex-${name}`)) : [],
        pageUrl: location.href,
        token: readItem("localStorage", TOKEN_KEY),
        expected: begun(),
      };
      const text = JSON.stringify(surroundings);
      if (text !== lastSurroundings) post({ type: "surroundings", ...surroundings });
      lastSurroundings = text;
    }

    function postView(): void {
      if (!listening || !view) return;
      postSurroundings();
      post({ type: "view", view });
    }

    function load(): void {
      if (frame) return;
      try {
        const url = fileUrl(frameName, view?.config.gateway);
        origin = url.origin;
        url.searchParams.set("site", location.origin);
        const failIn = (ms: number): void => {
          clearTimeout(deadline);
          const cause = `${url.href} did not load; the gateway must be up, have this build and allow this site`;
          deadline = window.setTimeout(() => listening || fail(cause), ms);
        };
        frame = element("iframe", { src: url.href, title: "SimpleX", allow: "clipboard-write" });
        frame.onload = () => failIn(AFTER_LOAD_MS);
        failIn(LOAD_MS);
        panel.append(frame);
        addEventListener("message", receive);
        document.addEventListener("securitypolicyviolation", blamePolicy);
      } catch (error) {
        fail(`gateway: ${String(error)}`);
      }
    }

    function unload(): void {
      removeEventListener("message", receive);
      document.removeEventListener("securitypolicyviolation", blamePolicy);
      clearInterval(poll);
      clearTimeout(deadline);
      frame?.remove();
      frame = undefined;
      listening = false;
    }

    function fail(cause: string): void {
      unload();
      tell({ type: "failed", cause });
    }

    function blamePolicy({
      effectiveDirective,
      disposition,
      blockedURI,
    }: SecurityPolicyViolationEvent): void {
      if (
        effectiveDirective === "frame-src" &&
        disposition === "enforce" &&
        frame?.src.startsWith(blockedURI)
      ) {
        fail(`the page's Content Security Policy needs frame-src ${origin}`);
      }
    }

    function receive({ source, origin: from, data }: MessageEvent<FromFrame>): void {
      if (!frame || source !== frame.contentWindow || from !== origin) return;
      // A frame loads afresh whenever the page moves it.
      if (data.type === "loaded") {
        listening = true;
        lastSurroundings = "";
        clearInterval(poll);
        poll = window.setInterval(postSurroundings, POLL_MS);
        postView();
        post(draft);
        draft = undefined;
      } else if (data.type === "status" && data.status.ready) {
        writeItem("localStorage", keyOf("begun"), data.status.begun ? "1" : undefined);
      }
      tell(data);
    }

    function show(next: View): void {
      const last = view;
      view = next;
      const hadFrame = frame;
      if (last?.config.gateway !== next.config.gateway) unload();
      if (!last && readItem("sessionStorage", keyOf("open"))) {
        tell({ type: "restore" });
        return;
      }
      if (last && last.open !== next.open)
        writeItem("sessionStorage", keyOf("open"), next.open ? "1" : undefined);
      if (next.open || hadFrame) load();
      else if (!last || last.config.address !== next.config.address) {
        // For the unread count.
        if (begun()) ((window as Partial<Window>).requestIdleCallback ?? setTimeout)(loadIfBegun);
        else tell({ type: "status", status: { ready: true, unread: 0 } });
      }
      postView();
    }

    // Another tab may begin a conversation.
    const loadIfBegun = (): void => {
      if (view && begun()) load();
    };
    addEventListener("storage", loadIfBegun);

    return (message) => {
      if (message.type === "view") show(message.view);
      else if (message.type === "destroy") {
        view = undefined;
        removeEventListener("storage", loadIfBegun);
        unload();
      } else if (message.type === "reset") {
        // The frame deletes what it keeps under another token, on the next page if not on this one.
        draft = undefined;
        if (!readItem("localStorage", TOKEN_KEY) && !frame) return;
        renewToken();
        writeItem("localStorage", keyOf("begun"));
        load();
        postView();
        post(message);
      } else {
        if (message.type === "focus") frame?.focus();
        else if (!listening) draft ??= message;
        post(message);
      }
    };
  };
