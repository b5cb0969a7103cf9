// Asks the exchange for each pane's figures in turn.

import { get, path } from "./api.js";
import { showAuctions } from "./auctions.js";
import "./controls.js";
import { forgetOrder } from "./explain.js";
import { showClock, showLink, showMarket } from "./header.js";
import "./keys.js";
import { showLadder } from "./ladder.js";
import { isHeld, showMessages, watchedPort } from "./messages.js";
import { poll } from "./poll.js";
import { showPorts } from "./ports.js";
import { selected, setVenues } from "./selection.js";
import { showTrades } from "./trades.js";

let isConnected = false;
let day = null;

async function round() {
  // An exchange that comes back may have another configuration.
  if (!isConnected) setVenues(await get("venues"));
  const { venue, symbol } = selected();
  const ladder = await get(path`venues/${venue}/ladders/${symbol}`);
  showMarket(ladder);
  showLadder(ladder, `${venue} ${symbol}`);
  const trades = await get(path`recent/trades/${venue}/${symbol}`);
  showTrades(trades);
  if (day !== null && day !== trades.day) forgetOrder();
  day = trades.day;
  showClock(await get("clock"), venue);
  showAuctions(await get("recent/auctions"));
  showPorts(await get("ports"), await get("faults"));
  if (!isHeld()) showMessages(await get(path`recent/messages?port=${watchedPort()}`));
}

poll(round, (error) => {
  isConnected = !error;
  showLink(error);
});
