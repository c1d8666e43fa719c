/** Unlike a <style> element, a constructed sheet needs no `unsafe-inline`. Safari has those from 16.4. */
export function addStyles(root: ShadowRoot, css: string): void {
  if ((root as Partial<ShadowRoot>).adoptedStyleSheets) {
    const sheet = new CSSStyleSheet();
    sheet.replaceSync(css);
    root.adoptedStyleSheets = [...root.adoptedStyleSheets, sheet];
  } else root.appendChild(document.createElement("style")).append(css);
}
