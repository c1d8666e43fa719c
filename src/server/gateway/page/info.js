// Makes the tag and the preview in the browser. URLs are relative to the page, so a proxy may add a prefix.

/* global document, fetch, getSelection, location, navigator, URL, window */

const element = (id) => document.getElementById(id);
const script = element("widget");
const gateway = new URL(".", location.href.replace(/^http/, "ws"));
let previewed;

const escapeAttribute = (text) =>
  text.replace(/[&<>"]/g, (char) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" })[char]);

/** Takes off what mail and chat programs put around and inside a pasted link. */
const cleanAddress = (text) =>
  text
    .replace(/\s/g, "")
    .replace(/^["'<“‘]+|["'>”’]+$/g, "")
    .replaceAll("&amp;", "&");

function readForm() {
  const password = element("password").value.trim();
  return {
    address: cleanAddress(element("address").value),
    router: element("router").textContent.replace("@", () => (password ? `:${password}@` : "@")),
    gateway: gateway.href,
    accentColor: element("accent").value,
    position: element("position").value,
  };
}

function tagFor(config) {
  const attributes = {
    src: script.src,
    integrity: script.integrity,
    crossorigin: "anonymous",
    "data-address": config.address,
    "data-router": config.router,
    "data-gateway": config.gateway,
    "data-accent": config.accentColor,
    "data-position": config.position,
  };
  const lines = Object.entries(attributes).map(([name, value]) => `  ${name}="${escapeAttribute(value)}"`);
  return `<script async\n${lines.join("\n")}></script>`;
}

function preview(config) {
  const connection = `${config.address} ${config.router}`;
  if (connection === previewed) return window.SimplexWidget.update(config);
  previewed = connection;
  element("problem").textContent = "";
  window.SimplexWidget.destroy();
  if (config.address) window.SimplexWidget.init(config);
}

function refresh() {
  const config = readForm();
  element("tag").textContent = config.address && tagFor(config);
  element("copy").disabled = !config.address;
  element("copied").textContent = "";
  preview(config);
}

async function copyTag() {
  try {
    await navigator.clipboard.writeText(element("tag").textContent);
    element("copied").textContent = "Copied";
  } catch {
    getSelection().selectAllChildren(element("tag"));
    element("copied").textContent = "Selected: now copy it";
  }
}

async function showHealth() {
  const response = await fetch("healthz");
  element("health").classList.toggle("good", response.ok);
  element("health").textContent = response.ok ? "● answering" : `● ${await response.text()}`;
}

element("form").addEventListener("input", refresh);
element("form").addEventListener("submit", (event) => {
  event.preventDefault();
  refresh();
  window.SimplexWidget.open();
});
element("copy").addEventListener("click", copyTag);
window.addEventListener("simplex:error", ({ detail }) => (element("problem").textContent = detail.cause));

element("csp").textContent = `script-src ${location.origin}\nconnect-src ${gateway.origin}\nimg-src data:`;
await showHealth();
