"""OUCH 5.0, revision 1.04. A layout stops before Appendage Length, which some messages may leave out."""

from collections.abc import Mapping
from typing import Any, Final

from specs.wire.layout import Catalog, Field, Layout, WireError, price, signed_price, text, unsigned

LENGTH_BYTES: Final = 2  # of Appendage Length
MARKET_PRICES: Final = frozenset({0x7FFFFFFF, 0x77359400, 0xFFFFFFFF, 2**63 - 1, 2**64 - 1})

TAGS: Final = {
    1: unsigned("secondary_reference", 8),
    2: text("firm", 4),
    3: unsigned("min_quantity", 4),
    4: text("customer_type"),
    5: unsigned("max_floor", 4),
    6: text("price_type"),
    7: signed_price("peg_offset"),
    9: price("discretion_price", 8),
    10: text("discretion_price_type"),
    11: signed_price("discretion_peg_offset"),
    12: text("post_only"),
    13: unsigned("random_reserves", 4),
    14: text("route", 4),
    15: unsigned("expire_time", 4),
    16: text("trade_now"),
    17: text("handle_inst"),
    18: text("bbo_weight"),
    22: unsigned("display_quantity", 4),
    23: price("display_price", 8),
    24: unsigned("group_id", 2),
    25: text("shares_located"),
    26: text("locate_broker", 4),
    27: text("side"),
    28: unsigned("user_ref_idx", 1),
    29: text("aiq_strategy"),
    30: text("aiq_group_id", 2),
}
_TAG_NUMBERS: Final = {field.name: number for number, field in TAGS.items()}


def decode_appendage(appendage: bytes) -> dict[str, Any]:
    """Tags by name, in wire order. An unknown tag keeps its bytes, under `tag_N`."""
    tags: dict[str, Any] = {}
    start = 0
    while start < len(appendage):
        end = start + 1 + appendage[start]
        if not start + 2 <= end <= len(appendage):
            raise WireError(f"the appendage element at byte {start} has an impossible length")
        number, value = appendage[start + 1], appendage[start + 2 : end]
        field = TAGS.get(number)
        if field and field.size != len(value):
            raise WireError(f"tag {number} holds {field.size} bytes, not {len(value)}")
        tags[field.name if field else f"tag_{number}"] = field.decode(value) if field else value
        start = end
    return tags


def stated_length(tail: bytes) -> int:
    """`tail` is Appendage Length and the appendage."""
    return int.from_bytes(tail[:LENGTH_BYTES])


def encode_appendage(tags: Mapping[str, Any]) -> bytes:
    """Appendage Length and the appendage."""
    elements = b""
    for name, value in tags.items():
        number = _TAG_NUMBERS.get(name) or int(name.removeprefix("tag_"))
        raw = TAGS[number].encode(value) if name in _TAG_NUMBERS else value
        elements += bytes([len(raw) + 1, number]) + raw
    return len(elements).to_bytes(LENGTH_BYTES) + elements


class AppendageLayout(Layout):
    """Decodes its appendage under the key `tags`, which is absent when Appendage Length is."""

    def __init__(self, kind: str, name: str, *fields: Field, tags: str, optional: bool = False) -> None:
        super().__init__(kind, name, *fields)
        self.tags = frozenset(TAGS[int(number)].name for number in tags.split())
        self.optional = optional

    def decode_tags(self, message: bytes) -> dict[str, Any]:
        tail = message[self.size :]
        if self.optional and len(message) == self.size:
            return {}
        if stated_length(tail) != len(tail) - LENGTH_BYTES:
            raise WireError(f"{self.name}: {len(message)} bytes do not agree with its layout and Appendage Length")
        return decode_appendage(tail[LENGTH_BYTES:])

    def decode(self, message: bytes) -> dict[str, Any]:
        values, tags = super().decode(message), self.decode_tags(message)
        return values if len(message) == self.size else values | {"tags": tags}

    def encode(self, values: Mapping[str, Any]) -> bytes:
        fixed = super().encode({name: value for name, value in values.items() if name != "tags"})
        return fixed if self.optional and "tags" not in values else fixed + encode_appendage(values.get("tags", {}))


_TIME, _NUMBER, _ORIGINAL = unsigned("timestamp", 8), unsigned("user_ref_num", 4), unsigned("orig_user_ref_num", 4)
_SIDE, _QUANTITY, _SYMBOL, _PRICE = text("side"), unsigned("quantity", 4), text("symbol", 8), price("price", 8)
_TIME_IN_FORCE, _DISPLAY, _CAPACITY, _ISO = text("time_in_force"), text("display"), text("capacity"), text("iso")
_CROSS, _CLORDID, _FIRM, _REASON = text("cross_type"), text("clordid", 14), text("firm", 4), text("reason")
_REFERENCE, _MATCH, _LIQUIDITY = unsigned("order_reference", 8), unsigned("match_number", 8), text("liquidity_flag")
_ORDER = (_SIDE, _QUANTITY, _SYMBOL, _PRICE, _TIME_IN_FORCE, _DISPLAY)
_ACCEPTED_ORDER = (*_ORDER, _REFERENCE, _CAPACITY, _ISO, _CROSS, text("order_state"), _CLORDID)


def _report(kind: str, name: str, *fields: Field, tags: str = "28", optional: bool = True) -> AppendageLayout:
    return AppendageLayout(kind, name, _TIME, _NUMBER, *fields, tags=tags, optional=optional)


ENTER: Final = AppendageLayout(
    "O", "Enter Order", _NUMBER, *_ORDER, _CAPACITY, _ISO, _CROSS, _CLORDID,
    tags="2 3 4 5 6 7 9 10 11 12 13 14 15 16 17 24 25 26 28 29 30",
)  # fmt: skip
REPLACE: Final = AppendageLayout(
    "U", "Replace Order", _ORIGINAL, _NUMBER, _QUANTITY, _PRICE, _TIME_IN_FORCE, _DISPLAY, _ISO, _CLORDID,
    tags="3 4 5 6 7 9 10 11 12 13 15 16 17 25 26 27 28 29 30",
)  # fmt: skip
CANCEL: Final = AppendageLayout("X", "Cancel Order", _NUMBER, _QUANTITY, tags="28", optional=True)
MODIFY: Final = AppendageLayout("M", "Modify Order", _NUMBER, _SIDE, _QUANTITY, tags="25 26 28", optional=True)
MASS_CANCEL: Final = AppendageLayout("C", "Mass Cancel", _NUMBER, _FIRM, _SYMBOL, tags="24 27 28")
DISABLE: Final = AppendageLayout("D", "Disable Order Entry", _NUMBER, _FIRM, tags="28")
ENABLE: Final = AppendageLayout("E", "Enable Order Entry", _NUMBER, _FIRM, tags="28")
QUERY: Final = AppendageLayout("Q", "Account Query", tags="28", optional=True)

SYSTEM_EVENT: Final = Layout("S", "System Event", _TIME, text("event_code"))
ACCEPTED: Final = _report(
    "A", "Accepted", *_ACCEPTED_ORDER, tags="2 3 4 5 6 7 9 10 11 12 13 14 15 16 17 18 24 25 28 29 30", optional=False
)
REPLACED: Final = AppendageLayout(
    "U", "Replaced", _TIME, _ORIGINAL, _NUMBER, *_ACCEPTED_ORDER, tags="2 3 5 6 12 15 16 17 18 28 29 30"
)
CANCELED: Final = _report("C", "Canceled", _QUANTITY, _REASON)
AIQ_CANCELED: Final = _report(
    "D", "AIQ Canceled", _QUANTITY, _REASON, unsigned("quantity_prevented", 4), _PRICE, _LIQUIDITY, text("aiq_strategy")
)
EXECUTED: Final = _report("E", "Executed", _QUANTITY, _PRICE, _LIQUIDITY, _MATCH, optional=False)
BROKEN: Final = _report("B", "Broken Trade", _MATCH, _REASON, _CLORDID)
REJECTED: Final = _report("J", "Rejected", unsigned("reason", 2), _CLORDID)
CANCEL_PENDING: Final = _report("P", "Cancel Pending")
CANCEL_REJECT: Final = _report("I", "Cancel Reject")
PRIORITY_UPDATE: Final = _report("T", "Priority Update", _PRICE, _DISPLAY, _REFERENCE)
MODIFIED: Final = _report("M", "Modified", _SIDE, _QUANTITY, tags="25 26 28")
RESTATED: Final = _report("R", "Restated", _REASON, tags="1 22 23 28", optional=False)
MASS_CANCEL_RESPONSE: Final = _report("X", "Mass Cancel Response", _FIRM, _SYMBOL, tags="24 27 28", optional=False)
DISABLE_RESPONSE: Final = _report("G", "Disable Response", _FIRM, optional=False)
ENABLE_RESPONSE: Final = _report("K", "Enable Response", _FIRM, optional=False)
QUERY_RESPONSE: Final = AppendageLayout(
    "Q", "Account Query Response", _TIME, unsigned("next_user_ref_num", 4), tags="28", optional=True
)

INBOUND: Final = Catalog(ENTER, REPLACE, CANCEL, MODIFY, MASS_CANCEL, DISABLE, ENABLE, QUERY)
OUTBOUND: Final = Catalog(
    SYSTEM_EVENT, ACCEPTED, REPLACED, CANCELED, AIQ_CANCELED, EXECUTED, BROKEN, REJECTED, CANCEL_PENDING, CANCEL_REJECT,
    PRIORITY_UPDATE, MODIFIED, RESTATED, MASS_CANCEL_RESPONSE, DISABLE_RESPONSE, ENABLE_RESPONSE, QUERY_RESPONSE,
)  # fmt: skip

# Tag 29, a row per level: decrement without details, decrement, cancel oldest, cancel newest, use the remover's.
AIQ_STRATEGIES: Final = {"firm": "YDOWR", "organization": "ydowr", "affiliate": "ZEPXS", "any": "01245"}
