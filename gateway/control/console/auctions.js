// PRISM auctions and Requests for PRISM, on every options venue.

import { byId, cell, count, element, setRows } from "./dom.js";
import { orderButton } from "./explain.js";

export const showAuctions = (recent) => setRows(byId("auctions"), recent.auctions, row);

function row(auction) {
  const isOpen = auction.left_ms !== null;
  const state = isOpen
    ? [`open, ${auction.left_ms} ms left`, auction.responses !== null && `responses: ${auction.responses}`]
    : [auction.filled && `filled ${count(auction.filled)}`, auction.outcome ?? "over"];
  const terms = `${auction.side} ${count(auction.quantity)} ${auction.symbol} at ${auction.price ?? "market"}`;
  const detail = [auction.time, ...state].filter(Boolean).join(" · ");
  return element(
    "tr",
    "",
    cell("", orderButton(auction.order, "link", `${auction.kind} ${auction.id}`)),
    cell("", element("p", auction.side, terms), element("p", isOpen ? "warn" : "dim", detail)),
  );
}
