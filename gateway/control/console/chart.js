// Price and size, a step for each trade: a manual clock may stand still, so time would make a poor axis.

import { byId } from "./dom.js";

const [LEFT, TOP, RIGHT, BOTTOM, VOLUME] = [10, 14, 62, 20, 22];

function shape(tag, attributes, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return node;
}

// At most seven round prices that span the trades.
function gridPrices(low, high) {
  const tick = high < 1 ? 0.0001 : 0.01;
  for (let scale = tick; ; scale *= 10) {
    for (const step of [scale, 2 * scale, 5 * scale]) {
      let [first, last] = [Math.floor(low / step + 1e-6), Math.ceil(high / step - 1e-6)];
      if (first === last) [first, last] = [first - 1, last + 1];
      if (last - first < 7) return Array.from({ length: last - first + 1 }, (_, at) => (first + at) * step);
    }
  }
}

export function showChart(trades) {
  const chart = byId("chart");
  chart.toggleAttribute("hidden", !trades.length);
  if (!trades.length) return;
  const { width, height } = chart.getBoundingClientRect();
  const [right, floor] = [width - RIGHT, height - BOTTOM];
  const prices = trades.map((trade) => Number(trade.price));
  const grid = gridPrices(Math.min(...prices), Math.max(...prices));
  const largest = Math.max(...trades.map((trade) => trade.quantity));
  const x = (at) => LEFT + ((right - LEFT) * (at + 1)) / trades.length;
  const y = (price) => TOP + ((floor - VOLUME - 6 - TOP) * (grid.at(-1) - price)) / (grid.at(-1) - grid[0]);
  const steps = prices.map((price, at) => `H${x(at)}V${y(price)}`);
  const bars = trades.map((trade, at) => `M${x(at)} ${floor}v${-Math.ceil((VOLUME * trade.quantity) / largest)}`);
  chart.replaceChildren(
    shape("path", { class: "grid", d: grid.map((price) => `M${LEFT} ${y(price)}H${right}`).join("") }),
    ...grid.map((price) => shape("text", { x: right + 8, y: y(price) + 4 }, price.toFixed(grid[0] < 0.995 ? 4 : 2))),
    shape("path", { class: "volume", d: bars.join("") }),
    shape("path", { class: "path", d: `M${LEFT} ${y(prices[0])}${steps.join("")}` }),
    shape("circle", { cx: right, cy: y(prices.at(-1)), r: 3 }),
    shape("text", { x: LEFT, y: height - 6 }, trades[0].time.slice(0, 8)),
    shape("text", { x: right, y: height - 6, "text-anchor": "end" }, trades.at(-1).time.slice(0, 8)),
  );
}
