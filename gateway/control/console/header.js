// The top line: the symbol's market, the clock, and whether the exchange answers.

import { byId, setText } from "./dom.js";

const pair = (low, high, between) => (low || high ? `${low ?? "–"} ${between} ${high ?? "–"}` : "–");

export function showMarket({ nbbo, away, bands, last_sale, status }) {
  setText(byId("nbbo"), pair(nbbo.bid, nbbo.ask, "×"));
  setText(byId("away"), pair(away.bid, away.ask, "×"));
  setText(byId("bands"), pair(bands.lower, bands.upper, "to"));
  setText(byId("last"), last_sale ?? "–");
  setText(byId("status"), status, status === "trading" ? "badge" : "badge warn");
}

export function showClock(clock, venue) {
  setText(byId("clock"), clock.mode === "manual" ? clock.time : clock.time.slice(0, 8));
  setText(byId("phase"), `${clock.date} · ${clock.mode} clock · ${clock.phase[venue]}`);
}

export function showLink(error) {
  const [state, advice] = !error ? ["connected", ""]
    : error.status === null ? ["disconnected", `${error.message} What is on show is out of date. Trying again.`]
    : error.status === 401 ? ["no access", "The token is missing or wrong. Open the console's address that testfloor serve printed, which ends in ?token=TOKEN."]
    : ["failing", `The last update failed: ${error.message}`];
  setText(byId("link"), state, error ? "badge error" : "badge buy");
  setText(byId("trouble"), advice);
  byId("trouble").hidden = !error;
  document.body.classList.toggle("stale", Boolean(error));
}
