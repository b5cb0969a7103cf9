"""The route that plays recorded order flow through the house."""

from collections import Counter
from typing import Literal, Self

from pydantic import BaseModel, Field, model_validator

from engine.book import Book
from engine.events import Event, Kind
from engine.market import Quote
from engine.orders import Order
from engine.prices import BUY, SELL, TOP_PRICE, tick_at
from engine.terms import TimeInForce
from gateway.control.orders import Count
from gateway.control.routing import Context, Routes
from gateway.day.house import HousePort
from gateway.day.live import AWAY_MARKET, hand_over
from gateway.validation import BadKeyError, Price, UserModel

routes = Routes()

MAX_EVENTS = 500  # they are one turn
PREFIX = b"REPLAY-"
NEEDS = {
    "add": ("id", "side", "quantity", "price"),
    "reduce": ("id", "quantity"),
    "delete": ("id",),
    "replace": ("id", "new_id", "quantity", "price"),
    "execute": ("id", "quantity"),
    "sale": ("price",),
}


class Recorded(BaseModel, extra="forbid"):
    action: Literal[
        "start", "hold", "add", "reduce", "delete", "replace", "execute", "sale", "quote", "halt", "resume"
    ]  # fmt: skip
    symbol: str
    id: int | None = Field(default=None, ge=0, lt=2**64)
    new_id: int | None = Field(default=None, ge=0, lt=2**64)
    side: Literal["buy", "sell"] | None = Field(default=None, description="Of the resting order.")
    quantity: int | None = Field(default=None, ge=0, lt=2**32)
    price: Price | None = None
    bid: Price = 0
    bid_size: Count = 0
    ask: Price = 0
    ask_size: Count = 0

    @model_validator(mode="after")
    def _check(self) -> Self:
        for key in NEEDS.get(self.action, ()):
            if getattr(self, key) is None:
                raise BadKeyError((key,), f"{self.action} needs this key")
        return self


class Batch(UserModel):
    venue: str | None = Field(default=None, description="By default, the first that lists each symbol.")
    events: list[Recorded] = Field(max_length=MAX_EVENTS)


class Played(BaseModel):
    executions: int = Field(description="Recorded executions that were sent as incoming orders.")
    as_recorded: int = Field(description="Those that traded in full with the order that the record names.")
    not_applied: dict[str, int] = Field(description="Events, by cause.")
    unlisted: list[str] = Field(description="Symbols whose events were passed over, and are not counted here.")


class _NotAppliedError(Exception):
    pass


@routes.add("POST", "/replay")
def replay(context: Context, body: Batch) -> Played:
    """Plays a batch of recorded events, in order, as orders of the house."""
    venues = context.config.venues_asked_for(body.venue)

    def play() -> Played:
        day = context.exchange.day
        played = Played(executions=0, as_recorded=0, not_applied={}, unlisted=[])
        houses = [day.houses[venue.name] for venue in venues]
        players: dict[str, _SymbolReplay] = {}
        for symbol in dict.fromkeys(event.symbol for event in body.events):
            if house := next((house for house in houses if symbol in house.venue.books), None):
                players[symbol] = _SymbolReplay(house, house.venue.books[symbol], played)
                hand_over(day, symbol)
            else:
                played.unlisted.append(symbol)
        causes: Counter[str] = Counter()
        for event in body.events:
            try:
                if event.symbol in players:
                    players[event.symbol].play(event)
            except _NotAppliedError as error:
                causes[str(error)] += 1
        played.not_applied = dict(causes)
        return played

    return context.call(play)


class _SymbolReplay:
    """One symbol's events on one venue."""

    def __init__(self, house: HousePort, book: Book, played: Played) -> None:
        self._house = house
        self._book = book
        self._played = played
        self._outside = house.day.engine.outside
        self._prefix = PREFIX + book.listing.code + b"-"

    def play(self, event: Recorded) -> None:
        house, market = self._house, self._book.market
        side, quantity, price = BUY if event.side == "buy" else SELL, event.quantity or 0, event.price or 0
        match event.action:
            case "start":
                self._cancel_own(list(house.live.values()))
                self._outside.quote(market, AWAY_MARKET, Quote(0, 0, 0, 0), True)
            case "add":
                self._add(event.id, side, quantity, price)
            case "reduce":
                self._reduce(self._open(event.id), quantity)
            case "delete":
                house.cancel(self._open(event.id))
            case "replace":
                order = self._open(event.id)
                house.cancel(order)
                self._add(event.new_id, order.side, quantity, price)
            case "execute":
                if event.side and price and self._id(event.id) not in house.live:
                    self._add(event.id, side, quantity, price)  # it rested from before the record began
                self._execute(self._open(event.id), quantity)
            case "sale":
                if not 0 < price <= TOP_PRICE:
                    raise _NotAppliedError("the price is out of range")
                self._outside.last_sale(market, price)
            case "quote":
                self._quote(Quote(event.bid, event.bid_size, event.ask, event.ask_size))
            case "halt" | "resume" if market.halted != (event.action == "halt"):
                self._outside.status(market, "halted" if event.action == "halt" else "trading")
        house.day.dispatch()

    def _id(self, number: int | None) -> bytes:
        return self._prefix + str(number).encode()

    def _open(self, number: int | None) -> Order:
        order = self._house.live.get(self._id(number))
        if order is None:
            raise _NotAppliedError("the order is not on the book")
        return order

    def _submit(self, client_id: bytes, side: int, quantity: int, price: int, **fields: object) -> list[Event]:
        house = self._house
        if client_id in house.live:
            raise _NotAppliedError("the order id is in use")
        terms = house.terms(house.settings.firm, **fields)
        events = house.submit(client_id, self._book.listing.symbol, side, quantity, price, terms)
        if events[0].kind is Kind.REJECTED:
            raise _NotAppliedError(f"rejected: {events[0].reason.name.lower().replace('_', ' ')} ({events[0].rule})")
        return events

    def _add(self, number: int | None, side: int, quantity: int, price: int) -> None:
        self._submit(self._id(number), side, quantity, price)

    def _reduce(self, order: Order, quantity: int) -> None:
        if order.leaves and quantity:
            self._house.reduce(order, order.quantity - quantity, order.marking)

    def _execute(self, resting: Order, quantity: int) -> None:
        before = resting.executed
        client_id = self._prefix + b"X%d" % self._house.day.ledger.last_reference
        self._submit(client_id, -resting.side, quantity, resting.limit, time_in_force=TimeInForce.IOC)
        missed = quantity - (resting.executed - before)
        self._played.executions += 1
        self._played.as_recorded += not missed
        # The recording never mentions these shares again, so nothing else would take them off the book.
        self._reduce(resting, missed)

    def _quote(self, quote: Quote) -> None:
        for side in (BUY, SELL):
            price = quote.price(side)
            if price > TOP_PRICE or price % tick_at(price) or bool(price) != bool(quote.size(side)):
                raise _NotAppliedError("the quote is not a valid one")
        for side in (BUY, SELL):
            # A record of the top levels alone never says that an order went while it was deeper.
            if quote.price(side):
                self._cancel_own(self._book.of(side).beyond(quote.price(side)))
        self._outside.quote(self._book.market, AWAY_MARKET, quote, True)

    def _cancel_own(self, orders: list[Order]) -> None:
        for order in orders:
            is_own = order.port == self._house.number and order.client_id.startswith(PREFIX)
            if is_own and order.leaves and order.listing is self._book.listing:
                self._house.cancel(order)
