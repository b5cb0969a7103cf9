"""Every venue and the outside market, under one ledger and one clock."""

from engine.events import Ledger
from engine.market import TRADING
from engine.outside import Outside
from engine.venue import Venue


class Engine:
    def __init__(self) -> None:
        self.ledger = Ledger()
        self.markets = self.ledger.markets
        self.outside = Outside(self.ledger)
        self.venues: dict[str, Venue] = {}

    def add(self, venue: Venue) -> None:
        self.venues[venue.name] = venue
        self.outside.venues.append(venue)
        for book in venue.books_by_index:
            self.outside.books.setdefault(book.listing.symbol, []).append((venue, book))
        venue.start()

    def step(self, now_ns: int) -> bool:
        """Does the next thing that is due by `now_ns`, at its own time. False if this turn can do nothing more.

        The clock stands while cancels wait, so that they have the time at which they were decided.
        """
        ledger = self.ledger
        if ledger.unsettled:
            market = ledger.unsettled.pop(0)
            market.unsettled = False
            self.outside.review(market)
        elif len(ledger.cancels.waiting) and ledger.timers.next_ns > ledger.now_ns:
            return self._cancel_some()
        elif ledger.timers.next_ns <= now_ns:
            ledger.now_ns = max(ledger.now_ns, ledger.timers.next_ns)
            ledger.timers.pop()()
        else:
            ledger.now_ns = now_ns
            return False
        return True

    def _cancel_some(self) -> bool:
        due = self.ledger.cancels.take_due()
        for venue in self.venues.values():
            venue.carry_out([(order, cause) for order, cause in due if cause.venue == venue.name and order.leaves])
        return len(due) > 0

    def advance(self, now_ns: int) -> None:
        while self.step(now_ns):
            pass

    def end_day(self) -> None:
        """Leaves only the orders that carry over: those that are good till cancelled."""
        self.ledger.has_ended = True
        for venue in self.venues.values():
            venue.change_phase()

    def carry_markets(self) -> None:
        """Leaves the markets as the next day finds them."""
        for market in self.markets.values():
            market.prior_close, market.last_sale = market.last_sale or market.prior_close, 0
            market.short_test = 2 if market.short_test == 1 else 0  # SHO-1
            market.tier = market.listed_tier
            if market.resume_ns or market.halt_reason.startswith("MWC"):
                market.set_status(TRADING)
            if market.reference:
                market.lower = market.upper = market.reference = market.limit_state_ns = 0
                market.sales = []
