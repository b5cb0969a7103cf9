"""The house: orders with no client, for the control API, the live market and replays."""

from collections.abc import Callable
from functools import cache
from typing import Any, Final

from engine.events import Event
from engine.orders import Order
from engine.terms import Terms, TimeInForce
from gateway.config import PortConfig
from gateway.day.port import Request
from gateway.day.recording import Recording
from gateway.protocols.shared.handling import ROUTING
from gateway.protocols.shared.order_entry import MAX_INSTRUCTIONS, OrderPort
from gateway.protocols.shared.setup import PortSetup
from gateway.protocols.shared.wires import TOKEN_BYTES
from gateway.sessions.session import Session

HOUSE: Final = "house"
HOUSE_FIRM: Final = "HOUS"
LIVE_PREFIX = b"LIVE-"  # starts the ids of the live market's orders


@cache
def house_settings(venue: str) -> PortConfig:
    """It listens nowhere, so these would not pass for a user's port."""
    settings: dict[str, Any] = {"name": f"{HOUSE}-{venue}", "venue": venue, "protocol": HOUSE, "firm": HOUSE_FIRM}
    return PortConfig.model_construct(login="", **settings)


class _HouseRequest(Request):
    def __init__(self, order: Order) -> None:
        super().__init__(order)
        self.events: list[Event] = []


class HousePort(OrderPort):
    def __init__(self, setup: PortSetup) -> None:
        super().__init__(setup, Session(setup.session), ROUTING)
        self._terms: dict[tuple[Any, ...], Terms] = {}
        self.recordings: dict[str, Recording] = {}  # by symbol

    def firm_of(self, named: str) -> str:
        return named or HOUSE_FIRM

    def terms(self, firm: str = HOUSE_FIRM, **fields: Any) -> Terms:
        """Unless told otherwise, an order that lives through System Hours and re-prices as on FIX."""
        key = (firm, *fields.items())
        if key not in self._terms:
            if len(self._terms) > MAX_INSTRUCTIONS:
                self._terms.clear()
            terms = self.new_terms(firm)
            terms.market_maker, terms.time_in_force = True, TimeInForce.SYSTEM_HOURS
            if self.rules == "bx-options":
                terms.capacity, terms.open_close, terms.time_in_force = "F", "O", TimeInForce.MARKET_HOURS
            vars(terms).update(fields)
            self._terms[key] = terms.finish()
        return self._terms[key]

    def submit(self, client_id: bytes, symbol: str, side: int, quantity: int, price: int, terms: Terms) -> list[Event]:
        order = Order(self.symbols.find(symbol.encode()), side, quantity, price, terms)
        order.client_id = client_id
        return self.submit_order(order)

    def submit_order(self, order: Order, command: Callable[[Order], None] | None = None) -> list[Event]:
        """The order's own events. Its id must not be that of an open one. `command` stands in for the venue's entry."""
        if order.client_id in self.live:
            raise ValueError(f"the house already has an open order {order.client_id!r}")
        order.memo = order.client_id.ljust(TOKEN_BYTES)  # the id as a token, which is how `explain` finds the order
        request = _HouseRequest(order)
        refusal = None if command is None else self.admit_order()
        if command is None or refusal is not None:
            self.enter(order, refusal, request)
        else:
            order.port = self.number
            command(order)
            self.day.dispatch(request)
        return request.events

    def tell(self, event: Event, request: Request | None) -> None:
        if isinstance(request, _HouseRequest):
            request.events.append(event)

    def retire(self, client_id: bytes, event: Event) -> None:
        """Its ids may be used again."""
