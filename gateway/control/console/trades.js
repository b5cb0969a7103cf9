// The symbol's latest trades.

import { showChart } from "./chart.js";
import { byId, cell, count, element, setRows, setText } from "./dom.js";
import { orderButton } from "./explain.js";

export const gapNote = (recent) => (recent.skipped_bytes ? "some were skipped to keep up" : "");

export function showTrades(recent) {
  setRows(byId("trades"), recent.trades, row);
  setText(byId("trades-note"), gapNote(recent));
  showChart(recent.trades.filter((trade) => !trade.broken).reverse());
}

function row(trade) {
  const party = (order) => cell("", order && orderButton(order, "link", order.client_id));
  const cells = [cell("dim", trade.time), cell(`right ${trade.taker ?? ""}`, trade.price), cell("right", count(trade.quantity))];
  const node = element("tr", trade.broken ? "broken" : "", ...cells, party(trade.buyer), party(trade.seller));
  node.title = `match ${trade.match}${trade.taker ? `, taken by the ${trade.taker}er` : ""}${trade.broken ? ", broken" : ""}`;
  return node;
}
