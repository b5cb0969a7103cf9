"""Reading Top of Market back from the journal."""

from datetime import date
from typing import Any

from gateway.protocols.shared.wires import SoupWire, osi_symbol_in

# mypyc: skip


class OptionsFeedWire(SoupWire):
    def elaborate(self, fields: dict[str, Any]) -> None:
        if "strike" in fields:
            expiry = date(2000 + fields["expiration_year"], fields["expiration_month"], fields["expiration_day"])
            fields["symbol"] = osi_symbol_in(fields, expiry)
