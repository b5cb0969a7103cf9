"""Commands for recorded order flow. The recording says which of its orders trade, so they never match each other.

Every other order trades with them under the usual rules.
"""

from collections.abc import Callable

from engine.book import Book, Walk
from engine.equities import liquidity
from engine.equities.matching import Mode
from engine.equities.placement import aim, reach_of
from engine.equities.venue import EquitiesVenue
from engine.events import Kind
from engine.orders import Level, Order, Part
from engine.prices import BUY, SELL, reaches
from engine.reasons import Liquidity, Reason, Refusal


class RecordedFlow:
    def __init__(self, venue: EquitiesVenue, book: Book, is_recorded: Callable[[Order], bool]) -> None:
        self._venue = venue
        self._book = book
        self._is_recorded = is_recorded

    def locked_by(self, side: int, price: int) -> list[Order]:
        """The recorded orders that an order at `price` locks or crosses."""
        return [order for order in self._book.of(-side).beyond(price + side) if self._is_recorded(order)]

    def add(self, order: Order) -> None:
        """In a halt, or against another recorded order, it rests at its limit all the same."""
        venue, book = self._venue, self._book
        if not book.market.halted and not self.locked_by(order.side, order.limit):
            venue.enter(order)
        elif self._accept(order, order.limit, "it rests where the recording has it"):
            self._take_from_others(order, None)
            if order.leaves:
                order.target = order.limit
                venue.post(book, order)
            self._conclude()

    def execute(self, incoming: Order, resting: Order, price: int) -> None:
        """Trades with `resting` at `price`, after any order ahead of it that is not a recorded one."""
        venue, book, part = self._venue, self._book, resting.part
        if not self._accept(incoming, 0, "it stands for a recorded execution"):
            return
        if part is not None:
            self._take_from_others(incoming, part)
            if incoming.leaves:
                self._trade(incoming, part, price)
        if incoming.leaves:
            venue.end(book, incoming, Reason.IOC, "TIF-1", "the recorded order has no more shares here")
        self._conclude()

    def uncross(self) -> None:
        """After a halt, recorded orders take the other orders that they have come to lock or cross."""
        book = self._book
        for side in (BUY, SELL):
            facing = book.of(-side).best_price()
            for order in self.locked_by(-side, facing) if facing else []:
                self._take_from_others(order, None)
                self._venue.refill(book)
        self._conclude()

    def _accept(self, order: Order, shown: int, why: str) -> bool:
        venue = self._venue
        try:
            venue.vet(self._book, order, None)
        except Refusal as refusal:
            # These two are checked last, and the recorded market has already let the order in.
            if refusal.reason is not Reason.HALTED and refusal.reason is not Reason.FAT_FINGER:
                venue.reject(order, refusal)
                return False
        order.id = order.reference = venue.ledger.next_reference()
        order.price, order.shown = order.limit, shown
        venue.ledger.emit(Kind.ACCEPTED, order, "REQUEST", why)
        return True

    def _take_from_others(self, order: Order, stop: Part | None) -> None:
        """Matches with the orders that are not recorded ones, and that stand ahead of `stop`.

        The rest leave their queues meanwhile, so that matching needs no test for them, and return to the same places.
        """
        venue, book = self._venue, self._book
        others = set() if book.market.halted else self._others_ahead(order, stop)
        if not others:
            return
        queues = [(level, level.parts()) for level in self._levels_reached(order)]
        for level, parts in queues:
            _requeue(level, [part for part in parts if part in others])
        venue.take(book, order, reach_of(book, order, aim(book, order).target, venue.rules), Mode.ARRIVING)
        for level, parts in queues:
            _requeue(level, [part for part in parts if part.quantity])

    def _levels_reached(self, order: Order) -> list[Level]:
        """BK-1: best price first; at one price, displayed before hidden."""
        levels: list[Level] = []
        walk = Walk(self._book.of(-order.side))
        while walk.advance() and reaches(order.limit, walk.price, order.side):
            levels += [level for level in (walk.displayed, walk.hidden) if level is not None]
        return levels

    def _others_ahead(self, order: Order, stop: Part | None) -> set[Part]:
        others: set[Part] = set()
        for level in self._levels_reached(order):
            part = level.first
            while part is not None:
                if part is stop:
                    return others
                if not self._is_recorded(part.order):
                    others.add(part)
                part = part.behind
        return others

    def _trade(self, incoming: Order, part: Part, price: int) -> None:
        venue, book, resting = self._venue, self._book, part.order
        quantity, match = min(incoming.leaves, part.quantity), venue.ledger.next_match()
        added = liquidity.added(part, incoming, price, 0)
        book.of(resting.side).take(part, quantity)
        venue.print_trade(book.listing, part, quantity, price, match)
        why = "the recording names the resting order"
        venue.fill(resting, incoming, quantity, price, match, added, "REQUEST").why = why
        venue.fill(incoming, resting, quantity, price, match, Liquidity.REMOVED, "REQUEST").why = why
        venue.ledger.note_sale(book.market, price)
        if not resting.leaves:
            venue.lift(book, resting)

    def _conclude(self) -> None:
        self._venue.refill(self._book)
        self._venue.conclude(self._book)


def _requeue(level: Level, parts: list[Part]) -> None:
    """Makes `parts` the whole queue. The level's size stays, and so does the quote."""
    level.first = level.last = None
    for part in parts:
        part.behind = None
        level.append(part)
