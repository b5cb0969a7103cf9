"""Routes for the house's orders."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from engine.events import Event, Kind
from engine.orders import Order
from engine.prices import BUY, SELL, dollars
from engine.reasons import Reason
from engine.terms import Marking, OrderType, Peg, TimeInForce
from gateway.control.routing import Context, Routes
from gateway.day.house import HOUSE_FIRM, HousePort
from gateway.errors import UserError
from gateway.validation import Price, UserModel
from gateway.validation.identifiers import Mpid

routes = Routes()

_TYPES = {
    "price-to-comply": OrderType.PRICE_TO_COMPLY,
    "non-displayed": OrderType.NON_DISPLAYED,
    "post-only": OrderType.POST_ONLY,
}
_TIMES = {"day": TimeInForce.MARKET_HOURS, "ioc": TimeInForce.IOC}

Count = Annotated[int, Field(ge=0, lt=10**9)]


class Ticket(UserModel):
    symbol: str
    side: Literal["buy", "sell", "short"]
    quantity: Count
    price: Price | None = Field(default=None, description="The limit. With none, a market order or an uncapped peg.")
    venue: str | None = Field(default=None, description="By default, the first that lists the symbol.")
    type: Literal["price-to-comply", "non-displayed", "post-only"] | None = Field(
        default=None, description="Equities: by default `price-to-comply`, or `non-displayed` at the midpoint."
    )
    peg: Literal["primary", "market", "midpoint"] | None = None
    time_in_force: Literal["extended", "day", "ioc"] = "extended"
    display_quantity: Count = Field(default=0, description="Equities: the shown part of a reserve order.")
    capacity: Literal["C", "P", "B", "F", "M", "O", "J"] | None = Field(default=None, description="Options: `F`.")
    firm: Mpid = HOUSE_FIRM
    id: str | None = Field(default=None, pattern=r"^[!-~]{1,64}$", description="By default, H and its order id.")


class Where(UserModel):
    venue: str | None = None


class Fill(BaseModel):
    quantity: int
    price: str
    match: int


class HouseOrder(BaseModel):
    id: str
    order_id: int
    venue: str
    status: Literal["open", "filled", "canceled", "rejected"]
    leaves: int
    price: str | None = Field(description="The price that it is ranked at.")
    display_price: str | None
    reason: str | None = Field(description="Why it was rejected or canceled.")
    fills: list[Fill] = Field(description="Those of this request.")


@routes.add("POST", "/orders")
def enter(context: Context, body: Ticket) -> HouseOrder:
    """Enters an order for the house, which trades like any other but has no client."""
    venues = context.config.venues_asked_for(body.venue)
    symbol = context.config.symbol(body.symbol, [symbol for venue in venues for symbol in venue.symbols])
    venue = next(venue for venue in venues if symbol in venue.symbols)
    as_sent = context.config.as_sent(body.symbol, symbol)
    fields = _options_fields(body) if venue.rules == "bx-options" else _equities_fields(body)
    if body.time_in_force in _TIMES:
        fields.setdefault("time_in_force", _TIMES[body.time_in_force])

    def submit() -> HouseOrder:
        house = context.exchange.day.houses[venue.name]
        side, terms = BUY if body.side == "buy" else SELL, house.terms(body.firm, **fields)
        order = Order(house.symbols.find(as_sent.encode()), side, body.quantity, body.price or 0, terms)
        order.marking = Marking.SHORT if body.side == "short" else Marking.LONG
        order.client_id = (body.id or f"H{house.day.ledger.last_reference + 1}").encode()
        if order.client_id in house.live:
            raise UserError(f"id: the house already has an open order {order.client_id.decode()!r}", 409)
        return _describe(house, order, house.submit_order(order))

    return context.call(submit)


def _equities_fields(ticket: Ticket) -> dict[str, Any]:
    if ticket.capacity:
        raise UserError("capacity: only an options order has one")
    kind = ticket.type or ("non-displayed" if ticket.peg == "midpoint" else "price-to-comply")
    fields: dict[str, Any] = {"type": _TYPES[kind], "display_size": ticket.display_quantity}
    if ticket.peg:
        fields["peg"] = Peg[ticket.peg.upper()]
    elif ticket.price is None:
        fields |= {"peg": Peg.MARKET, "time_in_force": TimeInForce.IOC}  # GEN-4
    return fields


def _options_fields(ticket: Ticket) -> dict[str, Any]:
    for key, given in (("type", ticket.type), ("peg", ticket.peg), ("display_quantity", ticket.display_quantity)):
        if given:
            raise UserError(f"{key}: an options order has none")
    if ticket.side == "short":
        raise UserError("side: an options order is a buy or a sell")
    return {"capacity": ticket.capacity or "F"}


@routes.add("DELETE", "/orders/{id}")
def cancel(context: Context, id: str, query: Where) -> HouseOrder:
    """Cancels an open order of the house."""
    venues = context.config.venues_asked_for(query.venue)

    def withdraw() -> HouseOrder:
        houses = [context.exchange.day.houses[venue.name] for venue in venues]
        holders = [house for house in houses if id.encode() in house.live]
        if len(holders) > 1:
            raise UserError(f"venue: the house has an order {id!r} on several venues, so name one", 409)
        if not holders:
            raise UserError(f"the house has no open order {id!r}", 404)
        order = holders[0].live[id.encode()]
        holders[0].cancel(order)
        return _describe(holders[0], order, [])

    return context.call(withdraw)


def _describe(house: HousePort, order: Order, events: list[Event]) -> HouseOrder:
    last = events[-1] if events and order.ending is not Reason.NONE else None
    status: Literal["open", "filled", "canceled", "rejected"] = "open" if order.leaves else "filled"
    if order.ending is not Reason.NONE:
        status = "rejected" if last and last.kind is Kind.REJECTED else "canceled"
    fills = [event for event in events if event.kind is Kind.FILLED]
    return HouseOrder(
        id=order.client_id.decode(),
        order_id=order.id,
        venue=house.venue.name,
        status=status,
        leaves=order.leaves,
        price=dollars(order.price) if order.leaves and order.price else None,
        display_price=dollars(order.shown) if order.leaves and order.shown else None,
        reason=f"{last.why} ({last.rule})" if last else None,
        fills=[Fill(quantity=fill.quantity, price=dollars(fill.price), match=fill.match) for fill in fills],
    )
