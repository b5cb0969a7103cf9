"""The house: orders entered through the control API, for a client to trade against."""

from collections.abc import Callable
from typing import Literal, Protocol, TypedDict, Unpack

from testfloor.api.results import Book, BookEntry, Explanation, Fill, HouseOrder, Price, typed
from testfloor.control import ControlClient, ControlError, path_of, with_query


class HouseKeywords(TypedDict, total=False):
    venue: str
    type: Literal["price-to-comply", "non-displayed", "post-only"]
    peg: Literal["primary", "market", "midpoint"]
    time_in_force: Literal["extended", "day", "ioc"]
    display_quantity: int
    capacity: str
    firm: str
    id: str


class Explain(Protocol):
    def __call__(self, order_id: str | int, /, *, port: str | None) -> Explanation: ...


class House:
    """Its orders obey the rules like any others: one that is rejected comes back with that status and a reason."""

    def __init__(self, control: ControlClient, explain: Explain, book: Callable[[str, str], Book]) -> None:
        self._control = control
        self._explain = explain
        self._book = book

    def buy(self, quantity: int, symbol: str, price: Price | None = None, **terms: Unpack[HouseKeywords]) -> HouseOrder:
        """With no price and no peg, a market order."""
        return self._enter("buy", quantity, symbol, price, terms)

    def sell(
        self, quantity: int, symbol: str, price: Price | None = None, **terms: Unpack[HouseKeywords]
    ) -> HouseOrder:
        return self._enter("sell", quantity, symbol, price, terms)

    def cancel(self, order: HouseOrder | str, *, venue: str | None = None) -> HouseOrder:
        if isinstance(order, HouseOrder):
            venue, order = order.venue, order.id
        return typed(HouseOrder, self._control.request("DELETE", with_query(path_of("orders", order), venue=venue)))

    def fill(self, order_id: str | int, /, quantity: int | None = None, *, port: str | None = None) -> list[Fill]:
        """Trades with a client's resting order, by default for all of it, and returns that order's new fills.

        The order must be first in its queue. Where a level is shared pro rata, its neighbours trade too.
        """
        order = before = self._explain(order_id, port=port)
        leaves = _leaves(order)
        wanted = leaves if quantity is None else quantity
        if not leaves:
            raise ControlError(f"order {order_id!r} has nothing to fill:\n{order}")
        if not 0 < wanted <= leaves:
            raise ControlError(f"quantity: order {order_id!r} has {leaves} open, so give 1 to {leaves}")
        fills: list[Fill] = []
        while missing := wanted - sum(fill.quantity for fill in fills):
            side, entry = self._facing(order, must_lead=not fills)
            terms = HouseKeywords(venue=order.venue, time_in_force="ioc")
            answer = self._enter(side, missing, order.symbol or "", entry.price, terms)
            if not answer.fills:
                raise ControlError(f"the house could not trade with order {order_id!r}: {answer.reason}")
            order = self._explain(order_id, port=order.port)
            fills = [
                Fill(step.quantity, step.price, step.match)
                for step in order.steps[len(before.steps) :]
                if step.event == "filled" and step.quantity and step.price and step.match
            ]
        return fills

    def _facing(self, order: Explanation, must_lead: bool) -> tuple[str, BookEntry]:
        """The side that trades with the order, and the order's place on the book."""
        book, name = self._book(order.venue, order.symbol or ""), order.client_ids[-1]
        for side, queue in (("sell", book.bids), ("buy", book.asks)):
            for place, entry in enumerate(queue):
                if entry.order_id == order.order_id:
                    if place and must_lead:
                        ahead = sum(other.quantity for other in queue[:place])
                        raise ControlError(f"order {name!r} has {ahead} ahead of it; trade with house.{side}() instead")
                    return side, entry
        raise ControlError(f"order {name!r} is not on the book:\n{order}")

    def _enter(self, side: str, quantity: int, symbol: str, price: Price | None, terms: HouseKeywords) -> HouseOrder:
        ticket = {"side": side, "quantity": quantity, "symbol": symbol, "price": price, **terms}
        return typed(HouseOrder, self._control.request("POST", "/orders", ticket))


def _leaves(order: Explanation) -> int:
    told = [step.leaves for step in order.steps if step.leaves is not None]
    return told[-1] if order.status == "open" else 0
