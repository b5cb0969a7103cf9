"""TotalView-ITCH 5.0, and the one message that GLIMPSE 5.0 adds to it."""

from typing import Final

from specs.wire.layout import Catalog, Field, Layout, digits, price, text, unsigned

_STOCK, _SIDE, _SHARES, _PRICE = text("stock", 8), text("side"), unsigned("shares", 4), price("price", 4)
_REFERENCE, _MATCH = unsigned("order_reference", 8), unsigned("match_number", 8)
_ORDER = (_REFERENCE, _SIDE, _SHARES, _STOCK, _PRICE)


def _message(kind: str, name: str, *fields: Field) -> Layout:
    return Layout(
        kind, name, unsigned("stock_locate", 2), unsigned("tracking_number", 2), unsigned("timestamp", 6), *fields
    )


SYSTEM_EVENT: Final = _message("S", "System Event", text("event_code"))
DIRECTORY: Final = _message(
    "R", "Stock Directory", _STOCK, text("market_category"), text("financial_status"), unsigned("round_lot_size", 4),
    text("round_lots_only"), text("issue_classification"), text("issue_sub_type", 2), text("authenticity"),
    text("short_sale_threshold"), text("ipo_flag"), text("luld_tier"), text("etp_flag"),
    unsigned("etp_leverage_factor", 4), text("inverse_indicator"),
)  # fmt: skip
TRADING_ACTION: Final = _message(
    "H", "Trading Action", _STOCK, text("trading_state"), text("reserved"), text("reason", 4)
)
REG_SHO: Final = _message("Y", "Reg SHO Restriction", _STOCK, text("action"))
PARTICIPANT: Final = _message(
    "L", "Market Participant Position", text("mpid", 4), _STOCK, text("primary_market_maker"),
    text("market_maker_mode"), text("participant_state"),
)  # fmt: skip
# Its levels have eight decimals, so they are not marked as prices.
BREAKER_LEVELS: Final = _message("V", "Circuit Breaker Levels", *(unsigned(f"level_{level}", 8) for level in (1, 2, 3)))
BREAKER_STATUS: Final = _message("W", "Circuit Breaker Status", text("breached_level"))
OPERATIONAL_HALT: Final = _message("h", "Operational Halt", _STOCK, text("market_code"), text("action"))
RETAIL_INTEREST: Final = _message("N", "Retail Price Improvement Indicator", _STOCK, text("interest_flag"))

ADD: Final = _message("A", "Add Order", *_ORDER)
ADD_ATTRIBUTED: Final = _message("F", "Add Order With Attribution", *_ORDER, text("attribution", 4))
EXECUTED: Final = _message("E", "Order Executed", _REFERENCE, _SHARES, _MATCH)
EXECUTED_WITH_PRICE: Final = _message(
    "C", "Order Executed With Price", _REFERENCE, _SHARES, _MATCH, text("printable"), _PRICE
)
CANCEL: Final = _message("X", "Order Cancel", _REFERENCE, _SHARES)
DELETE: Final = _message("D", "Order Delete", _REFERENCE)
REPLACE: Final = _message("U", "Order Replace", unsigned("original_reference", 8), _REFERENCE, _SHARES, _PRICE)
TRADE: Final = _message("P", "Trade", *_ORDER, _MATCH)
BROKEN: Final = _message("B", "Broken Trade", _MATCH)

END_OF_SNAPSHOT: Final = Layout("G", "End of Snapshot", digits("sequence_number", 20))

MESSAGES: Final = Catalog(
    SYSTEM_EVENT, DIRECTORY, TRADING_ACTION, REG_SHO, PARTICIPANT, BREAKER_LEVELS, BREAKER_STATUS, OPERATIONAL_HALT,
    RETAIL_INTEREST, ADD, ADD_ATTRIBUTED, EXECUTED, EXECUTED_WITH_PRICE, CANCEL, DELETE, REPLACE, TRADE, BROKEN,
    END_OF_SNAPSHOT,
)  # fmt: skip
