"""Lists a record in the index under the ids and symbols of its requests, of which the events may know nothing."""

from typing import Final

from mypy_extensions import i64

from gateway.journal.index_keys import Postings
from specs.wire import soup
from specs.wire.position import Position

_SOH: Final = 1
_EQUALS: Final = 0x3D
_TAG_BYTES: Final = 3  # two digits and the `=`
# Each tag's digits, in ASCII.
_CL_ORD_ID: Final = 0x3131
_ORIG_CL_ORD_ID: Final = 0x3431
_SYMBOL: Final = 0x3535


class RequestKeys:
    def add(self, data: bytes, postings: Postings) -> None:
        """`data` is whole FIX messages or Soup packets, end to end."""


class FixRequestKeys(RequestKeys):
    def add(self, data: bytes, postings: Postings) -> None:
        """Compiled, this loop makes no object, which `find` and a pattern both do."""
        at: i64 = 0
        end: i64 = len(data)
        while at < end:
            field = at
            while at < end and data[at] != _SOH:
                at += 1
            if field + _TAG_BYTES <= at and data[field + _TAG_BYTES - 1] == _EQUALS:
                tag: i64 = data[field] << 8 | data[field + 1]
                if tag == _CL_ORD_ID or tag == _ORIG_CL_ORD_ID or tag == _SYMBOL:
                    postings.add_name(data, field + _TAG_BYTES, at)
            at += 1


class SoupRequestKeys(RequestKeys):
    def __init__(self, names: dict[int, list[Position]]) -> None:
        """`names` is by a request's type."""
        self._names: Final = [names.get(kind, []) for kind in range(256)]

    def add(self, data: bytes, postings: Postings) -> None:
        at: i64 = 0
        while True:
            start: i64 = at + soup.HEADER_BYTES
            at = soup.packet_end(data, int(at))
            if at == 0:
                return
            if start < at:
                for name in self._names[data[start]]:
                    if start + name.end <= at:
                        postings.add_name(data, start + name.start, start + name.end)
