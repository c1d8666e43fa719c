import type { BrowserContext, Frame, Locator, Page } from "playwright-core";

export type Status = "Sending" | "Sent" | "Delivered" | "Not sent";

/** The widget as a visitor finds it: by the public roles and English names. */
export class Widget {
  readonly page: Page;
  readonly isolated: boolean;
  readonly element: Locator;
  readonly launcher: Locator;
  readonly dialog: Locator;
  readonly name: Locator;
  readonly message: Locator;
  readonly sendButton: Locator;
  readonly closeButton: Locator;
  readonly log: Locator;
  /** Console errors and warnings, and uncaught exceptions. */
  readonly errors: string[] = [];

  /** `isolated` is true for embed.js, and "alone" for the chat page. */
  constructor(page: Page, isolated: boolean | "alone" = false) {
    this.isolated = isolated === true;
    this.page = page;
    this.element = page.locator(isolated === "alone" ? "body" : "simplex-widget");
    this.launcher = this.element.getByRole("button", { name: "Talk to us privately via SimpleX Network" });
    this.dialog = (this.isolated ? this.element.frameLocator("iframe") : this.element).getByRole("dialog");
    this.name = this.dialog.getByRole("textbox", { name: "Name", exact: true });
    this.message = this.dialog.getByRole("textbox", { name: "Message", exact: true });
    this.sendButton = this.button("Send");
    this.closeButton = this.button("Close");
    this.log = this.dialog.getByRole("log");
    page.on("pageerror", (error) => this.errors.push(`uncaught ${error.stack}`));
    page.on("console", (line) => {
      if (line.type() === "error" || line.type() === "warning") this.errors.push(line.text());
    });
  }

  /** Loads `url` in a new tab. */
  static async visit(
    context: BrowserContext,
    url: string,
    isolated: boolean | "alone" = false,
  ): Promise<Widget> {
    const widget = new Widget(await context.newPage(), isolated);
    await widget.page.goto(url);
    return widget;
  }

  /** Where the chat runs, and keeps what it stores. */
  async frame(): Promise<Frame> {
    if (!this.isolated) return this.page.mainFrame();
    const frame = await (await this.element.locator("iframe").elementHandle()).contentFrame();
    await frame.waitForURL(/frame/);
    return frame;
  }

  button(name: string): Locator {
    return this.dialog.getByRole("button", { name, exact: true });
  }

  /** The marks on the visitor's messages. */
  status(status: Status): Locator {
    return this.log.getByLabel(status, { exact: true });
  }

  async open(): Promise<void> {
    await this.launcher.click();
    await this.dialog.waitFor();
  }

  /** The first message needs a name. */
  async send(text: string, name?: string): Promise<void> {
    if (name !== undefined) await this.name.fill(name);
    await this.message.fill(text);
    await this.sendButton.click();
  }

  async deleteConversation(): Promise<void> {
    for (const name of ["Menu", "Delete conversation", "Delete"]) await this.button(name).last().click();
  }

  /** Waits until the visitor is warned with `text`. */
  async warns(text: string): Promise<void> {
    await this.dialog.getByRole("alert").getByText(text).waitFor();
  }

  /** Waits until the log shows `text`. */
  async sees(text: string | RegExp): Promise<void> {
    await this.log.getByText(text).first().waitFor();
  }
}

/** Notes each of the widget's events in `window.widgetEvents`, as `[name, detail]`. For `addInitScript`. */
export function recordEvents(): void {
  window.widgetEvents = [];
  for (const name of ["ready", "open", "close", "unread", "error"]) {
    addEventListener(`simplex:${name}`, ({ detail }) => window.widgetEvents.push([name, detail]));
  }
}
