// The chosen order's story. Telling it reads the whole journal, so it is asked for only when the order changes.

import { call, path } from "./api.js";
import { byId, element, setRows, setText } from "./dom.js";
import { attempt, onSubmit } from "./forms.js";

const TIMEOUT_MS = 120_000;
const REST_TO_WORK = 10;
const output = byId("explain-result");

let chosen = null;
let onLadder = "";
let isOutdated = false;
let isLoading = false;
let restsUntil = 0;

const nameOf = (order) => `${order.port} ${order.order_id ?? order.client_id}`;
const isChosen = (name) => chosen !== null && nameOf(chosen) === name;

export function orderButton(order, className, label, about = "") {
  const button = element("button", className, label);
  button.title = button.ariaLabel = `${about || `${label}: `}${order.client_id} on ${order.port}`;
  button.tabIndex = -1;
  button.dataset.name = nameOf(order);
  button.classList.toggle("chosen", isChosen(button.dataset.name));
  button.addEventListener("click", () => explain(order));
  // A busy row may be redrawn between the press and the release.
  button.addEventListener("pointerdown", (event) => event.button === 0 && explain(order));
  return button;
}

export function explain(order) {
  if (order === chosen && isLoading) return;
  chosen = order;
  for (const button of document.querySelectorAll("[data-name]")) button.classList.toggle("chosen", isChosen(button.dataset.name));
  isOutdated = true;
  load();
}

// Called with the orders on the ladder, each time that it is drawn.
export function noteOrders(orders) {
  const now = JSON.stringify(orders.filter((order) => isChosen(nameOf(order))));
  isOutdated ||= chosen !== null && now !== onLadder;
  onLadder = now;
  if (isOutdated && performance.now() >= restsUntil) load();
}

export function forgetOrder() {
  chosen = null;
  isOutdated = false;
  setRows(byId("story"), [], story);
}

async function load() {
  if (isLoading) return;
  const [order, started] = [chosen, performance.now()];
  [isLoading, isOutdated] = [true, false];
  const slow = setTimeout(() => setText(output, "Reading the journal…", ""), 300);
  let [stories, note, tone] = [[], "", ""];
  try {
    const target = path`orders/${order.client_id}/explain?port=${order.port ?? ""}&order_id=${order.order_id ?? 0}`;
    const { orders, more } = await call("GET", target, undefined, TIMEOUT_MS);
    stories = orders;
    if (more) note = "Still more orders have had this id.";
  } catch (error) {
    [note, tone] = [error.message, "error"];
  }
  clearTimeout(slow);
  isLoading = false;
  restsUntil = performance.now() + REST_TO_WORK * (performance.now() - started);
  if (order !== chosen) return chosen && load();
  setRows(byId("story"), stories, story);
  setText(output, note, tone);
}

function story(order) {
  const id = order.client_ids.at(-1);
  const status = order.status.replace("cancelled", "canceled"); // the API's value, as the steps spell it
  const title = element("h3", "", `${order.client_ids.join(" → ")} · ${status}`);
  if (order.status === "open" && order.port === `house-${order.venue}`) {
    const cancel = element("button", "", "Cancel order");
    cancel.addEventListener("click", () =>
      attempt(output, async () => {
        await call("DELETE", path`orders/${id}?venue=${order.venue}`);
        explain(chosen);
      }),
    );
    title.prepend(cancel);
  }
  const summary = element("p", "dim", `${order.summary}, on ${order.port}`);
  return element("article", "", title, summary, element("ol", "", ...order.steps.map(step)));
}

function step({ time, text, rule, standing, rule_text }) {
  const source = rule_text && element("details", "", element("summary", "", `${rule} [${standing}]`), element("p", "", rule_text));
  return element("li", "", element("time", "", time), text, source);
}

onSubmit(byId("find"), output, explain);
