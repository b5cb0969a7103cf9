// The order ticket, and the controls for the outside market and the clock.

import { call, path } from "./api.js";
import { byId } from "./dom.js";
import { explain } from "./explain.js";
import { onSubmit } from "./forms.js";
import { selected } from "./selection.js";

onSubmit(byId("ticket"), byId("ticket-result"), async (values) => {
  const given = Object.fromEntries(Object.entries(values).filter(([, value]) => value !== null));
  const order = await call("POST", "orders", { ...selected(), ...given });
  explain({ port: `house-${order.venue}`, client_id: order.id, order_id: order.order_id });
  const filled = order.fills.reduce((sum, fill) => sum + fill.quantity, 0);
  const outcome = `${order.id} ${order.status}${order.reason ? `: ${order.reason}` : ""}`;
  if (order.status === "rejected") throw new Error(outcome);
  return filled ? `${outcome}; ${filled} traded` : outcome;
});

function steer(form, request) {
  onSubmit(byId(form), byId("market-result"), async (values, pressed) => {
    await call(...request(values, pressed));
  });
}

const symbol = () => path`symbols/${selected().symbol}`;

steer("quote", (values) => ["PUT", `${symbol()}/quote`, values]);
steer("set-bands", (values) => ["PUT", `${symbol()}/bands`, values]);
steer("set-status", (_, status) => ["PUT", `${symbol()}/status`, { status }]);
steer("advance", (_, ms) => ["POST", "clock/advance", { ms: Number(ms) }]);
steer("set-time", (values) => ["PUT", "clock", values]);
