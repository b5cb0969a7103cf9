"""One symbol's resting orders on one venue."""

from typing import NamedTuple

from mypy_extensions import i64, mypyc_attr

from engine.alarms import Alarms
from engine.hours import Hours, Phase
from engine.ladder import Ladder
from engine.market import Market
from engine.orders import Level, Listing, Order, Part
from engine.prices import BUY, SELL, better_of, reaches


class BookLine(NamedTuple):
    order_id: int
    quantity: int
    price: int
    display_price: int | None


class BookSide:
    """Displayed and hidden interest stand on separate ladders, so that neither is walked in search of the other.

    An order shown behind its ranked price queues with the hidden ones (BK-2), and adds only its size to `displayed`.
    """

    def __init__(self, side: i64) -> None:
        self.side = side
        self.displayed = Ladder(side)
        self.hidden = Ladder(side)
        self.setters: dict[int, Order] = {}  # PR-5
        self.sweeps: dict[int, dict[int, Order]] = {}  # ISO-2: those shown at or through the away quote, by price
        self._quote: i64 = 0
        self._quoted_lot: i64 = 0  # the round lot that `_quote` holds for; 0 if it may be out of date

    def add(self, order: Order, quantity: i64, stamp: i64, reference: i64, price: i64, shown: i64) -> Part:
        if shown == price:
            level = self.displayed.grow(price, quantity)
        else:
            level = self.hidden.grow(price, quantity)
            if shown:
                self.displayed.grow(shown, quantity)
        part = Part(order, quantity, stamp, reference, shown, level)
        self._invalidate_quote(part)
        level.append(part)
        part.sibling = order.part
        order.part = part
        return part

    def take(self, part: Part, quantity: i64) -> None:
        order = part.order
        if part.shown == part.level.price:
            self.displayed.shrink(part.level, quantity)
        else:
            self.hidden.shrink(part.level, quantity)
            if part.shown:
                self.displayed.shrink(self.displayed.at(part.shown), quantity)
        self._invalidate_quote(part)
        part.quantity -= quantity
        if not part.quantity:
            part.level.remove(part)
            _unlink(order, part)

    def _invalidate_quote(self, part: Part) -> None:
        """Shares behind the quote cannot change it."""
        if part.shown and (not self._quote or reaches(part.shown, self._quote, self.side)):
            self._quoted_lot = 0

    def forget_sweep(self, order: Order) -> None:
        at_its_price = self.sweeps.get(order.shown)
        if at_its_price is not None and at_its_price.pop(order.id, None) is not None and not at_its_price:
            del self.sweeps[order.shown]

    def best_price(self) -> i64:
        """The best price that anything is ranked or shown at."""
        return better_of(self.displayed.best_price(), self.hidden.best_price(), self.side)

    def quote(self, round_lot: i64) -> i64:
        """ATT-2: the best price at which the displayed size, with that at better prices, makes a round lot."""
        if self._quoted_lot != round_lot:
            self._quote, self._quoted_lot = self._find_quote(round_lot), round_lot
        return self._quote

    def quoted_size(self, round_lot: i64) -> i64:
        """ATT-2: the displayed shares at the quote and at better prices, rounded down to round lots."""
        quote = self.quote(round_lot)
        sizes = [level.quantity for level in self.displayed.levels() if reaches(level.price, quote, self.side)]
        return sum(sizes) // round_lot * round_lot

    def _find_quote(self, round_lot: i64) -> i64:
        level = self.displayed.best()
        depth: i64 = 0
        size: i64 = 0
        while level is not None:
            size += level.quantity
            if size >= round_lot:
                return level.price
            depth += 1
            level = self.displayed.at_depth(depth)
        return 0

    def beyond(self, price: i64) -> list[Order]:
        """The orders ranked better than `price`."""
        orders: list[Order] = []
        walk = Walk(self)
        while walk.advance() and self.side * (walk.price - price) > 0:
            orders += [part.order for part in walk.parts()]
        return orders

    def parts(self) -> list[Part]:
        """BK-1: best price first; at one price, displayed before hidden."""
        parts: list[Part] = []
        walk = Walk(self)
        while walk.advance():
            parts += walk.parts()
        return parts


def _unlink(order: Order, part: Part) -> None:
    if order.part is part:
        order.part = part.sibling
        return
    other = order.part
    while other is not None:
        if other.sibling is part:
            other.sibling = part.sibling
        other = other.sibling


@mypyc_attr(acyclic=True, free_list_len=1)
class Walk:
    """Steps through both ladders of a side, a price at a time, best first."""

    def __init__(self, book_side: BookSide) -> None:
        self.price: i64 = 0
        self.displayed: Level | None = None
        self.hidden: Level | None = None
        self._book_side = book_side
        self._displayed_depth: i64 = 0
        self._hidden_depth: i64 = 0

    def advance(self) -> bool:
        book_side = self._book_side
        displayed = book_side.displayed.at_depth(self._displayed_depth)
        hidden = book_side.hidden.at_depth(self._hidden_depth)
        if displayed is not None and hidden is not None:
            lead = book_side.side * (displayed.price - hidden.price)
            if lead > 0:
                hidden = None
            elif lead < 0:
                displayed = None
        self.displayed, self.hidden = displayed, hidden
        if displayed is not None:
            self.price = displayed.price
            self._displayed_depth += 1
        if hidden is not None:
            self.price = hidden.price
            self._hidden_depth += 1
        return displayed is not None or hidden is not None

    def first(self) -> Part | None:
        if self.displayed is not None and self.displayed.first is not None:
            return self.displayed.first
        return None if self.hidden is None else self.hidden.first

    def after(self, part: Part) -> Part | None:
        if part.behind is None and self.hidden is not None and part.level is not self.hidden:
            return self.hidden.first
        return part.behind

    def parts(self) -> list[Part]:
        return [part for level in (self.displayed, self.hidden) if level is not None for part in level.parts()]


class Book:
    def __init__(self, listing: Listing, market: Market, hours: Hours) -> None:
        self.listing = listing
        self.market = market
        self.hours = hours
        self.held: dict[int, Order] = {}  # live, but off the book
        self.alarms = Alarms()
        self.has_had_rpi = False
        self.retail_interest = "N"  # RPI-5
        self.bids = BookSide(BUY)
        self.asks = BookSide(SELL)

    def of(self, side: i64) -> BookSide:
        return self.bids if side == BUY else self.asks

    def protected(self, side: i64) -> i64:
        """The away quote on `side`, when it limits orders here: in Market Hours (NMS-1, PTC-8)."""
        return self.market.away(side) if self.hours.phase is Phase.MARKET else i64(0)

    def opened_prices(self, side: i64) -> list[int]:
        """ISO-2: the prices, at or through the away quote, of displayed ISOs that no later quote has reached."""
        away, market = self.protected(-side), self.market
        return [
            price
            for price, sweeps in self.of(side).sweeps.items()
            if reaches(price, away, side)
            and any(not reaches(price, market.away_since(-side, sweep.swept), side) for sweep in sweeps.values())
        ]

    def national(self, side: i64) -> i64:
        """One side of the NBBO."""
        return better_of(self.market.away(side), self.of(side).quote(self.listing.round_lot), side)

    def midpoint(self, side: i64) -> i64:
        """Rounded passively (PEG-3); 0 in a crossed or one-sided market (PEG-4)."""
        bid, ask = self.national(BUY), self.national(SELL)
        return side * (side * (bid + ask) // 2) if 0 < bid <= ask else i64(0)

    def entries(self, side: i64) -> list[BookLine]:
        return [
            BookLine(part.order.id, part.quantity, part.level.price, part.shown or None)
            for part in self.of(side).parts()
        ]

    def orders(self) -> list[Order]:
        """Held ones too."""
        return oldest_first([part.order for part in self.bids.parts() + self.asks.parts()] + list(self.held.values()))

    def outside_bands(self) -> list[Order]:
        market = self.market
        orders: list[Order] = self.bids.beyond(market.upper) if market.upper else []
        return orders + self.asks.beyond(market.lower) if market.lower else orders

    def dependent_orders(self) -> list[Order]:
        """Those that the outside market can affect. Any other is displayed at its limit, and stays there."""
        return oldest_first(self.alarms.orders() + self.outside_bands() + list(self.held.values()))


def reserve_of(order: Order) -> Part | None:
    """The undisplayed part of a displayed order."""
    part = order.part if order.shown else None
    while part is not None and part.reference:
        part = part.sibling
    return part


def foremost_price(order: Order) -> i64:
    """The best price that any of its parts is ranked at."""
    price, part = order.price, order.part
    while part is not None:
        price, part = better_of(price, part.level.price, order.side), part.sibling
    return price


def oldest_first(orders: list[Order]) -> list[Order]:
    """Each once."""
    if len(orders) < 2:
        return orders
    by_stamp = {order.stamp: order for order in orders}
    return [by_stamp[stamp] for stamp in sorted(by_stamp)]
