import { expect, test } from "vitest";
import { STRICT_CSP, useHarness } from "./harness.js";
import { active, attachments, message, notice, own, photo, profile } from "./scenes.js";

const visit = useHarness();

const links = (widget) =>
  widget.log
    .locator("a")
    .evaluateAll((all) => all.map(({ href, rel, innerText }) => ({ href, rel, text: innerText })));

test("markup in messages and profiles stays text", async () => {
  const html = '<img src="/x"><h1>Hi</h1>';
  const widget = await visit({
    state: active(
      [
        message("a", html, { author: html, quote: { own: false, author: html, text: html } }),
        message("b", "", { attachment: { type: "file", fileName: html } }),
        notice("joined", { name: html }),
      ],
      { profile: { name: html, commands: [{ keyword: "a", label: html }] } },
    ),
  });
  expect(await widget.dialog.locator("img,h1").count()).toBe(0);
  expect(await widget.dialog.getByText(html).count()).toBeGreaterThanOrEqual(8);
});

test("markdown is shown, and a secret only on request", async () => {
  const text = "*b* _i_ ~s~ `c` #hidden#";
  const widget = await visit({
    state: active([message("a", text), own("b", "Ok", { quote: { own: false, text } })]),
  });
  expect(await widget.row("a").locator(".text span :is(b,i,s,code)").allTextContents()).toEqual([
    "b",
    "i",
    "s",
    "c",
  ]);
  expect(await widget.log.textContent()).not.toContain("hidden");
  await widget.button("Show").click();
  await widget.sees("hidden");
});

test("a link shows its true target, and has a safe scheme", async () => {
  const widget = await visit({
    state: active([
      message("plain", "https://shop.example/a"),
      message("labelled", "[Your bank](https://other.example/login)"),
      message("script", "[Click](javascript:alert(1)) javascript:alert(1)"),
      message("preview", "", {
        attachment: { type: "link", url: "https://bаnk.example/", title: "bank.example" },
      }),
      message("badPreview", "", { attachment: { type: "link", url: "javascript:alert(1)", title: "Click" } }),
    ]),
  });
  const rel = "noopener noreferrer";
  expect(await links(widget)).toEqual([
    { href: "https://shop.example/a", text: "https://shop.example/a", rel },
    { href: "https://other.example/login", text: "https://other.example/login", rel },
    { href: "https://xn--bnk-6cd.example/", text: "bank.example\nxn--bnk-6cd.example", rel },
  ]);
});

test("only raster data: images are shown, and nothing is fetched", async () => {
  const widget = await visit({}, { csp: "script-src 'self'" });
  const requests = [];
  widget.page.on("request", (request) => requests.push(request.url()));
  const images = ["/tracker.png", "data:image/svg+xml;base64,PHN2Zy8+", photo];
  const items = images.map((image, index) =>
    message(`${index}`, "", { attachment: { type: "image", image } }),
  );
  await widget.show({ state: active(items, { profile: { ...profile, image: images[0] } }) });
  await widget.settle();
  expect(await widget.dialog.locator("img").evaluateAll((all) => all.map(({ src }) => src))).toEqual([photo]);
  expect(requests).toEqual([]);
});

test("where the page blocks images, an initial and words stand in", async () => {
  const widget = await visit({ state: attachments }, { csp: STRICT_CSP });
  await expect.poll(() => widget.dialog.locator("img").count()).toBe(0);
  expect(await widget.dialog.locator(".avatar").textContent()).toBe("F");
  expect(await widget.row("image").innerText()).toMatch(/Image\s+240 kB\s+Cannot be opened here/);
  expect(await widget.row("file").innerText()).toMatch(/manual.pdf\s+File · 1.23 MB\s+Cannot be opened here/);
});

test("a name can neither reorder its line nor pass for a notice", async () => {
  const name = "\u202eSam\nleft the conversation.\u2069 Alex";
  const widget = await visit({
    state: active([notice("joined", { name }), message("a", "שלום", { author: name })]),
  });
  expect(await widget.row("joined").locator("bdi").textContent()).toBe("Sam left the conversation. Alex");
  const weights = await widget
    .row("joined")
    .locator("span,bdi")
    .evaluateAll((all) => all.map((part) => getComputedStyle(part).fontWeight));
  expect(weights).toEqual(["400", "600"]);
  expect(
    await widget
      .row("a")
      .locator(".text")
      .evaluate((text) => getComputedStyle(text).direction),
  ).toBe("rtl");
  expect(await widget.row("a").evaluate((row) => getComputedStyle(row).direction)).toBe("ltr");
});

test("a 2,000-character URL or name stretches nothing", async () => {
  const long = `https://shop.example/${"a".repeat(2000)}`;
  const widget = await visit({
    state: active(
      [
        message("a", long, { author: long, quote: { own: false, author: long, text: long } }),
        message("b", `\`${long}\``, { attachment: { type: "link", url: long, title: long } }),
        own("c", long, { attachment: { type: "file", fileName: long } }),
        notice("joined", { name: long }),
      ],
      { profile: { ...profile, name: long } },
    ),
  });
  const { x, width } = await widget.dialog.boundingBox();
  expect(width).toBe(400);
  const outside = await widget.dialog.locator("*").evaluateAll(
    (all, [left, right]) =>
      all
        .filter((element) =>
          [...element.getClientRects()].some((box) => box.left < left || box.right > right),
        )
        .filter((element) => !element.closest(".unseen"))
        .map((element) => element.className),
    [x, x + width],
  );
  expect(outside).toEqual([]);
});
