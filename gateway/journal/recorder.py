"""Gathers what one turn did into one record."""

import json
from typing import Final

from mypy_extensions import i64

from engine.events import Event, Ledger
from engine.orders import Order
from gateway.journal import records
from gateway.journal.orders import EVENT_TEXTS, ORDER_TEXTS, write_event, write_order
from gateway.journal.rows import RowWriter

_to_json: Final = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


class Recorder:
    def __init__(self) -> None:
        self._pieces: list[bytes | bytearray] = [b""]  # room for the stamp
        self._events = RowWriter(EVENT_TEXTS)
        self._live = RowWriter(ORDER_TEXTS)
        self._finished = RowWriter(0)
        self._last_event: i64 = 0  # of this record
        self._orders: list[Order] = []

    def entry(self, kind: int, port: int, body: bytes | bytearray, rest_of_body: bytes = b"") -> None:
        self._pieces.append(records.pack_entry(kind, port, len(body) + len(rest_of_body)))
        self._pieces.append(body)
        self._pieces.append(rest_of_body)

    def event(self, event: Event) -> None:
        write_event(self._events, event, self._last_event)
        self._last_event = event.number
        self.order(event.order)

    def order(self, order: Order) -> None:
        if not order.changed:
            order.changed = True
            self._orders.append(order)

    def state(self, key: str, value: object) -> None:
        """Anything that changes seldom, as JSON. None deletes the key."""
        self.entry(records.STATE, 0, _to_json([key, value]).encode())

    def seal(self, real_ns: int, ledger: Ledger) -> bytes:
        """The record, or nothing if the turn did nothing."""
        if self._events.size:
            self.entry(records.EVENTS, 0, self._events.body())
            self._last_event = 0
        if self._orders:
            self._store_orders()
        if len(self._pieces) == 1:
            return b""
        return self.seal_with(
            records.pack_stamp(
                real_ns, ledger.now_ns, ledger.last_reference, ledger.last_stamp, ledger.last_match, ledger.last_event
            )
        )

    def seal_with(self, stamp: bytes) -> bytes:
        pieces, self._pieces = self._pieces, [b""]
        pieces[0] = stamp
        return records.seal(b"".join(pieces))

    def _store_orders(self) -> None:
        live, finished, orders, self._orders = self._live, self._finished, self._orders, []
        for order in orders:
            order.changed = False
            if order.leaves:
                write_order(live, order)
            else:
                finished.number(order.id)
        if live.size:
            self.entry(records.ORDERS, 0, live.body())
        if finished.size:
            finished.end_row()
            self.entry(records.FINISHED, 0, finished.body())
