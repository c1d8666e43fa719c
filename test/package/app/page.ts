// A user's single-page app, with the widget on one of its routes.

import { MemoryStore } from "simplex-web-widget";
import "simplex-web-widget/global";
import { mountWidget, type WidgetHandle } from "simplex-web-widget/mount";

const settings = new URLSearchParams(location.search);
let widget: WidgetHandle | undefined;

addEventListener("hashchange", () => {
  widget?.destroy();
  if (location.hash !== "#help") return;
  widget = mountWidget({ address: settings.get("address") ?? "", gateway: settings.get("gateway") ?? "" });
});

export const openFromTag = () => (window.SimplexWidget ||= []).push(["setDraft", "Hello"], ["open"]);
addEventListener("simplex:unread", ({ detail }) => (document.title = detail.count.toFixed()));

// @ts-expect-error The types are real ones, not `any`.
export const mistyped = () => mountWidget({ address: new MemoryStore() });
