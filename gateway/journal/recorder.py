"""Gathers what one turn did into one record."""

import json

from engine.events import Event, Ledger
from engine.orders import Order
from gateway.journal import records
from gateway.journal.orders import encode_event, encode_order


class Recorder:
    def __init__(self) -> None:
        self._pieces: list[bytes] = [b""]  # room for the stamp
        self._events: list[bytes] = []
        self._orders: list[Order] = []

    def entry(self, kind: int, port: int, body: bytes) -> None:
        self._pieces.append(records.pack_entry(kind, port, len(body)))
        self._pieces.append(body)

    def event(self, event: Event) -> None:
        self._events.append(encode_event(event))
        self.order(event.order)

    def order(self, order: Order) -> None:
        if not order.changed:
            order.changed = True
            self._orders.append(order)

    def state(self, key: str, value: object) -> None:
        """Anything that changes seldom, as JSON. None deletes the key."""
        self.entry(records.STATE, 0, json.dumps([key, value], separators=(",", ":")).encode())

    def seal(self, real_ns: int, ledger: Ledger) -> bytes:
        """The record, or nothing if the turn did nothing."""
        if self._events:
            self.entry(records.EVENTS, 0, b"".join(self._events))
            self._events.clear()
        if self._orders:
            self._store_orders()
        if len(self._pieces) == 1:
            return b""
        pieces, self._pieces = self._pieces, [b""]
        pieces[0] = records.pack_stamp(
            real_ns, ledger.now_ns, ledger.last_reference, ledger.last_stamp, ledger.last_match, ledger.last_event
        )
        return records.seal(b"".join(pieces))

    def _store_orders(self) -> None:
        live: list[bytes] = []
        finished: list[bytes] = []
        for order in self._orders:
            order.changed = False
            if order.leaves:
                live.append(encode_order(order))
            else:
                finished.append(b"%d " % order.id)
        self._orders.clear()
        if live:
            self.entry(records.ORDERS, 0, b"".join(live))
        if finished:
            self.entry(records.FINISHED, 0, b"".join(finished))
