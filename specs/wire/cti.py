"""The Clearing Trade Interface, version 2.1."""

from datetime import date
from typing import Final

from specs.wire.layout import Catalog, Field, Layout, price, text, unsigned

VERSION: Final = 21
# The specification counts a flag word's bits from the most significant.
PENNY_PILOT: Final = 0x8000
WEEKLY: Final = 0x1000
MONTHLY: Final = 0x0800
DIRECTED: Final = 0x4000
MARKET_ORDER: Final = 0x1000

_OPTION, _UNDERLYING = unsigned("option_id", 4), text("underlying", 13)
_SERIES = (text("security_symbol", 5), unsigned("expiration", 2), price("strike", 4), text("option_kind"))
_TRADED = (text("send_type"), _OPTION, _UNDERLYING, *_SERIES)
_TRADE_IDS = (unsigned("trade_id", 4), unsigned("correction_number", 2), unsigned("cross_id", 4))


def pack_date(day: date) -> int:
    return (day.year % 100) << 9 | day.month << 5 | day.day


def unpack_date(packed: int) -> tuple[int, int, int]:
    """The last two digits of the year, the month and the day."""
    return packed >> 9, packed >> 5 & 15, packed & 31


def _message(kind: str, name: str, *fields: Field) -> Layout:
    return Layout(kind, name, unsigned("seconds", 4), unsigned("nanoseconds", 4), unsigned("version", 1), *fields)


def _clearing(prefix: str) -> list[Field]:
    names = ("occ_clearing_number", "give_up_occ_number", "exchange_clearing_number", "house")
    return [unsigned(prefix + name, 4) for name in names]


SYSTEM_EVENT: Final = _message("S", "System Event", text("event_code"))
DIRECTORY: Final = _message(
    "D", "Options Directory", _OPTION, *_SERIES, unsigned("source", 1), _UNDERLYING, text("closing_type"),
    text("tradable"), text("mpv"), text("closing_only"), unsigned("contract_size", 4),
)  # fmt: skip
TRADING_ACTION: Final = _message("H", "Trading Action", _OPTION, *_SERIES, text("trading_state"))
TRADE: Final = _message(
    "T", "Trade", *_TRADED, unsigned("flags", 2), text("transaction_type"), unsigned("liquidity", 1), *_TRADE_IDS,
    unsigned("match_id", 4), unsigned("auction_id", 4), text("auction_type"),
    unsigned("ref_trade_id", 4), unsigned("ref_correction_number", 2), unsigned("ref_match_id", 4),
    text("execution_type"), text("execution_market"), text("side"), price("price", 8, decimals=6),
    unsigned("contracts", 4), text("side_changed"), unsigned("strategy_id", 4), unsigned("strategy_leg", 2),
    unsigned("reserved_1", 8),
    *_clearing(""), text("exchange_suffix"), text("capacity"), text("multi_account", 5), text("broker", 4),
    unsigned("second_broker", 4), text("origin_market"), text("account", 32), unsigned("nscc", 4), text("mpid", 5),
    unsigned("clearing_flags", 2), text("executing_broker", 4), unsigned("reserved_2", 6),
    *_clearing("contra_"), text("contra_capacity"), unsigned("contra_broker", 4), unsigned("contra_second_broker", 4),
    unsigned("contra_nscc", 4), text("contra_mpid", 5), unsigned("reserved_3", 8),
    text("firm", 4), unsigned("order_date", 2), text("client_id", 30), text("quote_id", 8), text("sweep_id", 8),
    text("open_close"), text("customer_strategy_leg", 10), text("short_sell"), text("principal_agent"),
    text("supplementary_id", 15), unsigned("order_indicators", 2), text("origin_type"), unsigned("order_size", 4),
    price("order_price", 4), text("time_in_force"), unsigned("reserved_4", 8),
)  # fmt: skip
CANCEL_TRADE: Final = _message("V", "Cancel Trade", *_TRADED, *_TRADE_IDS, text("side"), unsigned("match_id", 4))

MESSAGES: Final = Catalog(SYSTEM_EVENT, DIRECTORY, TRADING_ACTION, TRADE, CANCEL_TRADE)
