// The latest messages, decoded. Each opens to show all of its fields.

import { byId, element, setOptions, setRows, setText } from "./dom.js";
import { orderButton } from "./explain.js";
import { refresh } from "./poll.js";
import { gapNote } from "./trades.js";

// The start of the line says as much, or it is the same on every message.
const UNSAID = new Set(["type", "MsgType", "SenderCompID", "TargetCompID", "MsgSeqNum", "SendingTime", "timestamp"]);
// What a trader looks for comes first, since the line is cut at the pane's edge.
const FIRST = ["ClOrdID", "OrdStatus", "Symbol", "Side", "OrderQty", "Price", "LastShares", "LastPx", "Text"];
const LINE_LENGTH = 300;
const portBox = byId("messages-port");
const hold = byId("messages-hold");

export const watchedPort = () => portBox.value;
export const isHeld = () => hold.checked;

export function watchPort(name) {
  portBox.value = name;
  hold.checked = false;
  refresh();
}

export function offerPorts(names) {
  setOptions(portBox, ["", ...names], (name) => name || "order-entry ports");
}

export function showMessages(recent) {
  if (isHeld()) return;
  setRows(byId("messages"), recent.messages, row);
  setText(byId("messages-note"), gapNote(recent));
}

const rank = ([name]) => (FIRST.includes(name) ? FIRST.indexOf(name) : FIRST.length);
const word = (value) => (typeof value === "string" ? value : JSON.stringify(value));

function clientId(fields) {
  const number = fields.user_ref_num && `${fields.user_ref_num}${fields.user_ref_idx ? `.${fields.user_ref_idx}` : ""}`;
  const token = Object.keys(fields).find((name) => name.endsWith("token"));
  return fields.ClOrdID ?? fields.client_id ?? number ?? fields[token];
}

function row(message) {
  const fields = Object.entries(message.fields).map(([name, value]) => [name, word(value)]);
  const said = fields.filter(([name]) => !UNSAID.has(name)).sort((one, other) => rank(one) - rank(other));
  const line = said.map((pair) => pair.join("=")).join(" ");
  const isNotice = message.direction === "notice";
  const summary = element(
    "summary",
    "",
    element("span", "dim", message.time),
    element("span", "who", message.port),
    element("span", "way dim", `${message.direction} ${message.sequence ?? ""}`),
    element("span", isNotice ? "warn" : message.direction === "in" ? "buy" : "", message.name),
    element("span", "dim", isNotice ? message.fields.text : line.slice(0, LINE_LENGTH)),
  );
  summary.tabIndex = -1;
  const node = element("details", "", summary);
  const open = () => {
    const id = clientId(message.fields);
    const button = id && orderButton({ port: message.port, client_id: word(id) }, "", "Explain this order");
    const pairs = fields.map(([name, value]) => element("span", "", element("span", "dim", `${name}=`), `${value} `));
    node.append(element("p", "", button, ...pairs));
  };
  node.addEventListener("toggle", open, { once: true });
  // A message that is being read must not scroll away.
  node.addEventListener("toggle", () => (hold.checked = Boolean(byId("messages").querySelector("[open]"))));
  return node;
}

portBox.addEventListener("change", () => watchPort(portBox.value));
