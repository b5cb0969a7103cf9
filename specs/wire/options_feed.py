"""BX Options Top of Market 2.2, with the Imbalance message by which Depth of Market 2.2 announces a PRISM auction."""

from typing import Final

from specs.wire.layout import Catalog, Field, Layout, price, signed_price, text, unsigned

_INSTRUMENT, _CONDITION = unsigned("instrument_id", 4), text("quote_condition")


def _message(kind: str, name: str, *fields: Field) -> Layout:
    return Layout(kind, name, unsigned("tracking_number", 2), unsigned("timestamp", 8), *fields)


def _quote(kind: str, name: str, width: int, *sides: str) -> Layout:
    fields = [_INSTRUMENT, _CONDITION]
    for side in sides:
        fields.append(unsigned(f"{side}_market_order_size", width))
        fields.append(price(f"{side}_price", 2, decimals=2) if width == 2 else signed_price(f"{side}_price"))
        fields += [unsigned(f"{side}_{size}", width) for size in ("size", "customer_size", "professional_size")]
    return _message(kind, name, *fields)


SYSTEM_EVENT: Final = _message("S", "System Event", text("event_code"))
DIRECTORY: Final = _message(
    "R", "Directory", _INSTRUMENT, text("security_symbol", 6), unsigned("expiration_year", 1),
    unsigned("expiration_month", 1), unsigned("expiration_day", 1), signed_price("strike"), text("option_kind"),
    text("underlying", 13), text("closing_type"), text("tradable"), text("mpv"), unsigned("unused", 42),
)  # fmt: skip
TRADING_ACTION: Final = _message("H", "Trading Action", _INSTRUMENT, text("trading_state"))
SHORT_QUOTE: Final = _quote("q", "Bid and Ask (short)", 2, "bid", "ask")
LONG_QUOTE: Final = _quote("Q", "Bid and Ask (long)", 4, "bid", "ask")
SHORT_BID: Final = _quote("b", "Bid (short)", 2, "bid")
LONG_BID: Final = _quote("B", "Bid (long)", 4, "bid")
SHORT_ASK: Final = _quote("a", "Ask (short)", 2, "ask")
LONG_ASK: Final = _quote("A", "Ask (long)", 4, "ask")
TRADE: Final = _message(
    "T", "Trade", _INSTRUMENT, unsigned("cross_id", 4), text("trade_condition"), signed_price("price"),
    unsigned("volume", 4),
)  # fmt: skip
BROKEN: Final = _message(
    "X", "Broken Trade", _INSTRUMENT, unsigned("cross_id", 4), signed_price("price"), unsigned("volume", 4)
)
IMBALANCE: Final = _message(
    "I", "Imbalance", _INSTRUMENT, unsigned("auction_id", 4), text("auction_type"), unsigned("paired_quantity", 4),
    text("side"), signed_price("price"), unsigned("volume", 4), text("customer_or_firm"),
    signed_price("best_bid_price"), unsigned("best_bid_quantity", 4),
    signed_price("best_ask_price"), unsigned("best_ask_quantity", 4),
)  # fmt: skip

MESSAGES: Final = Catalog(
    SYSTEM_EVENT, DIRECTORY, TRADING_ACTION, SHORT_QUOTE, LONG_QUOTE, SHORT_BID, LONG_BID, SHORT_ASK, LONG_ASK,
    TRADE, BROKEN, IMBALANCE,
)  # fmt: skip
