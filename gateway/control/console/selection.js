// The venue and symbol on show. They stand in the address, so a reload or a link keeps them.

import { byId, setOptions } from "./dom.js";
import { refresh } from "./poll.js";

const venueBox = byId("venue");
const symbolBox = byId("symbol");
let venues = [];

export const selected = () => ({ venue: venueBox.value, symbol: symbolBox.value });

export function select(venueName, symbol) {
  const venue = venues.find((each) => each.name === venueName) ?? venues[0];
  venueBox.value = venue.name;
  setOptions(symbolBox, venue.symbols);
  if (venue.symbols.includes(symbol)) symbolBox.value = symbol;
  for (const field of document.querySelectorAll("[data-equities]")) field.disabled = venue.rules === "bx-options";
  history.replaceState(null, "", `#${new URLSearchParams(selected())}`);
  document.title = `${symbolBox.value} on ${venue.name} · Testfloor`;
}

function followAddress() {
  const asked = new URLSearchParams(location.hash.slice(1));
  select(asked.get("venue"), asked.get("symbol"));
}

export function setVenues(list) {
  venues = list;
  setOptions(venueBox, venues.map((venue) => venue.name));
  followAddress();
}

for (const box of [venueBox, symbolBox]) {
  box.addEventListener("change", () => {
    select(venueBox.value, symbolBox.value);
    refresh();
  });
}
addEventListener("hashchange", () => {
  if (venues.length) followAddress();
  refresh();
});
