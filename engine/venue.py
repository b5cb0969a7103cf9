"""The life of an order on any venue. A rulebook supplies `vet`, `place` and `settle`."""

from typing import Any, Final

from mypy_extensions import i64

from engine.book import Book
from engine.cancels import Cause
from engine.events import Event, Kind, Ledger
from engine.hours import Hours, Phase
from engine.market import Market
from engine.orders import Listing, Order, Part
from engine.prices import dollars
from engine.reasons import Liquidity, Reason, Refusal
from engine.tape import News, Tape, print_of
from engine.terms import Marking

MAX_QUANTITY: Final = 999_999


class Venue:
    def __init__(self, name: str, listings: list[Listing], ledger: Ledger, hours: Hours) -> None:
        self.name = name
        self.ledger = ledger
        self.hours = hours
        self.tape = Tape()
        self.priority_rule = "GEN-9"  # says which changes keep an order's place
        self.books_by_index = [Book(listing, ledger.market_of(listing), hours) for listing in listings]
        self.books = {book.listing.symbol: book for book in self.books_by_index}

    @property
    def phase(self) -> Phase:
        return self.hours.phase

    def vet(self, book: Book, order: Order, replaces: Order | None) -> None:
        """Raises Refusal, or readies the order for `place`."""
        raise NotImplementedError

    def vet_restamp(self, book: Book, wanted: Order) -> None:
        """Raises Refusal for what is checked only of a replace that loses its place."""

    def place(self, book: Book, order: Order, news: Event) -> None:
        """Trades the order, rests or cancels what is left, and writes in `news` where it stands."""
        raise NotImplementedError

    def settle(self, book: Book, suspects: list[Order]) -> None:
        """Deals with the orders whose alarms have gone off, and with `suspects`, until nothing more changes."""
        raise NotImplementedError

    def sweep(self, book: Book, orders: list[Order]) -> None:
        """The hour or the symbol's status has changed, which may affect these orders. They are oldest first."""
        raise NotImplementedError

    def restore(self, book: Book, order: Order) -> None:
        """Sets the alarms and timers of an order that the journal has put back."""
        raise NotImplementedError

    def resume(self, saved: dict[str, Any]) -> None:
        """Takes back what it gave to `Ledger.saved`, once every order is restored."""

    def remark(self, book: Book, order: Order) -> None:
        """The order has become, or stopped being, a short sale."""

    # The clock

    def start(self) -> None:
        ledger = self.ledger
        self.hours.update(ledger.hour_ns(), ledger.is_holiday)
        for time_ns in self.hours.turning_points():
            if time_ns > ledger.now_ns and not ledger.always_open:
                ledger.timers.at(time_ns, 0, self.change_phase)

    def change_date(self) -> None:
        """The calendar has moved on, though the trading day may not have."""

    def change_phase(self) -> None:
        self.hours.update(self.ledger.hour_ns(), self.ledger.is_holiday)
        self.tape.add(News.HOUR, self.books_by_index[0].listing, int(self.hours.is_over), 0, self.hours.phase)
        for book in self.books_by_index:
            self.sweep(book, book.orders())
            self.publish(book)

    # The tape

    def publish(self, book: Book) -> None:
        """Prints what sums the book up, once it has settled."""

    def announce_status(self, book: Book) -> None:
        self.tape.add(News.STATUS, book.listing, 0, 0, book.market.short_test).text = status_text(book.market)

    def print_trade(self, listing: Listing, part: Part | None, quantity: i64, price: i64, match: i64) -> None:
        if self.tape.is_on:
            entry = self.tape.add(News.TRADE, listing, 0, 0 if part is None else part.reference, quantity, price)
            entry.shown, entry.match = 0 if part is None else part.shown, match

    # Commands

    def enter(self, order: Order) -> None:
        ledger, book = self.ledger, self.books_by_index[order.listing.index]
        try:
            self.vet(book, order, None)
        except Refusal as refusal:
            self.reject(order, refusal)
            return
        order.id = order.reference = ledger.next_reference()
        self.place(book, order, ledger.emit(Kind.ACCEPTED, order, ""))
        self.conclude(book)

    def reject(self, order: Order, refusal: Refusal) -> None:
        """Ports call this too, for an order that they cannot put into the engine's terms."""
        order.id, order.leaves, order.ending = self.ledger.next_reference(), 0, refusal.reason
        self.ledger.emit(Kind.REJECTED, order, refusal.rule, refusal.why).reason = refusal.reason

    def refuse(self, order: Order, refusal: Refusal) -> None:
        self.ledger.emit(Kind.REFUSED, order, refusal.rule, refusal.why).reason = refusal.reason

    def cancel(self, order: Order, reason: Reason = Reason.USER, rule: str = "REQUEST", why: str = "") -> None:
        book = self.books_by_index[order.listing.index]
        self.end(book, order, reason, rule, why)
        self.conclude(book)

    def cancel_all(self, orders: list[Order], reason: Reason, rule: str, why: str) -> None:
        """All go before any other order reacts, so that none of them trades on the way out."""
        for order in orders:
            self.end_soon(self.books_by_index[order.listing.index], order, reason, rule, why)
        self._conclude_books_of(orders)

    def carry_out(self, cancels: list[tuple[Order, Cause]]) -> None:
        """Of cancels that had to wait."""
        for order, cause in cancels:
            self.end(self.books_by_index[order.listing.index], order, cause.reason, cause.rule, cause.why)
        self._conclude_books_of([order for order, _ in cancels])

    def _conclude_books_of(self, orders: list[Order]) -> None:
        for index in sorted({order.listing.index for order in orders if not order.leaves}):
            self.conclude(self.books_by_index[index])

    def reduce(self, order: Order, quantity: int, marking: Marking) -> None:
        """GEN-9: cuts the chain's size to `quantity`, keeping its place. Never raises it."""
        cut = min(order.leaves, max(0, order.quantity - quantity))
        if cut == order.leaves:
            self.cancel(order)
            return
        book, remarked = self.books_by_index[order.listing.index], order.marking is not marking
        order.marking = marking
        order.quantity -= cut
        self.shrink(book, order, cut)
        event = self.ledger.emit(Kind.REDUCED, order, "GEN-9", "it keeps its place")
        event.quantity, event.reason = cut, Reason.USER
        if remarked:
            self.remark(book, order)
        self.conclude(book)

    def replace(self, order: Order, wanted: Order, may_keep_place: bool) -> Refusal | None:
        """Gives the order the size (across the chain), limit, terms and names of `wanted`, or returns why not."""
        ledger, book = self.ledger, self.books_by_index[order.listing.index]
        try:
            self.vet(book, wanted, order)
            leaves = max(0, wanted.quantity - order.executed - order.prevented)
            keeps_place = may_keep_place and 0 < leaves <= order.leaves and _only_size_differs(order, wanted)
            if not keeps_place:
                self.vet_restamp(book, wanted)
        except Refusal as refusal:
            self.refuse(order, refusal)
            if refusal.rule == "LOP-1":
                self.cancel(order, Reason.SYSTEM, "LOP-2", "its replacement failed Limit Order Protection")
            return refusal
        remarked = order.marking is not wanted.marking
        if keeps_place:
            self.shrink(book, order, order.leaves - leaves)
        else:
            self.lift(book, order)
            order.leaves, order.reference = leaves, ledger.next_reference()
            order.price, order.shown, order.expires_ns = wanted.limit, 0, wanted.expires_ns
        order.quantity = order.executed + order.prevented + leaves
        news = self.rename(order, wanted, self.priority_rule, "it keeps its place" if keeps_place else "")
        if leaves and self.may_update(book, order):
            if not keeps_place:
                self.place(book, order, news)
            elif remarked:
                self.remark(book, order)
        self.conclude(book)
        return None

    def rename(self, order: Order, wanted: Order, rule: str, why: str) -> Event:
        order.limit, order.marking, order.terms = wanted.limit, wanted.marking, wanted.terms
        news = self.ledger.emit(Kind.REPLACED, order, rule, why)
        news.former_id, news.former_memo = order.client_id, order.memo
        order.client_id, order.memo, order.text = wanted.client_id, wanted.memo, wanted.text
        return news

    def may_update(self, book: Book, order: Order) -> bool:
        """Counts a change, and cancels an order that has had too many."""
        return True

    def conclude(self, book: Book) -> None:
        if book.alarms.count or book.alarms.woken:
            self.settle(book, [])
        self.publish(book)
        if book.market.reference:
            self.ledger.unsettle(book.market)

    def break_fill(self, order: Order, quantity: i64, price: i64, match: i64, code: str) -> Event:
        """The shares leave the chain: they do not come back to the book."""
        order.executed -= quantity
        order.notional -= quantity * price
        if order.leaves:
            order.quantity -= quantity
        event = self.ledger.emit(Kind.BROKEN, order, "REQUEST", "the exchange broke the trade")
        event.quantity, event.price, event.match, event.code = quantity, price, match, code
        return event

    # Steps that rulebooks build on

    def end(self, book: Book, order: Order, reason: Reason, rule: str, why: str) -> None:
        self.lift(book, order)
        quantity, order.leaves, order.ending = order.leaves, 0, reason
        event = self.ledger.emit(Kind.CANCELLED, order, rule, why)
        event.quantity, event.reason = quantity, reason

    def end_soon(self, book: Book, order: Order, reason: Reason, rule: str, why: str) -> None:
        """For an order that may be one of very many: it ends now if the turn has room, and otherwise in a later one."""
        if self.ledger.cancels.take_room():
            self.end(book, order, reason, rule, why)
        else:
            self.ledger.cancels.add(order, Cause(self.name, reason, rule, why))

    def is_staying(self, order: Order) -> bool:
        return order.leaves > 0 and order not in self.ledger.cancels.waiting

    def hasten_cancels(self, book: Book, orders: list[Order]) -> None:
        """These orders are about to trade, so any whose cancel is waiting ends now."""
        for order in orders:
            cause = self.ledger.cancels.waiting.get(order)
            if cause is not None and order.leaves:
                self.end(book, order, cause.reason, cause.rule, cause.why)

    def may_take(self, book: Book, order: Order, reach: i64) -> bool:
        """Call this before an order trades as far as `reach`. False if its own cancel was waiting."""
        if len(self.ledger.cancels.waiting):
            self.hasten_cancels(book, [order])
            if order.leaves and reach:
                self.hasten_cancels(book, book.of(-order.side).beyond(reach + order.side))
        return order.leaves > 0

    def show(self, book: Book, order: Order, quantity: i64, reference: i64) -> None:
        shown = order.shown if reference else i64(0)
        part = book.of(order.side).add(order, quantity, self.ledger.next_stamp(), reference, order.price, shown)
        if reference and self.tape.is_on:
            self.tape.prints.append(print_of(News.ADD, part, quantity))

    def hold(self, book: Book, order: Order) -> None:
        """Keeps a live order off the book."""
        order.price = order.shown = 0
        order.stamp = order.stamp or self.ledger.next_stamp()
        book.held[order.id] = order

    def lift(self, book: Book, order: Order) -> None:
        """Takes the order off the book, leaving its size alone."""
        while order.part is not None:
            self._withdraw(book, order.part, order.part.quantity)
        if order.alarm is not None:
            book.alarms.clear(order)
        if len(book.held):
            book.held.pop(order.id, None)
        if order.swept:
            book.of(order.side).forget_sweep(order)
        self.end_setter_status(book, order)

    def end_setter_status(self, book: Book, order: Order) -> None:
        """Ends its status as price setter, if it has that."""
        if order.sets_price:
            order.sets_price = False
            del book.of(order.side).setters[order.id]

    def shrink(self, book: Book, order: Order, quantity: i64) -> None:
        order.leaves -= quantity
        self.trim(book, order, quantity)
        if not order.leaves:
            self.lift(book, order)

    def trim(self, book: Book, order: Order, quantity: i64) -> None:
        """Takes shares off the book: reserve first, then the newest displayed ones."""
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

    def _withdraw(self, book: Book, part: Part, quantity: i64) -> None:
        book.of(part.order.side).take(part, quantity)
        if part.reference and self.tape.is_on:
            self.tape.prints.append(print_of(News.CUT if part.quantity else News.DELETE, part, quantity))

    def fill(
        self, order: Order, contra: Order | None, quantity: i64, price: i64, match: i64, liquidity: Liquidity, rule: str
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


def status_text(market: Market) -> str:
    return f"{market.status} {market.halt_reason}"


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
