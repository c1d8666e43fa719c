// Makes the tag and the preview in the browser. URLs are relative to the page, so a proxy may add a prefix.
// It is served as it stands, so its types are in comments.

/** @typedef {Record<"address" | "router" | "gateway" | "accentColor" | "position", string>} Config */

const element = (/** @type {string} */ id) => /** @type {HTMLElement} */ (document.getElementById(id));
const field = (/** @type {string} */ id) => /** @type {HTMLInputElement} */ (element(id));
const script = /** @type {HTMLScriptElement} */ (element("widget"));
const gateway = new URL(".", location.href.replace(/^http/, "ws"));
const embed = element("embed").dataset;
let previewed = "";

/** @param {[method: string, config?: Config]} call */
const tellWidget = (call) =>
  void (/** @type {{ SimplexWidget?: unknown[] }} */ (window).SimplexWidget?.push(call));

/** @param {string} text */
const escapeAttribute = (text) =>
  text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll('"', "&quot;");

/**
 * Takes off what mail and chat programs put around and inside a pasted link.
 * @param {string} text
 */
const cleanAddress = (text) =>
  text
    .replace(/\s/g, "")
    .replace(/^["'<“‘]+|["'>”’]+$/g, "")
    .replaceAll("&amp;", "&");

/** @returns {Config} */
function readForm() {
  const password = field("password").value.trim();
  return {
    address: cleanAddress(field("address").value),
    router: element("router").textContent.replace("@", () => (password ? `:${password}@` : "@")),
    gateway: gateway.href,
    accentColor: field("accent").value,
    position: field("position").value,
  };
}

/** @param {Config} config */
function tagFor(config) {
  const attributes = {
    ...(field("isolated").checked
      ? { src: new URL(embed.src ?? "", location.href).href, integrity: embed.integrity ?? "" }
      : { src: script.src, integrity: script.integrity }),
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

/** @param {Config} config */
function preview(config) {
  const connection = `${config.address} ${config.router}`;
  if (connection === previewed) {
    if (config.address) tellWidget(["update", config]);
    return;
  }
  previewed = connection;
  element("problem").textContent = "";
  tellWidget(config.address ? ["init", config] : ["destroy"]);
}

const cspSources = () => [
  `script-src ${location.origin}`,
  ...(field("isolated").checked ? [`frame-src ${location.origin}`] : []),
  `connect-src ${gateway.origin}`,
  "img-src data: blob:",
  "media-src blob:",
];

function refresh() {
  const config = readForm();
  element("tag").textContent = config.address && tagFor(config);
  element("csp").textContent = cspSources().join("\n");
  field("copy").disabled = !config.address;
  element("copied").textContent = "";
  preview(config);
}

async function copyTag() {
  try {
    await navigator.clipboard.writeText(element("tag").textContent);
    element("copied").textContent = "Copied";
  } catch {
    getSelection()?.selectAllChildren(element("tag"));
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
  tellWidget(["open"]);
});
element("isolated").addEventListener("input", refresh);
element("copy").addEventListener("click", copyTag);
window.addEventListener("simplex:error", (event) => {
  element("problem").textContent = /** @type {CustomEvent<{ cause: string }>} */ (event).detail.cause;
});

element("mode").hidden = !embed.src;
element("csp").textContent = cspSources().join("\n");
await showHealth();
