"""What the engine says happened, and the counters that it numbers things from."""

from enum import IntEnum

from engine.orders import Order
from engine.reasons import Liquidity, Reason


class Kind(IntEnum):
    ACCEPTED = 1
    REJECTED = 2
    FILLED = 3
    CANCELLED = 4
    REDUCED = 5  # cut or re-marked by its owner, keeping its place
    REPLACED = 6
    REFUSED = 7  # a replace was turned away, and the order stands
    PREVENTED = 8  # shares removed by self-match prevention


class Event:
    """Ports read events when the command is over, so each keeps the order's figures as they were at that step."""

    def __init__(self, number: int, kind: Kind, order: Order, rule: str, why: str) -> None:
        self.number = number
        self.kind = kind
        self.order = order
        self.rule = rule
        self.why = why
        self.reason = Reason.NONE
        self.quantity = 0  # traded or removed in this step
        self.price = order.price
        self.shown = order.shown
        self.reference = order.reference
        self.size = order.quantity - order.prevented
        self.leaves = order.leaves
        self.executed = order.executed
        self.notional = order.notional
        self.liquidity = Liquidity.NONE
        self.match = 0
        self.unmatched = 0  # PREVENTED: the shares that would have traded
        self.contra: Order | None = None
        self.former_id = b""  # REPLACED: the client's id until now


class Ledger:
    """Shared by all venues, so that an id means one thing across the exchange."""

    def __init__(self) -> None:
        self.now_ns = 0  # the market clock, since midnight Eastern of the trading day
        self.events: list[Event] = []
        self.last_reference = 0
        self.last_stamp = 0
        self.last_match = 0
        self.last_event = 0

    def emit(self, kind: Kind, order: Order, rule: str, why: str = "") -> Event:
        self.last_event += 1
        event = Event(self.last_event, kind, order, rule, why)
        self.events.append(event)
        return event

    def drain(self) -> list[Event]:
        events, self.events = self.events, []
        return events

    def next_reference(self) -> int:
        self.last_reference += 1
        return self.last_reference

    def next_stamp(self) -> int:
        self.last_stamp += 1
        return self.last_stamp

    def next_match(self) -> int:
        self.last_match += 1
        return self.last_match
