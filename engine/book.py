"""One symbol's resting orders on one venue."""

from typing import NamedTuple

from engine.ladder import Ladder
from engine.orders import Level, Listing, Order, Part
from engine.prices import BUY, SELL


class Entry(NamedTuple):
    order_id: int
    quantity: int
    price: int
    display_price: int | None


class BookSide:
    """Displayed and hidden interest stand on separate ladders, so that neither is walked in search of the other.

    An order shown behind its ranked price queues with the hidden ones (BK-2), and adds only its size to `displayed`.
    """

    def __init__(self, side: int) -> None:
        self.side = side
        self.displayed = Ladder(side)
        self.hidden = Ladder(side)

    def add(self, order: Order, quantity: int, stamp: int, reference: int) -> Part:
        if reference and order.shown == order.price:
            level = self.displayed.grow(order.price, quantity)
        else:
            level = self.hidden.grow(order.price, quantity)
            if reference:
                self.displayed.grow(order.shown, quantity)
        part = Part(order, quantity, stamp, reference, level)
        level.append(part)
        part.sibling = order.part
        order.part = part
        return part

    def take(self, part: Part, quantity: int) -> None:
        order = part.order
        if part.reference and order.shown == order.price:
            self.displayed.shrink(part.level, quantity)
        else:
            self.hidden.shrink(part.level, quantity)
            if part.reference:
                self.displayed.shrink(self.displayed.at(order.shown), quantity)
        part.quantity -= quantity
        if not part.quantity:
            part.level.remove(part)
            _disown(order, part)

    def best_price(self) -> int:
        """The best price that anything is ranked or shown at."""
        displayed = self.displayed.best()
        price = 0 if displayed is None else displayed.price
        hidden = self.hidden.best() if self.hidden.occupied else None
        if hidden is not None and (not price or self.side * (hidden.price - price) > 0):
            return hidden.price
        return price

    def parts(self) -> list[Part]:
        """BK-1: best price first; at one price, displayed before hidden."""
        parts: list[Part] = []
        walk = Walk(self)
        while walk.advance():
            parts += walk.parts()
        return parts


def _disown(order: Order, part: Part) -> None:
    if order.part is part:
        order.part = part.sibling
        return
    other = order.part
    while other is not None:
        if other.sibling is part:
            other.sibling = part.sibling
        other = other.sibling


class Walk:
    """Steps through both ladders of a side, a price at a time, best first."""

    def __init__(self, book_side: BookSide) -> None:
        self.price = 0
        self.displayed: Level | None = None
        self.hidden: Level | None = None
        self._book_side = book_side
        self._displayed_depth = 0
        self._hidden_depth = 0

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
    def __init__(self, listing: Listing) -> None:
        self.listing = listing
        self.bids = BookSide(BUY)
        self.asks = BookSide(SELL)

    def of(self, side: int) -> BookSide:
        return self.bids if side == BUY else self.asks

    def entries(self, side: int) -> list[Entry]:
        return [
            Entry(part.order.id, part.quantity, part.order.price, part.order.shown if part.reference else None)
            for part in self.of(side).parts()
        ]

    def orders(self) -> list[Order]:
        """Oldest first."""
        orders = {part.order.id: part.order for part in self.bids.parts() + self.asks.parts()}
        return [orders[order_id] for order_id in sorted(orders)]
