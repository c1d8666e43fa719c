import { evaluate, type Tab, until } from "./tab.js";

/** Runs in the browser: the middle of the control with this text or label, once it is there and at rest. */
function reach({ name, press }) {
  const root = document.querySelector("simplex-widget")?.shadowRoot ?? document;
  const control = [...root.querySelectorAll("button, input, textarea")].findLast(
    (element) =>
      element.getClientRects().length > 0 &&
      (element.ariaLabel ?? (element.labels[0] ?? element).textContent).trim().startsWith(name),
  );
  const moving = root.getAnimations().some(({ effect }) => effect.getTiming().iterations === 1);
  if (!control || control.disabled || moving) return undefined;
  if (press) for (const action of ["focus", "click"]) control[action]();
  const { x, y, width, height } = control.getBoundingClientRect();
  return { x: x + width / 2, y: y + height / 2 };
}

/** Runs in the page: where the frame begins, once it is at rest. */
function frameCorner() {
  const root = document.querySelector("simplex-widget")?.shadowRoot;
  if (root?.getAnimations().some(({ effect }) => effect.getTiming().iterations === 1)) return undefined;
  const { x = 0, y = 0 } = root?.querySelector("iframe")?.getBoundingClientRect() ?? {};
  return { x, y };
}

/** The widget in a `Tab`, in either embedding, as a visitor finds it: by its English names. */
export class TabWidget {
  readonly tab: Tab;

  constructor(tab: Tab) {
    this.tab = tab;
  }

  /** Loads `url` and opens the chat. */
  static async open(tab: Tab, url: string): Promise<TabWidget> {
    const widget = new TabWidget(tab);
    await tab.goto(url);
    await widget.click("Talk to us privately", false);
    return widget;
  }

  /** Runs `action` where the chat window is. */
  evaluate(action, argument?) {
    return evaluate(this.tab, action, argument, true);
  }

  async click(name: string, inFrame = true): Promise<void> {
    const { tab } = this;
    const corner = inFrame ? await until("the frame", () => evaluate(tab, frameCorner)) : undefined;
    const point = await until(name, () => evaluate(tab, reach, { name, press: !tab.click }, inFrame));
    await tab.click?.(point, corner);
  }

  async fill(field: string, text: string): Promise<void> {
    await this.click(field);
    await (this.tab.type?.(text) ??
      this.evaluate((text) => document.execCommand("insertText", false, text), text));
  }

  /** The first message needs a name. */
  async send(text: string, name?: string): Promise<void> {
    if (name) await this.fill("Name", name);
    await this.fill("Message", text);
    await this.click("Send");
  }

  /** Sends a question, and waits for the owner's answer. */
  async ask(question: string, name?: string): Promise<void> {
    await this.send(`${question}?`, name);
    await this.sees(`Answer to ${question}`);
  }

  async deleteConversation(): Promise<void> {
    for (const name of ["Menu", "Delete conversation", "Delete"]) await this.click(name);
  }

  markup(): Promise<string> {
    return this.evaluate(
      () => (document.querySelector("simplex-widget")?.shadowRoot ?? document.body).innerHTML,
    );
  }

  async sees(text: string): Promise<void> {
    await until(text, async () => {
      const markup = await this.markup();
      if (!markup.includes(text)) throw new Error(`the chat shows: ${markup.replace(/<[^>]*>/g, " ")}`);
      return true;
    });
  }
}
