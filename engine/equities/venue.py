"""An equities venue: an order's entry, its time in force, and its reaction to the market."""

import dataclasses
from typing import Final

from mypy_extensions import i64

from engine import gauges
from engine.book import Book, foremost_price, oldest_first
from engine.equities import after_entry, discretion, liquidity, pegs, routing, vetting
from engine.equities.after_entry import Ruling
from engine.equities.attributes import is_managed, is_midpoint, is_pegged
from engine.equities.matching import Mode
from engine.equities.matrix import has_discretion
from engine.equities.placement import Placement, aim, away_of, reach_of, rest, short_bid
from engine.equities.retail import retail_interest
from engine.equities.trading import TradingVenue, note_sweep
from engine.events import Event, Kind
from engine.hours import SECOND_NS, Phase
from engine.orders import Allocation, Bound, Order, Weight
from engine.prices import better_of, dollars, is_beyond, one_tick_behind, reaches, within
from engine.reasons import Reason
from engine.terms import Marking, OrderType, Peg, TimeInForce
from engine.timers import NEVER, ORDER, rank_of

PEG_WAIT_NS: Final = SECOND_NS
GOOD_FOR_DAYS: Final = 365

# By OrderType: the rule under which an order posts at its own price.
_ENTRY_RULES: Final = ["PTC-1", "PTD-1", "ND-1", "PO-1", "RPI-3", "RET-1", "MMP-2", "MPP-2"]


class EquitiesVenue(TradingVenue):
    def vet(self, book: Book, order: Order, replaces: Order | None) -> None:
        vetting.vet(book, order, replaces, self.rules, self.ledger)

    def vet_restamp(self, book: Book, wanted: Order) -> None:
        vetting.protect_limit(book, wanted)  # LOP-2

    # Entry

    def place(self, book: Book, order: Order, news: Event) -> None:
        terms = order.terms
        order.stamp = order.collar = order.swept = 0
        order.awaits_reference = terms.peg is not Peg.NONE and pegs.may_await_reference(book, order)
        if terms.time_in_force is not TimeInForce.TIMED:
            order.expires_ns = 0
        elif terms.lifetime_ns:
            order.expires_ns = self.ledger.now_ns + terms.lifetime_ns
        if order.expires_ns or order.has_timer:
            self._set_timer(order)
        if terms.good_till_cancelled and not order.last_day:
            order.last_day = self.ledger.day + GOOD_FOR_DAYS
        if book.hours.phase is Phase.MARKET or self._is_in_hours(order):
            self._enter(book, order, aim(book, order), news, True)
        else:
            self.hold(book, order)
            self.ledger.emit(Kind.HELD, order, "TIF-2", "it waits for Market Hours")

    def _enter(self, book: Book, order: Order, placement: Placement, news: Event, is_new: bool) -> None:
        """GEN-7: match, route, then post or cancel. A re-priced order does the same (GEN-8)."""
        terms, side = order.terms, order.side
        if not placement.target:
            self._hold_unpriced(book, order, placement)
            return
        if terms.iso and is_new:
            order.swept = self.ledger.next_stamp()
        if not order.collar and terms.peg is not Peg.NONE:
            order.collar = pegs.collar(book, side)
        order.price, order.shown, order.waits_until_ns = placement.target, 0, 0
        events_before = self.ledger.last_event
        too_small = self._match(book, order, placement.target, is_new)
        has_matched = self.ledger.last_event != events_before
        if order.leaves and terms.time_in_force is TimeInForce.IOC:
            self.end(book, order, Reason.IOC, "TIF-1", self._why_unfilled(book, order))
        elif order.leaves and _is_short_sweep(book, order):
            self.end(book, order, Reason.IOC, "ISO-2", "under the short sale test, a short ISO is an IOC")
        elif order.leaves:
            self._post(book, order, rest(book, order, placement), too_small)
            if order.leaves and not too_small and _needs_second_look(order, has_matched):
                book.alarms.woken.append(order)
        news.price, news.shown = order.price, order.shown
        self.refill(book)
        if news.kind is Kind.REPRICED:
            news.why = f"{news.why}; {placement.why}" if news.why and placement.why else news.why or placement.why
        elif terms.converted_by and not placement.rule:
            news.rule, news.why = terms.converted_by, "it was sent as a displayed order, and is handled as a hidden IOC"
        elif placement.rule or news.kind is Kind.ACCEPTED:
            news.rule, news.why = placement.rule or _ENTRY_RULES[terms.type], placement.why

    def _match(self, book: Book, order: Order, price: i64, is_new: bool) -> i64:
        """Returns the price of the first resting order, if that was too small for its minimum (MQ-4)."""
        terms = order.terms
        routes_in_range = terms.route != "" and has_discretion(terms)  # DSC-3
        if routes_in_range or (terms.time_in_force is TimeInForce.IOC and has_discretion(terms)):  # DSC-2
            price = better_of(price, self._allowed(book, order, pegs.discretion_top(book, order)), order.side)
        if terms.type is OrderType.RETAIL:
            self.take(book, order, reach_of(book, order, price, self.rules), Mode.RETAIL)
            if not terms.takes_book:
                return 0
        routes = terms.route != "" and (is_new or routes_in_range or routing.STRATEGIES[terms.route].persists)
        while order.leaves:
            plan = self.take(book, order, reach_of(book, order, price, self.rules), Mode.ARRIVING)
            if plan is not None and plan.too_small and order.leaves:
                if not plan.traded:
                    return plan.too_small
                self.end(book, order, Reason.IOC, "MQ-4", "the next resting order is below its minimum")
            if not routes or not order.leaves or not self.route_once(book, order, price):
                break
        return 0

    def _why_unfilled(self, book: Book, order: Order) -> str:
        away = away_of(book, order)
        if is_beyond(order.price, away, order.side):
            return f"nothing more could trade here without passing the away quote {dollars(away)} (NMS-1)"
        if order.terms.minimum or order.terms.all_or_none:
            return "nothing more could trade on arrival and meet its minimum (MQ-3)"
        return "nothing more could trade on arrival"

    def _post(self, book: Book, order: Order, placement: Placement, too_small: i64) -> None:
        if too_small:
            nearest = one_tick_behind(book.of(-order.side).best_price(), order.side)
            placement.ranked = within(placement.ranked, nearest, order.side)
            placement.because("MQ-4", f"the first resting order, at {dollars(too_small)}, is below its minimum")
        if placement.slid is not Bound.NONE and self._cancel_instead_of_sliding(book, order, placement):
            return
        order.target, order.capped, order.slid = placement.target, placement.capped, placement.slid
        order.price, order.shown = placement.ranked, placement.shown
        order.weight = liquidity.weigh(book, order) if order.shown else Weight.UNKNOWN
        if order.listing.allocation is Allocation.PRICE_SETTER and self._sets_price(book, order):
            order.sets_price = True
            book.of(order.side).setters[order.id] = order
        self.post(book, order)
        after_entry.set_alarms(book, order, self.rules)

    def _cancel_instead_of_sliding(self, book: Book, order: Order, placement: Placement) -> bool:
        """PO-5, PO-6: a port may ask this for its Post-Only orders. True if the order was cancelled."""
        terms, for_book = order.terms, placement.slid is Bound.BOOK
        cancels = terms.type is OrderType.POST_ONLY and (terms.cancels_for_book if for_book else terms.cancels_for_away)
        if cancels or not placement.ranked:
            self.end(
                book, order, Reason.SLIDE_FOR_BOOK if for_book else Reason.SLIDE_FOR_AWAY, placement.rule, placement.why
            )
        return not order.leaves

    def _sets_price(self, book: Book, order: Order) -> bool:
        """PR-5."""
        lot = order.listing.round_lot
        if order.shown != order.price or order.leaves < lot:
            return False
        best = book.of(order.side).quote(lot)
        return not best or is_beyond(order.price, best, order.side)

    def _hold_unpriced(self, book: Book, order: Order, placement: Placement) -> None:
        """PEG-6, PEG-9, PEG-10: a peg with nothing to follow."""
        terms = order.terms
        if terms.time_in_force is TimeInForce.IOC:
            self.end(book, order, Reason.IOC, "PEG-10", placement.why)
        elif not is_managed(terms):
            self.end(book, order, Reason.REGULATORY, placement.rule, placement.why)
        elif terms.route and not is_midpoint(terms):
            self.end(book, order, Reason.SYSTEM, "PEG-10", f"it is routable, and {placement.why}")
        else:
            self.hold(book, order)
            self.ledger.emit(Kind.HELD, order, "PEG-6" if is_midpoint(terms) else "PEG-9", placement.why)
            after_entry.set_alarms(book, order, self.rules)
            if not is_midpoint(terms):
                order.waits_until_ns = self.ledger.now_ns + PEG_WAIT_NS
                self._set_timer(order)

    # Reacting to the market

    def settle(self, book: Book, suspects: list[Order]) -> None:
        """GEN-8. All that must move leave the book before any enters again, so none trades at a stale price."""
        while not book.market.halted:
            woken = gauges.woken(book)
            if suspects:
                woken, suspects = suspects + woken, []
            if not woken:
                return
            if len(self.ledger.cancels.waiting):
                woken = self._staying_among(book, woken)
            staying: list[Order] = []
            moving: list[tuple[Order, Ruling]] = []
            for order in oldest_first(woken):
                ruling = after_entry.review(book, order, self.rules) if order.leaves else None
                if ruling is not None:
                    moving.append((order, ruling))
                elif order.leaves:
                    staying.append(order)
            for order in staying:
                self.move_reserve(book, order)
                self._note_reference(book, order)
                book.alarms.clear(order)
                after_entry.set_alarms(book, order, self.rules)
            self._move(book, moving)
            for order in staying:
                if order.terms.trade_now or has_discretion(order.terms):
                    self._take_at_rest(book, order, after_entry.taking_price(book, order))

    def _staying_among(self, book: Book, woken: list[Order]) -> list[Order]:
        """An order whose cancel is waiting cannot trade, so it need not move."""
        for order in woken:
            if not self.is_staying(order):
                book.alarms.clear(order)
        return [order for order in woken if self.is_staying(order)]

    def _note_reference(self, book: Book, order: Order) -> None:
        """PEG-10: once a routable peg has had a reference, losing it cancels the order."""
        if order.awaits_reference and not pegs.lacks_reference(book, order):
            order.awaits_reference = False
            self.ledger.emit(Kind.NOTED, order, "PEG-10", "it now has a price to peg to")

    def _move(self, book: Book, moving: list[tuple[Order, Ruling]]) -> None:
        for order, ruling in moving:
            if ruling.reason is Reason.NONE:
                self.lift(book, order)
            else:
                self.end(book, order, ruling.reason, ruling.rule, ruling.why)
        for order, ruling in moving:
            if order.leaves:
                self._reprice(book, order, ruling)

    def _reprice(self, book: Book, order: Order, ruling: Ruling) -> None:
        self._note_reference(book, order)
        placement = aim(book, order)
        if not placement.target:
            self._hold_unpriced(book, order, placement)
        elif _is_short_sweep(book, order):
            self.end(
                book, order, Reason.REGULATORY, "ISO-2", "under the short sale test, a short ISO is never re-priced"
            )
        elif self.may_update(book, order):
            order.reference = self.ledger.next_reference()
            news = self.ledger.emit(Kind.REPRICED, order, ruling.rule, ruling.why)
            self._enter(book, order, placement, news, False)

    def _allowed(self, book: Book, order: Order, price: i64) -> i64:
        """DSC-2: `price`, within the band and the short sale test."""
        side, bid = order.side, short_bid(book, order)
        if not price:
            return 0
        price = within(price, book.market.band(side), side)
        return one_tick_behind(bid, side) if reaches(price, bid, side) else price

    def _take_at_rest(self, book: Book, order: Order, price: i64) -> None:
        """DSC-1, DSC-3, TN-1: a resting order takes, and keeps its place unless DSC-2 says otherwise."""
        terms, side, price = order.terms, order.side, self._allowed(book, order, price)
        if not price or order.part is None:
            return
        reach = within(price, book.protected(-side), side)
        sought, has_newcomer = discretion.in_range(book, order, reach, self.rules)
        executed = order.executed
        self.take(book, order, reach, Mode.RESTING)
        taken = order.executed - executed
        if terms.route and routing.STRATEGIES[terms.route].persists:
            self._route_at_rest(book, order, price)
        if order.leaves and taken < sought and (taken > 0 or has_newcomer):
            self._move(book, [(order, Ruling("DSC-2", f"it sought {sought} within its range, and got {taken}"))])
        self.refill(book)

    def _route_at_rest(self, book: Book, order: Order, price: i64) -> None:
        """DSC-3. A quote that it takes may have been all that kept it from orders here."""
        while order.leaves:
            if not self.route_once(book, order, price):
                return
            self.take(book, order, within(price, book.protected(-order.side), order.side), Mode.RESTING)

    def trade_now(self, order: Order) -> None:
        """TN-1, asked for once."""
        book = self.books_by_index[order.listing.index]
        self.ledger.emit(Kind.NOTED, order, "TN-1", "its owner asked it to take whatever locks it")
        if not book.market.halted and order.terms.type is not OrderType.PRICE_IMPROVING:
            self._take_at_rest(book, order, order.price)
        self.conclude(book)

    def remark(self, book: Book, order: Order) -> None:
        """GEN-9: a new short sale keeps its place, unless it is at a price that the short sale test forbids."""
        bid = short_bid(book, order)
        if order.part is not None and reaches(foremost_price(order), bid, order.side):
            why = f"as a short sale it would have to be above the best bid {dollars(bid)}"
            self.end(book, order, Reason.REGULATORY, "GEN-9", why)
        else:
            self.settle(book, [order])

    # Time

    def _is_in_hours(self, order: Order) -> bool:
        """TIF-2, TIF-4."""
        if order.terms.time_in_force is TimeInForce.MARKET_HOURS:
            return self.hours.phase is Phase.MARKET
        return self.hours.phase is not Phase.CLOSED

    def sweep(self, book: Book, orders: list[Order]) -> None:
        for order in orders:
            self._apply_hours(book, order)
        orders = [order for order in orders if self.is_staying(order)]
        self.settle(book, orders)
        for order in orders:
            if (
                order.id in book.held
                and not is_pegged(order.terms)
                and self._is_in_hours(order)
                and not book.market.halted
            ):
                self._release(book, order)

    def _apply_hours(self, book: Book, order: Order) -> None:
        terms, hours = order.terms, self.hours
        if terms.good_till_cancelled and self.ledger.day > order.last_day:
            self.end_soon(book, order, Reason.EXPIRED, "TIF-4", "a year has passed")
        elif hours.is_over and not terms.good_till_cancelled:
            self.end_soon(book, order, Reason.EXPIRED, "TIF-1", "the day ended")
        elif hours.phase is Phase.POST_MARKET and vetting.ends_at_close(terms):
            self.end_soon(book, order, Reason.EXPIRED, "PEG-3" if is_pegged(terms) else "TIF-2", "Market Hours ended")
        elif hours.phase is Phase.POST_MARKET and terms.peg is Peg.FIXED_MIDPOINT:
            order.terms = dataclasses.replace(terms, peg=Peg.NONE)
            self.ledger.emit(Kind.NOTED, order, "PEG-3", "Market Hours ended, so it loses its peg and stays")
        elif book.market.halted and is_midpoint(terms):
            self.end_soon(book, order, Reason.REGULATORY, "HLT-1", f"the symbol is {book.market.status}")
        elif order.part is not None and not self._is_in_hours(order):
            self.lift(book, order)
            self.hold(book, order)
            self.ledger.emit(Kind.HELD, order, "TIF-4", "it waits for its hours to come again")

    def _release(self, book: Book, order: Order) -> None:
        """TIF-2, TIF-4: a held order enters as a new one would, under the reference that its owner knows."""
        self.lift(book, order)
        news = self.ledger.emit(Kind.NOTED, order, "TIF-2", "its hours have begun")
        placement = aim(book, order)
        self._enter(book, order, placement, news, order.target == 0)
        if order.price != order.limit and order.leaves:
            news.kind = Kind.REPRICED
        self.conclude(book)

    def _set_timer(self, order: Order) -> None:
        """For the sooner of its expiry and the end of its wait."""
        timers, time_ns = self.ledger.timers, min(order.expires_ns or NEVER, order.waits_until_ns or NEVER)
        if order.has_timer:
            timers.cancel(order.id)
        order.has_timer = time_ns != NEVER
        if order.has_timer:
            timers.at(time_ns, rank_of(ORDER, order.id), lambda: self._time_out(order), order.id)

    def _time_out(self, order: Order) -> None:
        now_ns = self.ledger.now_ns
        if order.leaves and 0 < order.expires_ns <= now_ns:
            self.cancel_all([order], Reason.EXPIRED, "TIF-3", "its expire time has come")
        elif order.leaves and 0 < order.waits_until_ns <= now_ns:
            self.cancel_all([order], Reason.SYSTEM, "PEG-9", "it has had nothing to peg to for a second")
        elif order.leaves:
            self._set_timer(order)  # its wait ended early

    def restore(self, book: Book, order: Order) -> None:
        if order.part is None:
            book.held[order.id] = order
        note_sweep(book, order)
        if order.sets_price:
            book.of(order.side).setters[order.id] = order
        if order.terms.type is OrderType.PRICE_IMPROVING and not book.has_had_rpi:
            book.has_had_rpi, book.retail_interest = True, retail_interest(book)
        if order.expires_ns or order.waits_until_ns:
            self._set_timer(order)
        after_entry.set_alarms(book, order, self.rules)


def _is_short_sweep(book: Book, order: Order) -> bool:
    return order.terms.iso and order.marking is Marking.SHORT and book.market.short_test != 0


def _needs_second_look(order: Order, has_matched: bool) -> bool:
    """False only if `review` would leave an order that has just posted as it is, and it takes nothing at rest."""
    if order.capped is not Bound.NONE or order.slid is not Bound.NONE:
        return True
    if order.alarm is None:
        return False
    terms = order.terms
    moved_the_market = has_matched or order.shown != 0
    reaches_out = terms.route != "" or terms.trade_now or has_discretion(terms)
    return moved_the_market or reaches_out or terms.type is OrderType.MIDPOINT_POST_ONLY  # MPP-4
