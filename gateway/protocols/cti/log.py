"""Reading the Clearing Trade Interface back from the journal."""

from datetime import date
from typing import Any

from gateway.protocols.shared.wires import SoupWire, osi_symbol_in
from specs.wire import cti

# mypyc: skip


class CtiWire(SoupWire):
    def elaborate(self, fields: dict[str, Any]) -> None:
        if "strike" in fields:
            year, month, day = cti.unpack_date(fields["expiration"])
            expiry = date(2000 + year, month, day)
            fields |= {"symbol": osi_symbol_in(fields, expiry), "expiration": expiry.isoformat()}
