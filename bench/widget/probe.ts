// Runs in the page, before the widget. It takes times there, so that driving the browser is no part of them.

/** `waited` is the time with a block on its way, since the page loaded or Enter was pressed. */
const times: Record<string, number> = { waited: 0 };
let waitingSince: number | undefined;
/** From each key press to the frame that shows it. */
const keyDelays: number[] = [];

window.WebSocket = class extends WebSocket {
  constructor(url: string) {
    super(url);
    this.addEventListener("open", () => (waitingSince = times.socketOpen = performance.now()));
    this.addEventListener("message", () => {
      if (waitingSince) times.waited += performance.now() - waitingSince;
      waitingSince = undefined;
    });
  }

  send(block: Uint8Array<ArrayBuffer>) {
    super.send(block);
    waitingSince = performance.now();
  }
};

addEventListener(
  "keydown",
  (event) => {
    if (event.key !== "Enter") {
      // A task that is queued in a frame runs once that frame has been painted.
      requestAnimationFrame(() => setTimeout(() => keyDelays.push(performance.now() - event.timeStamp)));
      return;
    }
    Object.assign(times, { enter: event.timeStamp, waited: 0 });
    const before = lastOwnMessage();
    requestAnimationFrame(() => (times.bubbleMissed = Number(lastOwnMessage() === before)));
  },
  true,
);

const root = () => document.querySelector("simplex-widget")?.shadowRoot;
const lastOwnMessage = () => [...root().querySelectorAll("[data-own]")].at(-1);

/** The time at which the widget's last bubble first holds `text`, and one of `statuses` if there are any. */
async function shown(text: string, ...statuses: string[]): Promise<number> {
  while (!root()) await new Promise((resolve) => setTimeout(resolve));
  return new Promise((resolve) => {
    const observer = new MutationObserver(check);
    function check() {
      const bubble = [...root().querySelectorAll<HTMLElement>(".bubble")].at(-1);
      if (!bubble?.textContent.includes(text)) return;
      if (statuses.length > 0 && !statuses.includes(bubble.dataset.status)) return;
      observer.disconnect();
      resolve(performance.now());
    }
    observer.observe(root(), { subtree: true, childList: true, attributes: true });
    check();
  });
}

window.probe = {
  times,
  keyDelays,
  shown,
  focus: (selector: string) => root().querySelector<HTMLElement>(selector).focus(),
};
