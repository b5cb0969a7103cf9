"""Reading options FIX back from the journal."""

from datetime import date

from engine.options.series import osi
from gateway.protocols.shared.wires import FixWire, NamedFields
from gateway.validation import parse_price

# mypyc: skip


class OptionsFixWire(FixWire):
    # A pair is far more work than an order. The auctions of one turn share a start, so they end in one turn too, and
    # neither their notifications nor the ends of others can leave until it is over.
    turn_bytes = 4_096

    def concerns(self, symbol: str, fields: NamedFields) -> bool | None:
        """Symbol (55) is only the root, so a series is looked for in the tags beside it."""
        if super().concerns(symbol, fields):
            return True
        try:
            expiry, strike = date.fromisoformat(fields["MaturityDate"]), parse_price(fields["StrikePrice"])
            return symbol == osi(fields["Symbol"], expiry, fields["PutOrCall"] == "1", strike)
        except (KeyError, TypeError, ValueError):
            return None
