// Checkout modals of several kinds, each with a card field and a button that opens the chat.

import { libraryTags } from "./libraries.js";
import { htmlPage } from "./site.js";
import type { Stage } from "./stage.js";

const FORM = `<input id="card"> <button id="help" onclick="SimplexWidget.open()">Need help?</button>`;
const JQUERY_UI = [
  "jquery/dist/jquery.min.js",
  "jquery-ui/dist/jquery-ui.min.js",
  "jquery-ui/dist/themes/base/jquery-ui.min.css",
];

const takeBack = (busyMs = 0) => `function check() {
    if (m.contains(document.activeElement)) return;
    for (const end = performance.now() + ${busyMs}; performance.now() < end; );
    card.focus();
  }
  for (const type of ["focusout", "blur"]) addEventListener(type, () => setTimeout(check, 1))`;

/** Each has the libraries, the markup, and the script that opens it. */
export const MODALS = {
  "a <dialog>": [[], `<dialog id="m">${FORM}</dialog>`, "m.showModal()"],
  "a <dialog> in a web component": [
    [],
    `<div id="m"><template shadowrootmode="open"><dialog><slot></slot></dialog></template>${FORM}</div>`,
    "m.shadowRoot.firstChild.showModal()",
  ],
  Bootstrap: [
    ["bootstrap/dist/css/bootstrap.min.css", "bootstrap/dist/js/bootstrap.bundle.min.js"],
    `<div class="modal" id="m" tabindex="-1"><div class="modal-dialog"><div class="modal-content">${FORM}</div></div></div>`,
    "new bootstrap.Modal(m).show()",
  ],
  "focus-trap": [
    ["tabbable/dist/index.umd.min.js", "focus-trap/dist/focus-trap.umd.min.js"],
    `<div id="m">${FORM}</div>`,
    "focusTrap.createFocusTrap(m, { onDeactivate: () => m.remove() }).activate()",
  ],
  "jQuery UI": [JQUERY_UI, `<div id="m">${FORM}</div>`, "$(m).dialog({ modal: true })"],
  "one that makes the rest inert": [
    [],
    `<div id="m">${FORM}</div>`,
    `for (const other of document.body.children) if (other !== m) Object.assign(other, { inert: true, ariaHidden: true })`,
  ],
  "one that takes the focus back a moment later": [[], `<div id="m" role="dialog">${FORM}</div>`, takeBack()],
  "the same on a slow phone": [[], `<div id="m" role="dialog">${FORM}</div>`, takeBack(300)],
  "the same without a role, as a bare react-focus-lock is": [[], `<div id="m">${FORM}</div>`, takeBack()],
};

export const pageWithModal = (stage: Stage, [libraries, markup]): string =>
  stage.site.page(htmlPage({ head: libraryTags(stage.site, ...libraries), body: markup + stage.tag() }));
