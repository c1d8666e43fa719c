// The window that asks for permission. Each conversation gets a worker and a push subscription of its own, so that
// neither the notifier nor the push service can link two of them by the endpoint.

import { texts } from "./texts.js";

const MAX_NAME_LENGTH = 100;
const CLOSE_DELAY = 1500;

const request = Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
// The token should not stay in the browser's history.
history.replaceState(null, "", location.pathname);

const languages = /** @type {(keyof typeof texts)[]} */ (Object.keys(texts));
const language =
  [request.locale, ...navigator.languages].flatMap((tag) =>
    languages.filter((code) => code === tag?.toLowerCase().split("-")[0]),
  )[0] ?? "en";
const t = texts[language];
const page = parsePage(request.page);
const name = request.name?.slice(0, MAX_NAME_LENGTH) || page?.host;

const element = (/** @type {string} */ selector) =>
  /** @type {HTMLElement} */ (document.querySelector(selector));
const status = element("#status");
const allow = /** @type {HTMLButtonElement} */ (element("#allow"));

function parsePage(text = "") {
  try {
    const url = new URL(text);
    return /^https?:$/.test(url.protocol) ? url : undefined;
  } catch {
    return undefined;
  }
}

/** A page on the home screen has one window, so it came here in place of opening another. */
const leave = () => ("standalone" in navigator && navigator.standalone ? history.back() : window.close());

/** @param {ServiceWorkerRegistration} registration */
async function activated(registration) {
  const worker = registration.installing ?? registration.waiting ?? registration.active;
  while (worker && worker.state !== "activated") {
    if (worker.state === "redundant") throw new Error("the service worker did not install");
    await new Promise((resolve) => worker.addEventListener("statechange", resolve, { once: true }));
  }
  return registration;
}

/**
 * A worker's notes are in the cache that has its scope for a name.
 * @param {ServiceWorkerRegistration} registration
 */
async function remove(registration) {
  await caches.delete(registration.scope);
  await registration.unregister();
}

/**
 * A site's page cannot reach this origin to clear up after itself, so its next request does.
 * @param {ServiceWorkerRegistration} current
 */
async function removeEarlier(current) {
  for (const registration of await navigator.serviceWorker.getRegistrations()) {
    const { scope } = registration;
    const notes =
      scope !== current.scope && (await (await caches.match(scope, { cacheName: scope }))?.json());
    if (notes && notes.name === name && new URL(notes.page).origin === page?.origin)
      await remove(registration);
  }
}

/** @param {URL} page */
async function subscribe(page) {
  const { token } = request;
  const { vapidKey, openMark } = document.body.dataset;
  const registration = await activated(
    await navigator.serviceWorker.register("worker.js", { scope: `${token}/` }),
  );
  try {
    // The chat page is always open, and its fragment may be an address.
    const mark = page.origin === location.origin ? "" : openMark;
    const notes = { token, vapidKey, name, body: t.reply, lang: language, page: page.href + mark };
    await (
      await caches.open(registration.scope)
    ).put(registration.scope, new Response(JSON.stringify(notes)));
    const subscription = await registration.pushManager.subscribe({
      userVisibleOnly: true,
      applicationServerKey: vapidKey,
    });
    const response = await fetch("subscribe", {
      method: "POST",
      body: JSON.stringify({ token, subscription }),
    });
    if (!response.ok) throw new Error(await response.text());
    if (parsePage(request.opener)) opener?.postMessage(subscription.toJSON(), request.opener);
  } catch (error) {
    await remove(registration);
    throw error;
  }
  await removeEarlier(registration).catch(console.warn);
}

/** @param {URL} page */
async function ask(page) {
  allow.disabled = true;
  try {
    const permission = await Notification.requestPermission();
    if (permission !== "granted") {
      status.textContent = permission === "denied" ? t.blocked : t.about;
      return;
    }
    await subscribe(page);
    status.textContent = t.done;
    allow.hidden = true;
    setTimeout(leave, CLOSE_DELAY);
  } catch (error) {
    console.warn(error);
    status.textContent = t.failed;
  } finally {
    allow.disabled = false;
  }
}

document.documentElement.lang = language;
document.dir = ["ar", "fa"].includes(language) ? "rtl" : "ltr";
document.title = element("h1").textContent = t.title;
Object.assign(element("#close"), { textContent: t.close, onclick: leave });
if (page && /^[\w-]{32}$/.test(request.token ?? "") && "PushManager" in window) {
  const [before = "", after = ""] = t.notify.split("{}");
  allow.append(before, Object.assign(document.createElement("bdi"), { textContent: name }), after);
  // Any page can open this window with any name. The host says where a notification will lead.
  element("#site").textContent = page.host;
  status.textContent = t.about;
  allow.hidden = false;
  allow.onclick = () => ask(page);
  allow.focus();
} else status.textContent = t.failed;
