"""One symbol's recorded events on one venue, as orders of the house."""

from collections.abc import Callable

from engine.equities.recorded import RecordedFlow
from engine.equities.venue import EquitiesVenue
from engine.events import Kind
from engine.market import HALTED, TRADING, Quote
from engine.orders import Listing, Order
from engine.prices import BUY, SELL, TOP_PRICE, tick_at
from engine.reasons import Reason
from engine.terms import TimeInForce
from gateway.day.house import HousePort
from gateway.day.live import AWAY_MARKET
from gateway.day.recording import RecordedOrder, Recording

# mypyc: skip

PREFIX = b"REPLAY-"
# By rule set: how an operational halt names the venue.
MARKET_CODES = {"bx": "B", "psx": "X"}
TRADED = "the order has traded with one of yours"
STALE = "the order was cancelled as stale, when the recorded market moved past it"


class NotAppliedError(Exception):
    """Its text is the cause that the event is counted under."""


class SymbolReplay:
    def __init__(self, house: HousePort, listing: Listing) -> None:
        self._house = house
        self._book = house.venue.books_by_index[listing.index]
        self._market = self._book.market
        self._outside = house.day.engine.outside
        self._prefix = PREFIX + listing.code + b"-"
        self._recording = house.recordings.setdefault(listing.symbol, Recording())
        venue = house.venue
        # An options venue has no commands for recorded flow, so there the events are plain orders.
        self._flow = RecordedFlow(venue, self._book, self._is_own) if isinstance(venue, EquitiesVenue) else None

    def start(self) -> None:
        self._cancel([order for order in self._house.live.values() if self._is_own(order)])
        self._recording.orders.clear()
        self._outside.quote(self._market, AWAY_MARKET, Quote(0, 0, 0, 0), True)
        self._house.day.dispatch()
        for code in list(self._recording.halts):
            self.set_halt(code, False)

    def catch_up(self) -> None:
        """A halt may have ended, by the recording or otherwise."""
        was_halted, self._recording.was_halted = self._recording.was_halted, self._market.halted
        if was_halted and not self._market.halted and self._flow:
            self._flow.uncross()
            self._house.day.dispatch()

    # Orders

    def is_open(self, number: int) -> bool:
        return self._id(number) in self._house.live

    def add(self, number: int, side: int, quantity: int, price: int, drops_stale: bool = False) -> None:
        if self.is_open(number):
            raise NotAppliedError("the order id is in use")
        if drops_stale and self._flow and price and not self._market.halted:
            self._cancel(self._flow.locked_by(side, price), STALE)
        order = self._order(self._id(number), side, quantity, price)
        self._recording.orders[order.client_id] = RecordedOrder(order, quantity)
        self._submit(order, self._flow.add if self._flow else None)

    def reduce(self, number: int, quantity: int) -> None:
        self._cut(_still_open(self._look_up(number, quantity)), quantity)

    def delete(self, number: int) -> None:
        self._house.cancel(_still_open(self._look_up(number, None)))

    def replace(self, number: int, new_number: int, quantity: int, price: int) -> None:
        """The new order rests whatever has become of the old one here."""
        order = self._look_up(number, None).order
        self._cancel([order])
        self.add(new_number, order.side, quantity, price)

    def execute(self, number: int, quantity: int, price: int | None) -> int:
        """Returns the shares that the named order traded."""
        flow, resting = self._flow, _still_open(self._look_up(number, quantity))
        before = resting.executed
        client_id = self._prefix + b"X%d" % self._house.day.ledger.last_reference
        incoming = self._order(client_id, -resting.side, quantity, resting.limit, time_in_force=TimeInForce.IOC)
        try:
            if self._market.halted and not self._recording.halts:
                raise NotAppliedError("the symbol is halted here, though not in the recording")
            at = resting.price if price is None else _in_range(price)
            self._submit(incoming, (lambda order: flow.execute(order, resting, at)) if flow else None)
        finally:
            # The recording never mentions these shares again, so nothing else would take them off the book.
            self._cut(resting, quantity - (resting.executed - before))
        return resting.executed - before

    def _id(self, number: int) -> bytes:
        return self._prefix + b"%d" % number

    def _is_own(self, order: Order) -> bool:
        is_replayed = order.port == self._house.number and order.client_id.startswith(PREFIX)
        return is_replayed and order.listing is self._book.listing

    def _look_up(self, number: int, removed: int | None) -> RecordedOrder:
        """The order that an event names, which the recording cuts by `removed` shares, or else ends."""
        client_id, orders = self._id(number), self._recording.orders
        recorded = orders.get(client_id)
        if recorded is not None:
            recorded.leaves = 0 if removed is None else recorded.leaves - removed
            if recorded.leaves <= 0:
                del orders[client_id]
            return recorded
        if client_id not in self._house.live:
            raise NotAppliedError("the order is not on the book")
        return RecordedOrder(self._house.live[client_id], 0)

    def _order(self, client_id: bytes, side: int, quantity: int, price: int, **fields: object) -> Order:
        order = Order(self._book.listing, side, quantity, price, self._house.terms(self._house.settings.firm, **fields))
        order.client_id = client_id
        return order

    def _submit(self, order: Order, command: Callable[[Order], None] | None) -> None:
        first = self._house.submit_order(order, command)[0]
        if first.kind is Kind.REJECTED:
            cause = first.why if first.reason is Reason.OTHER else _words(first.reason)
            raise NotAppliedError(f"rejected: {cause} ({first.rule})")

    def _cut(self, order: Order, quantity: int) -> None:
        if order.leaves and quantity:
            self._house.reduce(order, order.quantity - quantity, order.marking)
            self._note_loss(order, TRADED)  # if the recording still has shares of it, a client took those

    def _cancel(self, orders: list[Order], loss: str = "") -> None:
        for order in orders:
            if order.leaves:
                self._house.cancel(order)
                self._note_loss(order, loss)

    def _note_loss(self, order: Order, loss: str) -> None:
        if not order.leaves and order.client_id in self._recording.orders:
            self._recording.orders[order.client_id].loss = loss

    # The market

    def sale(self, price: int) -> None:
        self._outside.last_sale(self._market, _in_range(price))
        self._house.day.dispatch()

    def quote(self, quote: Quote) -> None:
        for side in (BUY, SELL):
            price = quote.price(side)
            if price > TOP_PRICE or price % tick_at(price) or bool(price) != bool(quote.size(side)):
                raise NotAppliedError("the quote is not a valid one")
        for side in (BUY, SELL):
            # A record of the top levels alone never says that an order went while it was deeper.
            if quote.price(side):
                passed = self._book.of(side).beyond(quote.price(side))
                self._cancel([order for order in passed if self._is_own(order)], STALE)
        self._outside.quote(self._market, AWAY_MARKET, quote, True)
        self._house.day.dispatch()

    def set_halt(self, market_code: str, is_on: bool) -> None:
        """An operational halt has a market code. The symbol trades again once neither kind is in force."""
        halts = self._recording.halts
        if market_code not in ("", MARKET_CODES.get(self._house.rules)):
            raise NotAppliedError("the operational halt is for another market")
        if market_code and not is_on and market_code not in halts:
            return
        if is_on:
            halts.add(market_code)
        else:
            halts.discard(market_code)
        if self._market.halted != bool(halts):
            self._outside.status(self._market, HALTED if halts else TRADING)
            self._house.day.dispatch()
            self.catch_up()


def _words(reason: Reason) -> str:
    return reason.name.lower().replace("_", " ")


def _in_range(price: int) -> int:
    if not 0 < price <= TOP_PRICE:
        raise NotAppliedError("the price is out of range")
    return price


def _still_open(recorded: RecordedOrder) -> Order:
    order = recorded.order
    if order.leaves:
        return order
    if not order.reference:
        raise NotAppliedError("the order was rejected when it was added")
    if recorded.loss or order.ending is Reason.NONE:
        raise NotAppliedError(recorded.loss or TRADED)
    raise NotAppliedError(f"the order was cancelled here: {_words(order.ending)}")
