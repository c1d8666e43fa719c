// The queue works whether or not widget.js has loaded yet.
for (const button of document.querySelectorAll("[data-open-chat]")) {
  button.addEventListener("click", () => (window.SimplexWidget ||= []).push(["open"]));
}
