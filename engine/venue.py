"""The life of an order on any venue. A rulebook supplies `vet` and `place`."""

from typing import Final

from engine.book import Book
from engine.events import Event, Kind, Ledger
from engine.orders import Listing, Order, Part
from engine.prices import dollars
from engine.reasons import Liquidity, Reason, Refusal
from engine.terms import Marking

MAX_QUANTITY: Final = 999_999


class Venue:
    def __init__(self, name: str, listings: list[Listing], ledger: Ledger) -> None:
        self.name = name
        self.ledger = ledger
        self.shelf = [Book(listing) for listing in listings]
        self.books = {book.listing.symbol: book for book in self.shelf}

    def vet(self, book: Book, order: Order, replaces: Order | None) -> None:
        """Raises Refusal, or readies the order for `place`."""
        raise NotImplementedError

    def place(self, book: Book, order: Order, news: Event) -> None:
        """Trades the order, rests or cancels what is left, and writes in `news` where it stands."""
        raise NotImplementedError

    # Commands

    def enter(self, order: Order) -> None:
        ledger, book = self.ledger, self.shelf[order.listing.index]
        try:
            self.vet(book, order, None)
        except Refusal as refusal:
            self.reject(order, refusal)
            return
        order.id = order.reference = ledger.next_reference()
        self.place(book, order, ledger.emit(Kind.ACCEPTED, order, ""))

    def reject(self, order: Order, refusal: Refusal) -> None:
        """Ports call this too, for an order that they cannot put into the engine's terms."""
        order.id, order.leaves, order.ending = self.ledger.next_reference(), 0, refusal.reason
        self.ledger.emit(Kind.REJECTED, order, refusal.rule, refusal.why).reason = refusal.reason

    def refuse(self, order: Order, refusal: Refusal) -> None:
        self.ledger.emit(Kind.REFUSED, order, refusal.rule, refusal.why).reason = refusal.reason

    def cancel(self, order: Order, reason: Reason = Reason.USER, rule: str = "", why: str = "") -> None:
        self.end(self.shelf[order.listing.index], order, reason, rule, why)

    def cancel_all(self, orders: list[Order], reason: Reason, rule: str, why: str) -> None:
        for order in orders:
            self.end(self.shelf[order.listing.index], order, reason, rule, why)

    def reduce(self, order: Order, quantity: int, marking: Marking) -> None:
        """GEN-9: cuts the chain's size to `quantity`, keeping its place. Never raises it."""
        cut = min(order.leaves, max(0, order.quantity - quantity))
        if cut == order.leaves:
            self.cancel(order)
            return
        order.marking = marking
        order.quantity -= cut
        self.shrink(self.shelf[order.listing.index], order, cut)
        event = self.ledger.emit(Kind.REDUCED, order, "GEN-9", "it keeps its place")
        event.quantity, event.reason = cut, Reason.USER

    def replace(self, order: Order, wanted: Order, may_keep_place: bool) -> None:
        """Gives the order the size, limit, terms and names of `wanted`. The size counts across the chain."""
        ledger, book = self.ledger, self.shelf[order.listing.index]
        try:
            self.vet(book, wanted, order)
        except Refusal as refusal:
            self.refuse(order, refusal)
            return
        leaves = max(0, wanted.quantity - order.executed - order.prevented)
        keeps_place = may_keep_place and leaves <= order.leaves and _only_size_differs(order, wanted)
        if keeps_place:
            self.shrink(book, order, order.leaves - leaves)
        else:
            self.lift(book, order)
            order.leaves, order.reference = leaves, ledger.next_reference()
        order.quantity = order.executed + order.prevented + leaves
        order.limit, order.marking, order.terms = wanted.limit, wanted.marking, wanted.terms
        if order.part is None:  # off the book, so its old prices no longer hold
            order.price, order.shown = order.limit, 0
        former_id, order.client_id, order.memo = order.client_id, wanted.client_id, wanted.memo
        news = ledger.emit(Kind.REPLACED, order, "GEN-9", "it keeps its place" if keeps_place else "")
        news.former_id = former_id
        if leaves and not keeps_place:
            self.place(book, order, news)

    # Steps that rulebooks build on

    def end(self, book: Book, order: Order, reason: Reason, rule: str, why: str) -> None:
        self.lift(book, order)
        quantity, order.leaves, order.ending = order.leaves, 0, reason
        event = self.ledger.emit(Kind.CANCELLED, order, rule, why)
        event.quantity, event.reason = quantity, reason

    def show(self, book: Book, order: Order, quantity: int, reference: int) -> None:
        book.of(order.side).add(order, quantity, self.ledger.next_stamp(), reference)

    def lift(self, book: Book, order: Order) -> None:
        """Takes the order off the book, leaving its size alone."""
        while order.part is not None:
            self._withdraw(book, order.part, order.part.quantity)

    def shrink(self, book: Book, order: Order, quantity: int) -> None:
        """Reserve goes first, then the newest displayed shares."""
        order.leaves -= quantity
        while quantity and order.part is not None:
            part = order.part
            other = part.sibling
            while other is not None:
                if not other.reference:
                    part = other
                other = other.sibling
            cut = min(quantity, part.quantity)
            self._withdraw(book, part, cut)
            quantity -= cut

    def _withdraw(self, book: Book, part: Part, quantity: int) -> None:
        book.of(part.order.side).take(part, quantity)

    def fill(
        self, order: Order, contra: Order | None, quantity: int, price: int, match: int, liquidity: Liquidity, rule: str
    ) -> Event:
        order.leaves -= quantity
        order.executed += quantity
        order.notional += quantity * price
        event = self.ledger.emit(Kind.FILLED, order, rule)
        event.quantity = quantity
        event.price = price
        event.match = match
        event.liquidity = liquidity
        event.contra = contra
        return event


def _only_size_differs(order: Order, wanted: Order) -> bool:
    return order.limit == wanted.limit and (order.terms is wanted.terms or order.terms == wanted.terms)


def vet_quantity(quantity: int, rule: str) -> None:
    if quantity < 1:
        raise Refusal(Reason.QUANTITY, rule, f"the size {quantity} is below 1")
    if quantity > MAX_QUANTITY:
        raise Refusal(Reason.TOO_LARGE, rule, f"the size {quantity} is above {MAX_QUANTITY}")


def vet_increment(price: int, increment: int, rule: str) -> None:
    if price % increment:
        raise Refusal(Reason.PRICE, rule, f"the price {dollars(price)} is not a multiple of {dollars(increment)}")
