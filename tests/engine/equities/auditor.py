"""Checks a flow after each command. It works the rules out for itself, from the engine's events and orders."""

from collections import Counter
from dataclasses import dataclass, field

from engine.book import reserve_of
from engine.equities.after_entry import review
from engine.equities.placement import reserve_price
from engine.events import Kind
from engine.hours import CLOSE_NS, OPEN_NS
from engine.prices import BUY, SELL
from engine.reasons import Liquidity
from engine.terms import Marking, SelfMatch
from tests.engine.naive_book import strategy_between

ROUND_LOT = 100
OWNER = ("self_match", "ownership", "group", "firm", "organization", "affiliate")
POSTINGS = (Kind.ACCEPTED, Kind.REPLACED, Kind.REPRICED, Kind.NOTED, Kind.REFRESHED)
RELEASES = (Kind.NOTED, Kind.REPRICED)
REMOVALS = (Kind.FILLED, Kind.CANCELLED, Kind.REDUCED, Kind.PREVENTED)


def best(side, prices):
    return max((price for price in prices if price), key=lambda price: side * price, default=0)


def is_taker(fill):
    return fill.liquidity >= Liquidity.REMOVED


def parts_of(order):
    part = order.part
    while part is not None:
        yield part
        part = part.sibling


def displayed(orders, side):
    """Shares by displayed price."""
    sizes = Counter()
    for order in orders:
        for part in parts_of(order) if order.side == side else ():
            if part.reference:
                sizes[part.shown] += part.quantity
    return sizes


def own_quote(orders, side):
    """ATT-2."""
    sizes, total = displayed(orders, side), 0
    for price in sorted(sizes, key=lambda price: -side * price):
        total += sizes[price]
        if total >= ROUND_LOT:
            return price
    return 0


@dataclass
class Account:
    """An order as its events alone tell it."""

    leaves: int
    executed: int = 0
    notional: int = 0
    prevented: int = 0
    is_waiting: bool = False  # for Market Hours, when it enters as a new order
    shown: int = 0  # before the command
    on_display: Counter = field(default_factory=Counter)  # shares by price, likewise
    swept: dict = field(default_factory=dict)  # of an ISO: the away prices that have stood since it arrived


def protected(quotes, side):
    """NMS-1. `quotes` has a price and a size for each market and side."""
    tops = (top for (code, each), top in quotes.items() if each == side and code != "OFFX")
    return best(side, (price for price, size in tops if size >= ROUND_LOT))


class Auditor:
    def __init__(self, flow):
        self.flow = flow
        self.market = flow.market
        self.accounts = {}
        self.own_bids = dict.fromkeys(flow.venues, 0)

    def check(self, step):
        self.step = step
        self.market_hours = OPEN_NS <= self.flow.ledger.now_ns < CLOSE_NS
        self.fills = [event for event in step.events if event.kind is Kind.FILLED]
        self.quotes = self.quotes_at_each_event()
        self.away = {
            event: {side: protected(each, side) for side in (BUY, SELL)} for event, each in self.quotes.items()
        }
        self.minimums_are_met()
        self.shares_are_conserved()
        self.fills_come_in_pairs()
        for event in step.events:
            self.follow_sweep(event)
            if event.kind is Kind.FILLED:
                was_shown = self.take_from_display(event)
                self.keeps_limit_and_bands(event)
                self.spares_the_away_quote(event, was_shown)
                self.is_no_self_match(event)
                self.keeps_the_short_sale_test(event, was_shown)
            elif event.kind in POSTINGS:
                self.new_display_is_lawful(event)
        self.repricing_ends()
        for venue in self.flow.venues:
            orders = self.flow.live(venue)
            self.book_adds_up(venue, orders)
            bid, ask = (best(side, displayed(orders, side)) for side in (BUY, SELL))
            assert not bid or not ask or bid < ask, "the displayed book is locked or crossed"
            self.own_bids[venue] = own_quote(orders, BUY)
            if step.is_last:
                self.no_order_is_overlooked(venue, orders)
        self.accounts = {order: self.accounts[order] for order in self.flow.live()}
        for order, account in self.accounts.items():
            account.shown, account.on_display = order.shown if order.part else 0, displayed([order], order.side)
            account.swept = {key: price for key, price in account.swept.items() if self.price_now(*key) == price}

    def price_now(self, code, side):
        return self.market.quotes[code].price(side) if code in self.market.quotes else 0

    def quotes_now(self):
        quotes = self.market.quotes.items()
        return {(code, side): (quote.price(side), quote.size(side)) for code, quote in quotes for side in (BUY, SELL)}

    def quotes_at_each_event(self):
        """Works back from the quotes as they are now, returning to them what routed fills took."""
        quotes = self.quotes_now()
        at_event = {}
        for event in reversed(self.step.events):
            if event.kind is Kind.FILLED and event.contra is None:
                price, size = quotes[event.code, -event.order.side]
                assert size >= 0 and price == (event.price if size else 0), "RT-2"
                quotes[event.code, -event.order.side] = (event.price, size + event.quantity)
            at_event[event] = dict(quotes)
        return at_event

    def shares_are_conserved(self):
        for event in self.step.events:
            order = event.order
            if event.kind is Kind.ACCEPTED:
                self.accounts[order] = Account(self.step.quantity)
            elif event.kind is Kind.REJECTED:
                self.accounts[order] = Account(0)
            account = self.accounts[order]
            if event.kind is Kind.REPLACED:
                account.leaves = max(0, self.step.quantity - account.executed - account.prevented)
            elif event.kind in REMOVALS:
                assert event.quantity > 0 or event.kind is Kind.REDUCED
                account.leaves -= event.quantity
            if event.kind is Kind.FILLED:
                account.executed += event.quantity
                account.notional += event.quantity * event.price
            elif event.kind is Kind.PREVENTED:
                account.prevented += event.quantity
            assert event.leaves == account.leaves >= 0
        for order in {event.order for event in self.step.events} | set(self.flow.live()):
            account = self.accounts[order]
            assert (order.leaves, order.executed) == (account.leaves, account.executed)
            assert order.notional == account.notional
            held = order.id in self.flow.venue_of[order].books_by_index[0].held
            assert sum(part.quantity for part in parts_of(order)) == (0 if held else order.leaves)
            assert order.leaves or not (held or order.alarm)

    def fills_come_in_pairs(self):
        matches = {}
        for fill in self.fills:
            matches.setdefault(fill.match, []).append(fill)
        for one, *others in matches.values():
            if one.contra is None:
                assert one.order.terms.route and not others
                continue
            (other,) = others
            assert (one.quantity, one.price, one.order.side) == (other.quantity, other.price, -other.order.side)
            assert (one.contra, other.contra) == (other.order, one.order)
            assert self.flow.venue_of[one.order] is self.flow.venue_of[other.order]

    def minimums_are_met(self):
        """MQ-2, MQ-3: the minimum falls to the leaves, and PSX drops it below a round lot."""
        for order in {fill.order for fill in self.fills}:
            terms, fills = order.terms, [fill for fill in self.fills if fill.order is order]
            leaves, traded = fills[0].leaves + fills[0].quantity, sum(fill.quantity for fill in fills)
            minimum = terms.minimum - terms.minimum % ROUND_LOT if terms.rounds_lots else terms.minimum
            if terms.all_or_none:
                assert traded >= leaves, "all or none"
            elif leaves >= ROUND_LOT or self.flow.venue_of[order].name != "PSX":
                assert traded >= min(minimum, leaves), "MQ-3"

    def keeps_limit_and_bands(self, fill):
        order, terms, market = fill.order, fill.order.terms, self.market
        limit = order.limit
        if is_taker(fill) and limit and (terms.discretion_price or terms.discretion_peg):
            limit = terms.discretion_price or best(order.side, [limit, self.pegged_discretion(fill)])
        assert fill.price > 0 and (not limit or order.side * (limit - fill.price) >= 0), "beyond its limit"
        assert market.lower <= fill.price <= (market.upper or fill.price), "LULD-4"
        assert market.status == "trading", "HLT-2"

    def pegged_discretion(self, fill):
        """DSC-2: no less than the top of the range was at any point of the command."""
        order = fill.order
        near = [away[order.side] for away in self.away.values()]
        near += [self.accounts[other].shown for other in self.flow.live() if other.side == order.side]
        for event in self.step.events:
            if event.order.side == order.side:
                near += [event.shown, self.accounts[event.order].shown]
        return best(order.side, near) + order.terms.discretion_offset

    def follow_sweep(self, event):
        """ISO-1, RSV-5: an ISO's exemption starts as it enters, and ends with its first refill."""
        account, is_restamp = self.accounts[event.order], event.kind is Kind.REPLACED and "keeps" not in event.why
        if event.rule == "TN-1":  # a request to trade now releases nothing
            return
        if event.kind is Kind.REFRESHED:
            account.swept = {}
        elif event.kind is Kind.HELD:
            account.is_waiting = event.rule == "TIF-2"
        elif event.kind is Kind.ACCEPTED or is_restamp or (account.is_waiting and event.kind in RELEASES):
            account.is_waiting = False
            account.swept = {key: top[0] for key, top in self.quotes[event].items() if event.order.terms.iso}

    def binding(self, order, quotes):
        """The best protected quote that the order faces, less those that it swept."""
        swept = self.accounts[order].swept
        later = {key: top for key, top in quotes.items() if swept.get(key) != top[0]}
        return protected(later, -order.side) if self.market_hours else 0

    def take_from_display(self, fill):
        """Whether resting shares traded at a price at which they were on display, which was lawful when it began."""
        on_display = self.accounts[fill.order].on_display
        was_shown = not is_taker(fill) and on_display[fill.price] >= fill.quantity
        on_display[fill.price] -= fill.quantity * was_shown
        return was_shown

    def spares_the_away_quote(self, fill, was_shown):
        away = self.binding(fill.order, self.quotes[fill])
        assert was_shown or not away or fill.order.side * (away - fill.price) >= 0, "NMS-1: a trade-through"

    def is_no_self_match(self, fill):
        if fill.contra and is_taker(fill):
            taker, maker = ({name: getattr(each.terms, name) for name in OWNER} for each in (fill.order, fill.contra))
            same_port = fill.order.port == fill.contra.port
            assert not (same_port and taker["group"] == maker["group"] != ""), "AIQ-2: a trade inside a port's group"
            assert strategy_between(taker, maker, same_port) is SelfMatch.OFF, "AIQ-4"

    def is_restricted(self, order):
        return order.marking is Marking.SHORT and self.market.short_test

    def keeps_the_short_sale_test(self, fill, was_shown):
        """SHO-4 lets only the shares on display trade at the bid."""
        if self.is_restricted(fill.order) and not was_shown:
            assert fill.price > self.national_bid(fill), "SHO-1: a short sale at the bid"

    def national_bid(self, event):
        """The NBB that an entering order met. For any other, the part of it that the command left alone."""
        venue, touched = self.flow.venue_of[event.order], {each.order for each in self.step.events}
        own = own_quote([order for order in self.flow.live(venue) if order not in touched], BUY)
        entering = self.step.verb == "enter" and event.order is self.step.order
        is_first = entering and not any(
            each.kind in (Kind.PREVENTED, Kind.REPRICED) for each in self.events_before(event)
        )
        if is_first and event.kind is Kind.FILLED and event.match == self.fills[0].match:
            own = self.own_bids[venue]
        return max(self.away[event][BUY], own)

    def events_before(self, event):
        return self.step.events[: self.step.events.index(event)]

    def new_display_is_lawful(self, event):
        """An order is shown once it has finished taking, so it answers to the away quote as its last fill left it."""
        order, account = event.order, self.accounts[event.order]
        is_refill = event.kind is Kind.REFRESHED
        only_notes = event.kind is Kind.NOTED and event.rule != "TIF-2"
        if not event.shown or only_notes or (event.kind is Kind.REPLACED and "keeps" in event.why):
            return
        account.on_display[event.shown] += event.quantity if is_refill else event.leaves
        routed = [fill for fill in self.fills if fill.order is order and not fill.contra and fill.number > event.number]
        if routed and not is_refill:
            if event.shown != order.shown:
                return
            quotes = self.quotes_now()
        else:
            quotes = self.quotes[event]
            assert not self.is_restricted(order) or event.shown > self.national_bid(event), "SHO-1: shown at the bid"
        away = self.binding(order, quotes)
        if away and order.side * (away - event.shown) <= 0:
            assert self.is_opened(order, event.shown, quotes), "NMS-1: shown at or through the away quote"

    def is_opened(self, order, price, quotes):
        """ISO-2."""
        venue = self.flow.venue_of[order]
        for other, account in self.accounts.items():
            if (
                account.swept
                and account.on_display[price]
                and (self.flow.venue_of[other], other.side) == (venue, order.side)
            ):
                away = self.binding(other, quotes)
                if not away or order.side * (away - price) > 0:
                    return True
        return False

    def no_order_is_overlooked(self, venue, orders):
        """Alarms are only a short cut: looking at every order must find nothing more to do."""
        for order in orders:
            if self.market.status == "trading" and not (order.terms.minimum and order.terms.minimum_each):
                ruling = review(venue.books_by_index[0], order, venue.rules)
                assert ruling is None, f"order {order.id} was not woken for {ruling.rule}"
                if reserve := reserve_of(order):
                    assert reserve_price(venue.books_by_index[0], order, reserve) == reserve.level.price, "RSV-5"

    def repricing_ends(self):
        """Far below GEN-10's cap, which would end a loop by cancelling the order."""
        counts = Counter(event.order for event in self.step.events if event.kind is Kind.REPRICED)
        assert max(counts.values(), default=0) <= 20
        assert all(event.rule != "GEN-10" for event in self.step.events)

    def book_adds_up(self, venue, orders):
        for side in (BUY, SELL):
            book_side = venue.books_by_index[0].of(side)
            parts = [part for order in orders if order.side == side for part in parts_of(order)]
            assert set(book_side.parts()) == set(parts)
            hidden = Counter()
            for part in parts:
                assert part.quantity > 0 and (part.level.price == part.order.price or part.order.terms.display_size)
                assert bool(part.shown) == bool(part.reference) <= bool(part.order.shown)
                if part.shown != part.level.price:
                    hidden[part.level.price] += part.quantity
            for ladder, sizes in ((book_side.displayed, displayed(orders, side)), (book_side.hidden, hidden)):
                assert {level.price: level.quantity for level in ladder.levels()} == dict(sizes)
                assert ladder.occupied == len(sizes)
