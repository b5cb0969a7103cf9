"""The state that a day's records add up to. Matching is never run again: the last word on each thing wins."""

import json
import struct
from typing import Any, Final

from gateway.journal import records
from gateway.journal.records import Record
from gateway.journal.rows import Row, read_rows
from gateway.journal.saved_numbers import apply_changes
from gateway.journal.storage import File
from gateway.journal.stream import Index

# The next inbound and outbound numbers, and the first report that the client is known to have missed.
SESSION: Final = struct.Struct("<3q")


class PortImage:
    def __init__(self) -> None:
        self.session = SESSION.pack(1, 1, 0)
        self.index = Index()
        self.used_ids: dict[bytes, int] = {}
        self.numbers: dict[bytes, int] = {}


class Image:
    def __init__(self) -> None:
        self.end = 0  # the offset after the last whole record
        self.last_offset = 0
        self.snapshot_end = 0
        self.covers = b""
        self.stamp = records.Stamp()
        self.orders: dict[int, Row] = {}
        self.states: dict[str, Any] = {}
        self.ports: dict[int, PortImage] = {}

    def port(self, number: int) -> PortImage:
        if number not in self.ports:
            self.ports[number] = PortImage()
        return self.ports[number]

    def read(self, file: File) -> None:
        last: Record | None = None
        for record in records.read_records(file, self.end):
            try:
                self.apply(record)
            except records.NONSENSE as error:
                raise records.unreadable(file, record.offset, error) from None
            last = record
        if last is not None:
            self.last_offset, self.end, self.stamp = last.offset, last.end, last.stamp()

    def apply(self, record: Record) -> None:
        for entry in record.entries():
            kind, body = entry.kind, entry.body
            if kind == records.ORDERS:
                for row in read_rows(body):
                    self.orders[row.numbers[0]] = row
            elif kind == records.FINISHED:
                for order_id in read_rows(body)[0].numbers:
                    self.orders.pop(order_id, None)
            elif kind == records.SENT:
                self.port(entry.port).index.add(records.u32_le(body, 0), record.offset)
            elif kind == records.SESSION:
                if len(body) != SESSION.size:
                    raise ValueError("a session's numbers have the wrong size")
                self.port(entry.port).session = body
            elif kind == records.USED_IDS:
                apply_changes(self.port(entry.port).used_ids, body)
            elif kind == records.SAVED_NUMBERS:
                apply_changes(self.port(entry.port).numbers, body)
            elif kind == records.INDEX:
                self.port(entry.port).index.decode(body)
            elif kind == records.COVERS:
                self.covers = body
            elif kind == records.STATE:
                key, value = json.loads(body)
                self.states[key] = value
                if value is None:
                    del self.states[key]
