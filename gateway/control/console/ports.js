// Ports, their sessions and their faults.

import { call, path } from "./api.js";
import { byId, cell, count, element, setOptions, setRows, setText } from "./dom.js";
import { onSubmit } from "./forms.js";
import { offerPorts, watchPort } from "./messages.js";

const FAULTS = {
  delay_ms: "delay (ms)",
  jitter_ms: "jitter (ms)",
  refuse_logins: "refuse logins",
  stop_heartbeats: "stop heartbeats",
  reject_next: "reject orders",
  drop_next: "FIX: drop",
  duplicate_next: "FIX: duplicate",
  corrupt_next: "FIX: corrupt",
  withhold_next: "Soup: withhold",
  drop_packets: "UDP: drop packets",
};
const SWITCHES = ["refuse_logins", "stop_heartbeats"];
const form = byId("fault");
const { port: portBox, fault: faultBox, amount } = form.elements;

export function showPorts(ports, faults) {
  const names = ports.map((port) => port.name);
  setOptions(portBox, names);
  offerPorts(names);
  const rows = ports.map((port) => ({ ...port, faults: describe(faults[port.name] ?? {}) }));
  const interest = (port) => Number(Boolean(port.peer || port.faults));
  setRows(byId("ports"), rows.sort((one, other) => interest(other) - interest(one)), row);
  setText(byId("ports-note"), `${ports.filter((port) => port.peer).length} of ${ports.length} logged in`);
}

function describe(faults) {
  const set = Object.keys(FAULTS).filter((key) => faults[key]);
  return set.map((key) => (faults[key] === true ? key : `${key}=${faults[key]}`)).join(" ");
}

function row(port) {
  const name = element("button", "link whole", port.name);
  Object.assign(name, { tabIndex: -1, title: `${port.protocol} on ${port.venue}. Show its messages` });
  name.dataset.name = port.name;
  name.addEventListener("click", () => {
    portBox.value = port.name;
    watchPort(port.name);
  });
  const session = cell(port.peer ? "buy" : "dim", port.state);
  session.title = port.peer ? `from ${port.peer}` : "";
  const numbers = [port.inbound, port.outbound].map((number) => cell("right", count(number)));
  return element("tr", "", cell("", name), cell("dim", port.address), cell("dim", port.login), session, ...numbers, cell("warn", port.faults));
}

setOptions(faultBox, Object.keys(FAULTS), (key) => FAULTS[key]);
faultBox.addEventListener("change", () => (amount.disabled = SWITCHES.includes(faultBox.value)));

onSubmit(form, byId("fault-result"), async (values, pressed) => {
  const port = path`ports/${values.port}`;
  if (pressed === "disconnect") await call("POST", `${port}/disconnect`);
  else if (pressed === "clear") await call("DELETE", `${port}/faults`);
  else await call("PUT", `${port}/faults`, { [values.fault]: amount.disabled || values.amount });
});
