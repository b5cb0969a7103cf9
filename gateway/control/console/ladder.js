// The book by price, with the first in each queue nearest to the middle.

import { byId, cell, count, element, setRows } from "./dom.js";
import { noteOrders, orderButton } from "./explain.js";

const BAR_STEPS = 10; // coarse, so that one changed level seldom redraws the others
let centredOn = "";

export function showLadder(ladder, name) {
  const rows = new Map();
  const at = (price) => rows.get(price) ?? rows.set(price, { price, buy: { marks: [] }, sell: { marks: [] } }).get(price);
  const levels = [...ladder.bids.levels, ...ladder.asks.levels];
  const largest = Math.max(1, ...levels.map((level) => level.shown));
  for (const [side, book, quote, band] of [["buy", ladder.bids, "bid", "lower"], ["sell", ladder.asks, "ask", "upper"]]) {
    for (const level of book.levels) {
      Object.assign(at(level.price)[side], level, { bar: Math.ceil((BAR_STEPS * level.shown) / largest) / BAR_STEPS });
    }
    const [best, away, limit] = [ladder.nbbo[quote], ladder.away[quote], ladder.bands[band]];
    if (best) Object.assign(at(best), { best: side })[side].marks.push(side === "buy" ? "NBB" : "NBO");
    if (away) at(away)[side].marks.push("away");
    if (limit) Object.assign(at(limit), { band: true })[side].marks.push(`${band} band`);
    if (book.more && book.levels.length) at(book.levels.at(-1).price)[side].marks.push("deeper not listed");
  }
  setRows(byId("ladder"), [...rows.values()].sort((one, other) => other.price - one.price), row);
  noteOrders(levels.flatMap((level) => level.orders.map((order) => ({ ...order, price: level.price }))));
  keepInView(name);
}

// Only once for each symbol: after that, the scroll is the user's.
function keepInView(name) {
  const best = byId("ladder").querySelector(".best");
  if (!best || centredOn === name) return;
  centredOn = name;
  const body = best.closest(".body");
  body.scrollTop += best.getBoundingClientRect().bottom - body.getBoundingClientRect().top - body.clientHeight / 2;
}

function row({ price, buy, sell, best, band }) {
  const middle = cell(best ? `price best ${best}` : "price", price);
  const cells = [...half(buy, "buy").reverse(), middle, ...half(sell, "sell")];
  return element("tr", band ? "band" : "", ...cells);
}

function half({ shown, unshown, bar = 0, orders = [], more, marks }, side) {
  const size = cell(`size bar-cell ${side}`, count(shown));
  size.style.setProperty("--share", `${bar * 100}%`);
  const notes = [...(more ? ["and more"] : []), ...marks];
  const queue = element("div", `queue ${side}`, ...orders.map(chip), element("span", "mark", notes.join(" · ")));
  return [size, cell("size dim", count(unshown)), cell("", queue)];
}

function chip(order) {
  const slid = order.kind === "slid" ? ` → ${order.display_price}` : "";
  const about = `${order.kind} ${order.quantity}${slid}, limit ${order.limit ?? "none"}: `;
  return orderButton(order, `order ${order.kind}`, count(order.quantity) + slid, about);
}
