// The book by price, with the first in each queue nearest to the middle.

import { byId, cell, count, element, setRows } from "./dom.js";
import { noteOrders, orderButton } from "./explain.js";

const BAR_STEPS = 10; // coarse, so that one changed level seldom redraws the others
const FRAME_TICKS = 11;
const DRIFT_TICKS = 6;
let anchor = NaN;
let centred = {};

export function showLadder(ladder, name) {
  const rows = new Map();
  const at = (price) => {
    const key = Number(price);
    if (!rows.has(key)) rows.set(key, { price, buy: { marks: [] }, sell: { marks: [] } });
    return rows.get(key);
  };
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
  const inside = Number(ladder.nbbo.bid ?? ladder.nbbo.ask ?? levels[0]?.price);
  for (const price of inside ? framePrices(inside) : []) {
    if (!rows.has(Number(price))) at(price.replace(/0?0$/, "")).vacant = true;
  }
  const sorted = [...rows.values()].sort((one, other) => other.price - one.price);
  setRows(byId("ladder"), sorted, row);
  if (inside) centre(name, sorted.indexOf(rows.get(inside)));
  noteOrders(levels.flatMap((level) => level.orders.map((order) => ({ ...order, price: level.price }))));
}

// The empty prices round the market get rows too, and stay put until it has moved some way, so the eye can rest.
function framePrices(inside) {
  const tick = inside < 1 ? 0.0001 : 0.01;
  if (!(Math.abs(inside - anchor) <= DRIFT_TICKS * tick)) anchor = inside;
  const first = Math.round(anchor / tick) - FRAME_TICKS;
  const prices = Array.from({ length: 2 * FRAME_TICKS + 1 }, (_, at) => (first + at) * tick);
  return prices.filter((price) => price > 0 && (tick === 0.01 || price < 1)).map((price) => price.toFixed(4));
}

// Only when the frame moves, and not from under the pointer or the keyboard: otherwise the scroll is the user's.
function centre(name, index) {
  const body = byId("ladder").closest(".body");
  if (centred.name === name && (centred.anchor === anchor || body.matches(":hover, :focus-within"))) return;
  centred = { name, anchor };
  body.scrollTop = byId("ladder").rows[index].offsetTop - body.clientHeight / 2;
}

function row({ price, buy, sell, best, band, vacant }) {
  const middle = cell(best ? `price best ${best}` : "price", price);
  const cells = [...half(buy, "buy").reverse(), middle, ...half(sell, "sell")];
  return element("tr", band ? "band" : vacant ? "vacant" : "", ...cells);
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
  const owner = order.port.startsWith("house-") ? "" : " client";
  return orderButton(order, `order ${order.kind}${owner}`, count(order.quantity) + slid, about);
}
