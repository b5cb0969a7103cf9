// A letter goes to its pane. A list is one stop for Tab, and the arrow keys move within it.

import { stopsIn } from "./dom.js";

const MOVES = { ArrowDown: 1, ArrowRight: 1, ArrowUp: -1, ArrowLeft: -1 };

for (const body of document.querySelectorAll(".body")) {
  Object.assign(body, { tabIndex: 0, role: "group", ariaLabel: body.parentNode.querySelector("h2").textContent });
}

document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  if (key === "Escape") return target.blur();
  if (target.matches("input:not([type=checkbox]), select")) return;
  const body = target.closest(".body");
  const pane = [...document.querySelectorAll("[data-key]")].find((each) => each.dataset.key === key);
  let next = pane && (pane.querySelector(".body") ?? pane.querySelector("input, select") ?? pane);
  if (body && key in MOVES) {
    const stops = stopsIn(body);
    next = stops[Math.max(0, stops.indexOf(target) + MOVES[key])];
  }
  if (!next) return;
  event.preventDefault();
  next.focus();
});
