"""One order client for every protocol."""

import dataclasses
import itertools
import secrets
from collections import deque
from typing import Any, Self

from testfloor.client.errors import ClientError, Unsupported
from testfloor.client.options_fix import OptionsFix
from testfloor.client.report import Kind, Report
from testfloor.client.ticket import Side, Ticket, choose
from testfloor.client.translator import Reading, Translator

# Finished orders are remembered for late reports, such as a trade break.
FINISHED_ORDERS_KEPT = 100_000


class _OrderState:
    def __init__(self, order_id: str) -> None:
        self.id = order_id
        self.leaves: int | None = None
        self.keys: list[str] = []
        self.chain: dict[str, Ticket] = {}  # the entry and each replace not known to be refused, by key
        self.cuts: set[str] = set()  # replaces that stand in for a partial cancel


class OrderClient:
    """Requests return at once; `sync` and `poll` return the reports. For use by one thread at a time."""

    def __init__(self, translator: Translator) -> None:
        self.translator = translator
        self._by_id: dict[str, _OrderState] = {}
        self._by_key: dict[str, _OrderState] = {}
        self._finished: deque[_OrderState] = deque()
        prefix = secrets.token_hex(4).upper()  # so that ids differ from those of any earlier client of the port
        self._fresh_ids = (f"{prefix}{count:X}" for count in itertools.count(1))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def connected(self) -> bool:
        return self.translator.session.connected

    def enter(self, ticket: Ticket) -> str:
        """Send an order and return its id, which names it from then on."""
        order_id = ticket.id or next(self._fresh_ids)
        self._begin_chain(order_id, self.translator.enter(order_id, ticket), ticket)
        return order_id

    def enter_pair(self, agency: Ticket, initiating: Ticket, *, customer_cross: bool = False) -> list[str]:
        """Start a PRISM auction, or cross two customers. Returns the two ids."""
        if not isinstance(self.translator, OptionsFix):
            raise Unsupported(f"only {OptionsFix.name} can carry a pair of orders")
        sides = [(ticket.id or next(self._fresh_ids), ticket) for ticket in (agency, initiating)]
        self.translator.enter_pair(sides, customer_cross)
        for order_id, ticket in sides:
            self._begin_chain(order_id, order_id, ticket)
        return [order_id for order_id, _ in sides]

    def replace(self, order_id: str, /, **changes: Any) -> None:
        """Change fields of the ticket. `quantity` is the total for the whole chain, fills included."""
        order, key, old = self._latest(order_id)
        new = dataclasses.replace(old, **changes)
        new_key = self.translator.replace(changes.get("id") or next(self._fresh_ids), key, old, new)
        self._link(order, new_key)
        order.chain[new_key] = new

    def cancel(self, order_id: str, /, down_to: int = 0) -> None:
        """Cancel an order, or cut it to a total of `down_to` shares, fills included, keeping its priority."""
        order, key, ticket = self._latest(order_id)
        new_key = self.translator.cancel(next(self._fresh_ids), key, ticket, down_to)
        self._link(order, new_key)
        if down_to:
            order.chain[new_key] = dataclasses.replace(ticket, quantity=min(down_to, ticket.quantity))
            if new_key != key:
                order.cuts.add(new_key)

    def wire_id(self, order_id: str, /) -> str:
        """What the wire calls the order's entry: its ClOrdID, or its UserRefNum."""
        return self._latest(order_id)[0].keys[0]

    def mass_cancel(
        self, symbol: str | None = None, side: Side | str | None = None, purge_group: int | None = None
    ) -> None:
        chosen_side = None if side is None else Side(choose(Side, side, "side"))
        self.translator.mass_cancel(next(self._fresh_ids), symbol, chosen_side, purge_group)

    def disable_entry(self) -> None:
        self.translator.allow_entry(next(self._fresh_ids), False)

    def enable_entry(self) -> None:
        self.translator.allow_entry(next(self._fresh_ids), True)

    def sync(self) -> list[Report]:
        """Every report made so far and not yet returned, including the answers to all that this client has sent."""
        return [self._complete(reading) for reading in self.translator.sync()]

    def poll(self, timeout_s: float = 0.0) -> list[Report]:
        """The reports that have arrived, waiting up to the timeout for the first. Sends nothing."""
        return [self._complete(reading) for reading in self.translator.poll(timeout_s)]

    def disconnect(self) -> None:
        """Drop the connection without logging out."""
        self.translator.session.disconnect()

    def reconnect(self, *, new_day: bool = False) -> None:
        """Log in again and recover what was missed. After a new day or a reset, start the numbering again."""
        if new_day:
            self._by_id.clear()
            self._by_key.clear()
            self._finished.clear()
        self.translator.connect(reset=new_day)

    def join_next_day(self) -> list[Report]:
        """Log in to the new day, still knowing the orders that were carried over. Returns the unread reports."""
        self.translator.connect(reset=True)
        reports = self.sync()
        self._by_id = {order_id: order for order_id, order in self._by_id.items() if order.leaves}
        self._by_key = {key: order for key, order in self._by_key.items() if order.leaves}
        self._finished.clear()
        return reports

    def close(self) -> None:
        self.translator.session.logout()

    def _latest(self, order_id: str) -> tuple[_OrderState, str, Ticket]:
        order = self._by_id.get(order_id)
        if order is None or not order.chain:
            raise ClientError(f"this client has entered no order with the id {order_id!r}")
        return order, *next(reversed(order.chain.items()))

    def _begin_chain(self, order_id: str, key: str, ticket: Ticket) -> None:
        if key not in self._by_key:  # a re-used key is ignored by the exchange, and the first order stands
            self._track(order_id, key).chain[key] = ticket

    def _track(self, order_id: str, key: str) -> _OrderState:
        order = self._by_id[order_id] = _OrderState(order_id)
        self._link(order, key)
        return order

    def _link(self, order: _OrderState, key: str) -> None:
        if key not in self._by_key:
            self._by_key[key] = order
            order.keys.append(key)

    def _complete(self, reading: Reading) -> Report:
        """Fills in what some protocols leave out: the order's first id, its open size, and the size of a cancel."""
        report, key = reading.report, reading.key or ""
        order = self._by_key.get(key) or self._by_key.get(reading.previous_key or "")
        if order is None:
            if report.kind is not Kind.ACCEPTED or report.id is None:
                return report
            order = self._track(report.id, key)  # an earlier client's order, met in a replay
        self._link(order, key)
        kind, quantity, price, leaves = report.kind, report.quantity, report.price, report.leaves
        if kind in (Kind.REJECTED, Kind.CANCEL_REJECTED) and key != order.keys[0]:
            kind, leaves = Kind.CANCEL_REJECTED, None
            order.chain.pop(key, None)
        elif kind is Kind.REJECTED:
            leaves = 0
        elif kind is Kind.REPLACED and key in order.cuts:
            kind, quantity, price = Kind.CANCELED, None, None
        if order.leaves is not None:
            if leaves is None:
                leaves = order.leaves - (quantity or 0 if kind in (Kind.FILL, Kind.CANCELED) else 0)
            elif quantity is None and kind is Kind.CANCELED:
                quantity = order.leaves - leaves
        if leaves == 0 and order.leaves != 0:
            self._retire(order)
        order.leaves = leaves
        return dataclasses.replace(report, kind=kind, id=order.id, quantity=quantity, price=price, leaves=leaves)

    def _retire(self, order: _OrderState) -> None:
        self._finished.append(order)
        if len(self._finished) > FINISHED_ORDERS_KEPT:
            oldest = self._finished.popleft()
            if self._by_id.get(oldest.id) is oldest:
                del self._by_id[oldest.id]
            for key in oldest.keys:
                self._by_key.pop(key, None)
