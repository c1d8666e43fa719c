// The service worker of one conversation. A push says nothing: what to show is in the notes that the window left.

/**
 * TypeScript cannot have a worker's globals and a page's in one project.
 * @typedef {{ waitUntil(work: Promise<void>): void, notification: Notification }} WorkerEvent
 * @typedef {object} Worker
 * @property {ServiceWorkerRegistration} registration
 * @property {{ openWindow(url: string): Promise<unknown> }} clients
 * @property {(type: string, listener: (event: WorkerEvent) => void) => void} addEventListener
 */
const worker = /** @type {Worker} */ (/** @type {unknown} */ (self));
const { scope } = worker.registration;

const readNotes = async () => (await caches.match(scope, { cacheName: scope }))?.json();

async function notify() {
  // A browser ends the subscription of a worker that shows nothing.
  const { name = "SimpleX", body, lang } = (await readNotes()) ?? {};
  const options = { body, lang, icon: "icon.png", tag: "reply", renotify: true };
  await worker.registration.showNotification(name, options);
}

async function openChat() {
  const notes = await readNotes();
  if (notes) await worker.clients.openWindow(notes.page);
}

async function renew() {
  const notes = await readNotes();
  if (!notes) return;
  const options = { userVisibleOnly: true, applicationServerKey: notes.vapidKey };
  const subscription = await worker.registration.pushManager.subscribe(options);
  await fetch("subscribe", { method: "POST", body: JSON.stringify({ token: notes.token, subscription }) });
}

worker.addEventListener("push", (event) => event.waitUntil(notify()));
worker.addEventListener("pushsubscriptionchange", (event) => event.waitUntil(renew()));
worker.addEventListener("notificationclick", (event) => {
  event.notification.close();
  event.waitUntil(openChat());
});
