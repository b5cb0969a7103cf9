"""An order's instructions as the drop copy gives them, whichever protocol they came by."""

from typing import Final

from mypy_extensions import i64

from engine.hours import SECOND_NS
from engine.orders import Order
from engine.terms import OrderType, Peg, Terms, TimeInForce
from gateway.protocols.shared.codes import PEGS
from specs.wire.fix import codec
from specs.wire.fix.datatypes import format_decimal, parse_integer

_TIMES: Final = {TimeInForce.IOC: b"3", TimeInForce.SYSTEM_HOURS: b"5", TimeInForce.TIMED: b"6"}
_PEG_CODES: Final = {peg: code.encode() for code, peg in PEGS.items()}


class CopiedTerms:
    """Each is whole fields."""

    def __init__(self, terms: Terms) -> None:
        self.instructions: Final = _joined(_instructions(terms))
        self.with_firm: Final = _joined({109: terms.firm.encode()}) + self.instructions
        self.display: Final = _joined({9140: _display(terms)})


def copied_text(order: Order) -> bytes:
    """Of a FIX order's own fields: Account (1), and ExpireTime (126) if it is seconds to live."""
    copied = codec.field_in(order.text, b"1=")
    if not _is_printable_to(copied, len(copied) - 1):
        copied = b"1=%b\x01" % escaped(codec.value_in(copied, b"1="))
    if order.terms.time_in_force is TimeInForce.TIMED:
        expiry = codec.value_in(order.text, b"126=")
        seconds = parse_integer(expiry, 0, len(expiry))
        return copied + b"126=%d\x01" % int(seconds) if seconds > 0 else copied
    return copied


def escaped(value: bytes) -> bytes:
    """A binary protocol's id or symbol may hold any byte, the field separator among them."""
    if _is_printable_to(value, len(value)):
        return value
    return b"".join([bytes([byte]) if _is_printable(byte) else f"\\x{byte:02x}".encode() for byte in value])


def _is_printable_to(value: bytes, end: i64) -> bool:
    at: i64 = 0
    while at < end and _is_printable(value[at]):
        at += 1
    return at >= end


def _is_printable(byte: i64) -> bool:
    return 0x20 <= byte < 0x7F


def _joined(values: dict[int, bytes]) -> bytes:
    return codec.join_fields([(tag, escaped(value)) for tag, value in values.items() if value])


def _instructions(terms: Terms) -> dict[int, bytes]:
    """An empty value leaves its tag out."""
    handling = _handling(terms)
    return {
        47: terms.capacity.encode("latin-1"),
        29: b"1" if terms.capacity == "A" else b"4", 59: _TIMES.get(terms.time_in_force, b"0"),
        126: _whole(terms.lifetime_ns // SECOND_NS), 18: b" ".join([b"f"] * terms.iso + [b"B"] * terms.trade_now),
        110: _whole(terms.minimum), 111: _whole(terms.display_size), 8020: _whole(terms.display_range),
        211: _decimal(terms.peg_offset), 20009: _decimal(terms.discretion_price),
        388: _PEG_CODES.get(terms.discretion_peg, b""), 389: _decimal(terms.discretion_offset),
        9355: b"R" if handling else b"D", 20003: handling, 20107: _whole(terms.purge_group),
    }  # fmt: skip


def _handling(terms: Terms) -> bytes:
    if terms.type is OrderType.RETAIL:
        return b"T" if terms.takes_book else b"O"
    if terms.type is OrderType.PRICE_IMPROVING:
        return b"R" if terms.unflagged else b"Q"
    return b""


def _display(terms: Terms) -> bytes:
    if terms.type is OrderType.POST_ONLY:
        return b"L" if terms.attributable else b"P"
    if terms.type is OrderType.MIDPOINT_POST_ONLY:
        return b"W"
    if terms.peg is Peg.MIDPOINT or terms.peg is Peg.FIXED_MIDPOINT:
        return b"M"
    return b"A" if terms.attributable else b"Y" if terms.type is OrderType.PRICE_TO_COMPLY else b"N"


def _whole(number: int) -> bytes:
    return b"%d" % number if number else b""


def _decimal(price: int) -> bytes:
    return format_decimal(price) if price else b""
