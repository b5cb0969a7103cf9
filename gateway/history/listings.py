"""The numbers by which a day's feeds and clearing messages name its symbols."""

from gateway.journal import records
from gateway.journal.saved_numbers import apply_changes

_PREFIX = "listing "


class ListingNumbers:
    """Call `read` with a day's records in order. A venue numbers its symbols only if it has a feed or a CTI port."""

    def __init__(self) -> None:
        self._numbers: dict[bytes, int] = {}

    def read(self, record: records.Record) -> None:
        if _PREFIX.encode() in record.payload:
            for entry in record.entries():
                if (entry.kind, entry.port) == (records.SAVED_NUMBERS, records.NO_PORT):
                    apply_changes(self._numbers, entry.body)

    def of(self, venue: str, symbol: str) -> int | None:
        return self._numbers.get(f"{_PREFIX}{venue} {symbol}".encode(errors="replace"))
