"""What the translators of the protocols on SoupBinTCP share."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from specs.wire.layout import Catalog, WireError
from testfloor.client.errors import Unsupported
from testfloor.client.report import Kind, Report
from testfloor.client.soup_session import SoupSession
from testfloor.client.ticket import Price

SIDES = {"buy": "B", "sell": "S", "short": "T", "short-exempt": "E"}
# By message type. Each protocol adds the letters that are its own.
KINDS = {"A": Kind.ACCEPTED, "J": Kind.REJECTED, "E": Kind.FILL, "C": Kind.CANCELED, "D": Kind.CANCELED}
KINDS |= {"U": Kind.REPLACED, "M": Kind.REPLACED, "T": Kind.RESTATED, "B": Kind.BROKEN}
KINDS |= {"P": Kind.PENDING, "I": Kind.CANCEL_REJECTED, "S": Kind.SYSTEM}


class SoupTranslator:
    name: str
    inbound: Catalog
    outbound: Catalog

    def __init__(self, session: SoupSession, firm: str | None = None) -> None:
        self.session = session
        self.firm = firm

    def send(self, message: Mapping[str, Any]) -> None:
        """Any inbound message, by the field names of its layout."""
        try:
            self.session.send(self.inbound.encode(message))
        except WireError as error:
            raise Unsupported(f"{self.name}: {error}") from None


def units(price: Price | None) -> int | None:
    """Ten-thousandths of a dollar."""
    if price is None:
        return None
    numerator, denominator = Decimal(price).as_integer_ratio()
    whole, rest = divmod(numerator * 10_000, denominator)
    if rest:
        raise Unsupported(f"the wire holds four decimals, too few for {price}")
    return whole


def report_of(message: dict[str, Any], kind: Kind, client_id: str | None, price_units: int | None) -> Report:
    price = None if price_units is None or kind is Kind.CANCELED else Decimal(price_units).scaleb(-4)
    text = {name: str(value) for name, value in message.items()}
    leaves = message["quantity"] if kind in (Kind.ACCEPTED, Kind.REPLACED) else None
    return Report(
        kind,
        client_id,
        quantity=message.get("quantity"),
        price=price,
        leaves=0 if message.get("order_state") == "D" else leaves,
        reason=text.get("reason", text.get("event_code")),
        liquidity=message["liquidity_flag"] if kind is Kind.FILL else None,
        match=text.get("match_number"),
        order_id=text.get("order_reference"),
        shown=price if kind is Kind.RESTATED and message.get("display") != "N" else None,
        fields=message,
    )
