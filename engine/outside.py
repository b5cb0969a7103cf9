"""Commands that move the outside market, and what it does by itself: limit states, pauses and the short sale test."""

from functools import partial
from typing import Final

from engine import bands
from engine.book import Book
from engine.events import Ledger
from engine.hours import CALM_UNTIL_NS, CLOSE_NS, HOUR_NS, MINUTE_NS, OPEN_NS, SECOND_NS
from engine.market import HALTED, PAUSED, TRADING, Market, Quote
from engine.prices import BUY, SELL, reaches
from engine.tape import News
from engine.venue import Venue

LIMIT_STATE_NS: Final = 15 * SECOND_NS
PAUSE_NS: Final = 5 * MINUTE_NS
BREAKER_NS: Final = 15 * MINUTE_NS
LAST_BREAKER_NS: Final = 15 * HOUR_NS + 25 * MINUTE_NS


class Outside:
    def __init__(self, ledger: Ledger) -> None:
        self.ledger = ledger
        self.venues: list[Venue] = []
        self.books: dict[str, list[tuple[Venue, Book]]] = {}

    def quote(self, market: Market, code: str, quote: Quote, alone: bool) -> None:
        stamp, earlier = self.ledger.next_stamp(), market.quotes.get(code)
        quote.bid_stamp = earlier.bid_stamp if earlier is not None and earlier.bid == quote.bid else stamp
        quote.ask_stamp = earlier.ask_stamp if earlier is not None and earlier.ask == quote.ask else stamp
        if alone:
            market.quotes.clear()
        market.quotes[code] = quote
        market.find_best()
        self._change(market)

    def bands(self, market: Market, lower: int, upper: int) -> None:
        market.reference = market.limit_state_ns = 0
        market.lower, market.upper, market.sales = lower, upper, []
        self._change(market)

    def compute_bands(self, market: Market, reference: int, tier: int) -> None:
        new_tier = tier not in (0, market.tier)  # it also prices Market Maker Pegs
        market.reference, market.reference_ns, market.tier = reference, self.ledger.now_ns, tier or market.tier
        market.limit_state_ns, market.sales = 0, []
        self._change(market, new_tier)

    def last_sale(self, market: Market, price: int) -> None:
        self.ledger.note_sale(market, price)
        self._change(market)

    def prior_close(self, market: Market, price: int) -> None:
        market.prior_close = price
        self._change(market)

    def status(self, market: Market, status: str) -> None:
        market.set_status(status, "LUDP" if status == PAUSED else "T1" if status == HALTED else "")
        self._change(market, True)

    def short_test(self, market: Market, active: bool) -> None:
        market.short_test = int(active)
        self._change(market, True)

    def circuit_breaker(self, level: int) -> bool:
        """HLT-3. A symbol that is halted already stays so."""
        if level < 3 and self.ledger.hour_ns() > LAST_BREAKER_NS:
            return False
        for venue in self.venues:
            venue.tape.add(News.BREAKER, venue.books_by_index[0].listing, 0, 0, level)
        for market in self.ledger.markets.values():
            if market.status != HALTED or market.resume_ns:
                market.set_status(HALTED, f"MWC{level}", 0 if level == 3 else self.ledger.now_ns + BREAKER_NS)
                self._change(market, True)
        return True

    def _change(self, market: Market, affects_all: bool = False) -> None:
        self.ledger.note_move(market)
        self.review(market, affects_all)

    def review(self, market: Market, affects_all: bool = False) -> None:
        """Brings the market up to date, and then each venue's book."""
        ledger = self.ledger
        if market.resume_ns and ledger.now_ns >= market.resume_ns:
            market.set_status(TRADING)
            affects_all = True
        if market.limit_state_ns and ledger.now_ns >= market.limit_state_ns + LIMIT_STATE_NS:
            self._pause(market)
            affects_all = True
        if market.new_sales and market.short_test != 1 and min(market.new_sales) * 10 <= market.prior_close * 9:
            market.short_test, affects_all = 1, True  # SHO-1
        if market.reference:
            self._move_bands(market)
        market.new_sales.clear()
        if affects_all:
            ledger.note_move(market)
        self._spread(market, affects_all)
        if market.reference:
            self._watch_limit_state(market)
        self.schedule(market)

    def _spread(self, market: Market, affects_all: bool) -> None:
        market.revision += 1
        for venue, book in self.books[market.symbol]:
            if affects_all:
                venue.announce_status(book)
            if 0 < venue.hours.turns_ns == self.ledger.hour_ns():
                continue  # it is about to sweep its books, under the rules of the new hour
            if affects_all:
                venue.sweep(book, book.dependent_orders())
            else:
                venue.settle(book, book.outside_bands())
            venue.publish(book)

    def _move_bands(self, market: Market) -> None:
        before = (market.lower, market.upper, market.reference_ns)
        bands.follow_sales(market, self.ledger.now_ns)
        if not market.limit_state_ns or self.ledger.hour_ns() >= CLOSE_NS:  # LULD-4: a limit state freezes them
            market.lower, market.upper = bands.computed_bands(market, self.ledger.hour_ns())
        if market.new_sales or before != (market.lower, market.upper, market.reference_ns):
            self.ledger.note_move(market)

    def _watch_limit_state(self, market: Market) -> None:
        """LULD-3."""
        at_band = False
        for _, book in self.books[market.symbol]:
            for side in (BUY, SELL):
                best = book.national(side)
                at_band = at_band or (best != 0 and not market.halted and reaches(best, market.band(side), side))
        if at_band != bool(market.limit_state_ns):
            market.limit_state_ns = self.ledger.now_ns if at_band else 0
            self.ledger.note_move(market)
            self.ledger.unsettle(market)  # bands that were frozen may have to move

    def _pause(self, market: Market) -> None:
        """LULD-3: a stock paused in the last ten minutes does not reopen."""
        too_late = self.ledger.hour_ns() >= CLOSE_NS - 10 * MINUTE_NS
        market.limit_state_ns = 0
        market.set_status(PAUSED, "LUDP", CLOSE_NS if too_late else self.ledger.now_ns + PAUSE_NS)

    def schedule(self, market: Market) -> None:
        times = [market.resume_ns, market.limit_state_ns + LIMIT_STATE_NS if market.limit_state_ns else 0]
        if market.reference and not self.ledger.always_open:
            times += [OPEN_NS, CALM_UNTIL_NS, CLOSE_NS]
        if market.sales:
            times += [market.reference_ns + bands.REFERENCE_LIFE_NS, (market.sales[0][0] + bands.WINDOW_S) * SECOND_NS]
        ahead = [time_ns for time_ns in times if time_ns > self.ledger.now_ns]
        if ahead and min(ahead) != market.review_ns:
            market.review_ns = min(ahead)
            rank = market.number - len(self.ledger.markets)  # below zero, and so before the venues open
            self.ledger.timers.at(market.review_ns, rank, partial(self.review, market))
