"""OUCH 4.2, as BX and PSX speak it."""

from typing import Final

from specs.wire.layout import Catalog, Layout, price, text, unsigned

MARKET_PRICE: Final = 0x7FFFFFFF
# Any other Time In Force is seconds to live. The other protocol with tokens has the same three.
IOC: Final = 0
MARKET_DAY: Final = 99_998
SYSTEM_DAY: Final = 99_999

_TIME, _TOKEN, _SIDE, _REASON = unsigned("timestamp", 8), text("token", 14), text("side"), text("reason")
_QUANTITY, _SYMBOL, _PRICE = unsigned("quantity", 4), text("symbol", 8), price("price", 4)
_TIME_IN_FORCE, _DISPLAY, _ISO = unsigned("time_in_force", 4), text("display"), text("iso")
_MINIMUM, _PREVIOUS, _WEIGHT = unsigned("min_quantity", 4), text("previous_token", 14), text("bbo_weight")
_REFERENCE, _MATCH, _LIQUIDITY = unsigned("order_reference", 8), unsigned("match_number", 8), text("liquidity_flag")
_ORDER = (_SIDE, _QUANTITY, _SYMBOL, _PRICE, _TIME_IN_FORCE, text("firm", 4), _DISPLAY)
_HANDLING = (text("capacity"), _ISO, _MINIMUM, text("cross_type"))
_ACCEPTED_ORDER = (_TIME, _TOKEN, *_ORDER, _REFERENCE, *_HANDLING, text("order_state"))

ENTER: Final = Layout("O", "Enter Order", _TOKEN, *_ORDER, *_HANDLING, trailing=(text("customer_type"),))
REPLACE: Final = Layout(
    "U", "Replace Order", _PREVIOUS, _TOKEN, _QUANTITY, _PRICE, _TIME_IN_FORCE, _DISPLAY, _ISO, _MINIMUM
)
CANCEL: Final = Layout("X", "Cancel Order", _TOKEN, _QUANTITY)
MODIFY: Final = Layout("M", "Modify Order", _TOKEN, _SIDE, _QUANTITY)
TRADE_NOW: Final = Layout("N", "Trade Now", _TOKEN)

SYSTEM_EVENT: Final = Layout("S", "System Event", _TIME, text("event_code"))
ACCEPTED: Final = Layout("A", "Accepted", *_ACCEPTED_ORDER, _WEIGHT)
REPLACED: Final = Layout("U", "Replaced", *_ACCEPTED_ORDER, _PREVIOUS, _WEIGHT)
CANCELED: Final = Layout("C", "Canceled", _TIME, _TOKEN, _QUANTITY, _REASON)
AIQ_CANCELED: Final = Layout(
    "D", "AIQ Canceled", _TIME, _TOKEN, _QUANTITY, _REASON, unsigned("quantity_prevented", 4), _PRICE, _LIQUIDITY
)
EXECUTED: Final = Layout("E", "Executed", _TIME, _TOKEN, _QUANTITY, _PRICE, _LIQUIDITY, _MATCH)
BROKEN: Final = Layout("B", "Broken Trade", _TIME, _TOKEN, _MATCH, _REASON)
REJECTED: Final = Layout("J", "Rejected", _TIME, _TOKEN, _REASON)
CANCEL_PENDING: Final = Layout("P", "Cancel Pending", _TIME, _TOKEN)
CANCEL_REJECT: Final = Layout("I", "Cancel Reject", _TIME, _TOKEN)
TRADE_NOW_RESPONSE: Final = Layout("N", "Trade Now Response", _TIME, _TOKEN)
PRIORITY_UPDATE: Final = Layout("T", "Priority Update", _TIME, _TOKEN, _PRICE, _DISPLAY, _REFERENCE)
MODIFIED: Final = Layout("M", "Modified", _TIME, _TOKEN, _SIDE, _QUANTITY)

INBOUND: Final = Catalog(ENTER, REPLACE, CANCEL, MODIFY, TRADE_NOW)
OUTBOUND: Final = Catalog(
    SYSTEM_EVENT, ACCEPTED, REPLACED, CANCELED, AIQ_CANCELED, EXECUTED, BROKEN, REJECTED, CANCEL_PENDING, CANCEL_REJECT,
    TRADE_NOW_RESPONSE, PRIORITY_UPDATE, MODIFIED,
)  # fmt: skip
