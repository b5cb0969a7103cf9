"""Routing strategies (RT-1, RT-2), and where each would send an order next."""

from typing import Final

from engine.book import Book
from engine.market import AWAY_MARKETS, UNPROTECTED
from engine.orders import Order
from engine.prices import is_beyond, reaches, within


class Strategy:
    def __init__(self, venue: str, markets: set[str], persists: bool = False, needs_limit: bool = False) -> None:
        self.venue = venue
        self.markets = markets
        self.persists = persists  # routes again while it rests
        self.needs_limit = needs_limit


def _strategies() -> dict[str, Strategy]:
    # The one unprotected market stands for the dark and low-cost venues.
    everywhere, low_cost, nasdaq = set(AWAY_MARKETS), {UNPROTECTED}, {"XNAS", "XBOS", "XPSX"}
    strategies = {"SCAR": Strategy("", nasdaq)}
    for venue, letter, dark_letter, tfy in (("BX", "B", "B", "TFYB"), ("PSX", "P", "X", "TFYX")):
        strategies[f"{letter}SCN"] = Strategy(venue, everywhere)
        strategies[f"{letter}STG"] = Strategy(venue, everywhere, persists=True)
        strategies[f"{letter}SKP"] = strategies[f"{letter}MOP"] = Strategy(venue, everywhere - low_cost)
        strategies[f"{letter}SKN"] = Strategy(venue, everywhere - low_cost, persists=True)
        strategies[f"{letter}TFY"] = strategies[tfy] = Strategy(venue, low_cost | nasdaq | {"XNYS"}, needs_limit=True)
        strategies[f"{letter}CRT"] = Strategy(venue, nasdaq)
        strategies[f"{dark_letter}DRK"] = Strategy(venue, low_cost)
        strategies[f"{dark_letter}CST"] = Strategy(venue, low_cost | {"EDGA", "BATY"})
    return strategies


STRATEGIES: Final = _strategies()


def next_stop(book: Book, order: Order, price: int, minimum: int) -> str:
    """The away market with the best price within `price` and the bands, if no other's protected quote is better."""
    side, market, stop = order.side, book.market, ""
    best = within(price, book.protected(-side), side)
    for code, quote in market.quotes.items():
        offered = quote.price(-side)
        usable = code in STRATEGIES[order.terms.route].markets and quote.size(-side) >= max(1, minimum)
        wins = is_beyond(best, offered, side) if stop else reaches(best, offered, side)
        if usable and wins and market.is_inside_bands(offered):
            stop, best = code, offered
    return stop
