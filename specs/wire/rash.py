"""RASH 1.1, as BX and PSX speak it. Every field is ASCII, and an outbound message has its timestamp before its type."""

from typing import Final

from specs.wire.layout import TYPE, Catalog, Field, Layout, digits, text


def _price(name: str) -> Field:
    return digits(name, 10, is_price=True)


def _peg(name: str) -> tuple[Field, ...]:
    return text(f"{name}_type"), text(f"{name}_sign"), _price(f"{name}_difference")


def _report(kind: str, name: str, *fields: Field) -> Layout:
    return Layout(kind, name, digits("timestamp", 8), TYPE, *fields)


_TOKEN, _QUANTITY, _PRICE, _REASON = text("token", 14), digits("quantity", 6), _price("price"), text("reason")
_MATCH, _REFERENCE = digits("match_number", 9), digits("order_reference", 9)
_ORDER = (
    _TOKEN, text("side"), _QUANTITY, text("symbol", 8), _PRICE, digits("time_in_force", 5), text("firm", 4),
    text("display"),
)  # fmt: skip
_HANDLING = (
    digits("min_quantity", 6), digits("max_floor", 6), *_peg("peg"), _price("discretion_price"),
    *_peg("discretion_peg"), text("capacity"), digits("random_reserve", 6), text("route", 4), text("terminal_id", 32),
)  # fmt: skip
_CROSS = (text("iso"), text("cross_type"))
_OPTIONAL = (text("customer_type"), text("trade_now"))

ENTER: Final = Layout("O", "Enter Order", *_ORDER, *_HANDLING, trailing=_OPTIONAL)
ENTER_WITH_CROSS: Final = Layout("Q", "Enter Order with Cross", *_ORDER, *_HANDLING, *_CROSS, trailing=_OPTIONAL)
CANCEL: Final = Layout("X", "Cancel Order", _TOKEN, _QUANTITY)

SYSTEM_EVENT: Final = _report("S", "System Event", text("event_code"))
ACCEPTED: Final = _report("A", "Accepted", *_ORDER, _REFERENCE, *_HANDLING)
ACCEPTED_WITH_CROSS: Final = _report("R", "Accepted with Cross", *_ORDER, _REFERENCE, *_HANDLING, *_CROSS)
CANCELED: Final = _report("C", "Canceled", _TOKEN, _QUANTITY, _REASON)
REJECTED: Final = _report("J", "Rejected", _TOKEN, _REASON)
EXECUTED: Final = _report("E", "Executed", _TOKEN, _QUANTITY, _PRICE, text("liquidity_flag"), _MATCH)
BROKEN: Final = _report("B", "Broken Trade", _TOKEN, _MATCH, _REASON)

INBOUND: Final = Catalog(ENTER, ENTER_WITH_CROSS, CANCEL)
OUTBOUND: Final = Catalog(
    SYSTEM_EVENT, ACCEPTED, ACCEPTED_WITH_CROSS, CANCELED, REJECTED, EXECUTED, BROKEN, type_offset=8
)
