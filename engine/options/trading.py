"""Continuous options trading: matching, re-pricing against the away market, and the Acceptable Trade Range."""

from functools import partial
from typing import Final, NamedTuple

from engine import alarms, gauges
from engine.book import Book, Walk, oldest_first
from engine.events import Event, Kind, Ledger
from engine.hours import CLOSE_NS, HOUR_NS, MINUTE_NS, Hours, Phase
from engine.options.allocation import allocate
from engine.options.series import Series
from engine.options.vetting import best, is_immediate
from engine.orders import Bound, Listing, Order
from engine.prices import BUY, SELL, TOP_PRICE, better_of, dollars, is_beyond, quote_name, reaches, within
from engine.reasons import Liquidity, Reason
from engine.tape import News
from engine.terms import TimeInForce
from engine.timers import POSTING, rank_of
from engine.venue import Venue

LATE_CLOSE_NS: Final = CLOSE_NS + 15 * MINUTE_NS


class TopOfBook(NamedTuple):
    bid: int
    bid_size: int
    ask: int
    ask_size: int
    not_firm: int  # a side, or 0


NO_QUOTE: Final = TopOfBook(0, 0, 0, 0, 0)


class OptionsBookVenue(Venue):
    """An order's `updates` counts its Posting Periods, and `waits_until_ns` ends the present one."""

    def __init__(self, name: str, series: list[Series], ledger: Ledger) -> None:
        listings: list[Listing] = list(series)
        super().__init__(name, listings, ledger, Hours(7 * HOUR_NS, LATE_CLOSE_NS))  # SER-4
        self.series = series
        self.priority_rule = "ORD-7"
        self.postings: dict[int, dict[int, Order]] = {}  # by series: the orders in a Posting Period

    def closes_ns(self, book: Book) -> int:
        return LATE_CLOSE_NS if self.series[book.listing.index].settings.late_close else CLOSE_NS

    def has_closed(self, book: Book) -> bool:
        late = self.series[book.listing.index].settings.late_close
        return self.hours.is_over or (self.hours.phase is Phase.POST_MARKET and not late)

    def is_open(self, book: Book) -> bool:
        in_hours = self.hours.phase is Phase.MARKET or self.hours.phase is Phase.POST_MARKET
        return in_hours and not self.has_closed(book) and not book.market.halted

    def top(self, book: Book) -> TopOfBook:
        bid, ask = book.bids.displayed.best(), book.asks.displayed.best()
        if bid is None and ask is None:
            return NO_QUOTE
        posted = list(self.postings.get(book.listing.index, {}).values())
        return TopOfBook(
            0 if bid is None else bid.price, 0 if bid is None else bid.quantity,
            0 if ask is None else ask.price, 0 if ask is None else ask.quantity,
            -posted[0].side if posted else 0,  # ATR-11
        )  # fmt: skip

    def publish(self, book: Book) -> None:
        self.tape.add(News.QUOTE, book.listing)

    def lift(self, book: Book, order: Order) -> None:
        super().lift(book, order)
        if order.capped is Bound.TRADE_RANGE:
            order.capped, order.waits_until_ns = Bound.NONE, 0
            del self.postings[book.listing.index][order.id]
            self.ledger.timers.cancel(order.id)  # or it could end another posting early in its instant

    def trade(
        self,
        book: Book,
        resting: Order,
        incoming: Order,
        quantity: int,
        price: int,
        cross: int,
        flags: tuple[Liquidity, Liquidity],
        rule: str,
    ) -> list[Event]:
        """`cross` is the first match number of the matching event."""
        match = self.ledger.next_match()
        self.trim(book, resting, quantity)
        events = [
            self.fill(resting, incoming, quantity, price, match, flags[0], rule),
            self.fill(incoming, resting, quantity, price, match, flags[1], rule),
        ]
        for event in events:
            event.cross = cross
            if not event.order.leaves:
                self.lift(book, event.order)
        self.tape.add(News.TRADE, book.listing, 0, cross, quantity, price).match = match
        self.ledger.note_sale(book.market, price)
        return events

    # Entry

    def arrive(self, book: Book, order: Order, news: Event) -> None:
        """A new order, in an open series."""
        series, side = self.series[book.listing.index], order.side
        order.updates = 0
        if not order.limit and side == SELL and not best(book, BUY):
            order.limit = series.low_increment
            news.rule, news.why = "ORD-7", "with no bid anywhere, a market sell becomes a limit order"
        exempt = order.terms.all_or_none or order.terms.minimum != 0  # ATR-1
        overtaken = [] if exempt else self._overtaken_by(book, order)
        reference = self._next_reference(book, overtaken) if overtaken else best(book, -side)
        self._end_postings(book, overtaken)
        self._work(book, order, 0 if exempt else reference, news)

    def _overtaken_by(self, book: Book, order: Order) -> list[Order]:
        """ATR-11."""
        posted = self.postings.get(book.listing.index, {}).values()
        return [each for each in posted if each.side == order.side and is_beyond(_limit(order), each.price, order.side)]

    def _work(self, book: Book, order: Order, reference: int, news: Event) -> None:
        """Trades within the limit, the range round `reference` and the away price, and then posts or cancels."""
        series, side, terms = self.series[book.listing.index], order.side, order.terms
        threshold = _threshold(series, reference, side)
        away = 0 if terms.iso else book.market.away(-side)  # ORD-4, ORD-5
        price = within(_limit(order), threshold, side)
        order.price, order.shown, order.slid = order.limit, 0, Bound.NONE
        self._take(book, order, within(price, away, side))
        rule, why = "ORD-1", ""
        if order.leaves and (is_immediate(terms) or terms.time_in_force is TimeInForce.OPENING):
            self._cancel_rest(book, order, price, away)
        elif order.leaves and reaches(price, away, side):
            rule, why = "ORD-5", f"it would lock or cross the away {quote_name(-side)} {dollars(away)}"
            self._slide(book, order, away, why)
        elif order.leaves and threshold and price != order.limit:
            rule, why = (
                "ATR-4",
                f"the range of {dollars(series.settings.trade_range)} from {dollars(reference)} ends here",
            )
            self._post_at_threshold(book, order, price)
        elif order.leaves and order.limit:
            self._post(book, order, order.limit, order.limit)
        elif order.leaves:
            self.end(book, order, Reason.IOC, "ATR-9", f"a market order has no {quote_name(-side)} to be priced from")
        news.price, news.shown = order.price, order.shown
        if why or not news.rule:
            news.rule, news.why = rule, why

    def _take(self, book: Book, order: Order, reach: int) -> None:
        side = order.side
        if not self.may_take(book, order, reach):
            return
        levels: list[tuple[int, list[Order]]] = []
        available, was_best = 0, best(book, -side)
        walk = Walk(book.of(-side))
        while available < order.leaves and walk.advance() and reaches(reach, walk.price, side):
            resting = oldest_first([part.order for part in walk.parts()])
            available += sum([each.leaves for each in resting])
            levels.append((walk.price, resting))
        if available < (order.leaves if order.terms.all_or_none else min(order.terms.minimum, order.leaves)):  # ORD-3
            return
        cross, flags = self.ledger.last_match + 1, (Liquidity.ADDED, Liquidity.REMOVED)
        for price, resting in levels:
            for claim in allocate(resting, order, self.series[book.listing.index].settings, price == was_best):
                self.trade(book, claim.order, order, claim.given, price, cross, flags, claim.rule)

    def _cancel_rest(self, book: Book, order: Order, price: int, away: int) -> None:
        rule, why = "ORD-2", "nothing more could trade on arrival"
        if not order.executed and (order.terms.all_or_none or order.terms.minimum):
            rule, why = "ORD-3", "too few contracts could trade at once"
        elif is_beyond(price, away, order.side):
            rule, why = "ORD-5", f"it may not trade through the away price {dollars(away)}"
        elif price != _limit(order):
            rule, why = "ATR-10", f"it may not trade beyond the threshold {dollars(price)}"
        self.end(book, order, Reason.IOC, rule, why)

    def _post(self, book: Book, order: Order, price: int, shown: int) -> None:
        order.price, order.shown, order.target = price, shown, price
        self.show(book, order, order.leaves, order.reference)
        order.stamp = self.ledger.last_stamp

    def _slide(self, book: Book, order: Order, away: int, why: str) -> None:
        shown = self.series[book.listing.index].one_behind(away, order.side)
        if not shown:
            self.end(book, order, Reason.SLIDE_FOR_AWAY, "ORD-5", f"{why}, and there is no price behind that")
            return
        order.slid = Bound.CROSSED_AWAY
        self._post(book, order, away, shown)
        gauges.watch_change(book, order, alarms.REVISION)

    def _post_at_threshold(self, book: Book, order: Order, threshold: int) -> None:
        order.capped = Bound.TRADE_RANGE
        order.updates += 1
        order.waits_until_ns = self.ledger.now_ns + self.series[book.listing.index].settings.posting_ns
        self._post(book, order, threshold, threshold)
        self._time_posting(book, order)

    def _time_posting(self, book: Book, order: Order) -> None:
        self.postings.setdefault(book.listing.index, {})[order.id] = order
        self.ledger.timers.at(
            order.waits_until_ns, rank_of(POSTING, order.stamp), partial(self._posting_is_over, book), order.id
        )

    # After entry

    def _posting_is_over(self, book: Book) -> None:
        self.settle(book, [])
        self.conclude(book)

    def _next_reference(self, book: Book, posted: list[Order]) -> int:
        """ATR-5."""
        side = posted[0].side
        return better_of(side * max([side * order.price for order in posted]), book.national(side), side)

    def _end_postings(self, book: Book, posted: list[Order]) -> None:
        """ATR-5 to ATR-7, oldest first. Each reads its reference before any of them has moved."""
        limit = self.series[book.listing.index].settings.range_limit
        for order, reference in [(order, self._next_reference(book, [order])) for order in oldest_first(posted)]:
            if order.leaves and order.terms.returns_at_threshold:
                self.end(book, order, Reason.RETURNED, "ATR-6", "its port has orders returned at the threshold")
            elif order.leaves and order.updates >= limit:
                self.end(book, order, Reason.RETURNED, "ATR-7", f"it has had its {limit} ranges")
            elif order.leaves:
                self._reprice(book, order, reference, "ATR-5", f"the next range starts from {dollars(reference)}")

    def _reprice(self, book: Book, order: Order, reference: int, rule: str, why: str) -> None:
        self.lift(book, order)
        order.reference = self.ledger.next_reference()
        self._work(book, order, reference, self.ledger.emit(Kind.REPRICED, order, rule, why))

    def settle(self, book: Book, suspects: list[Order]) -> None:
        if not self.is_open(book):
            return
        posted = self.postings.get(book.listing.index, {}).values()
        self._end_postings(book, [order for order in posted if order.waits_until_ns <= self.ledger.now_ns])
        for order in oldest_first(gauges.woken(book)):
            side, away = order.side, book.market.away(-order.side)
            if order.alarm is not None and away and not is_beyond(away, order.price, side):
                book.alarms.clear(order)
                gauges.watch_change(book, order, alarms.REVISION)
            elif order.alarm is not None:
                facing = best(book, -side)
                reference = better_of(facing, order.price, side) if facing else 0  # ATR-3, ATR-9
                self._reprice(book, order, reference, "ORD-6", f"the away {quote_name(-side)} has moved off")

    def restore(self, book: Book, order: Order) -> None:
        if order.part is None:
            book.held[order.id] = order
        elif order.capped is Bound.TRADE_RANGE:
            self._time_posting(book, order)
        elif order.slid is not Bound.NONE:
            book.alarms.above(order, alarms.REVISION, -alarms.BOUNDLESS)  # looked at on the next change


def _limit(order: Order) -> int:
    """A market order's is as far as prices go."""
    return order.limit or (TOP_PRICE if order.side == BUY else 1)


def _threshold(series: Series, reference: int, side: int) -> int:
    """ATR-2, ATR-9; 0 for no range."""
    if not reference:
        return 0
    threshold = max(series.low_increment, min(TOP_PRICE, reference + side * series.settings.trade_range))
    return max(series.low_increment, series.on_increment(threshold, side))
