"""RASH's instructions, in the engine's terms."""

# mypyc: skip

from typing import Final

from engine.reasons import Reason, Refusal
from engine.terms import OrderType, Peg, TimeInForce
from engine.terms_draft import TermsDraft
from gateway.protocols.rash.memo import CROSS_INSTRUCTIONS, INSTRUCTIONS
from gateway.protocols.shared.codes import PEGS, apply_display, set_trade_now
from gateway.protocols.shared.order_entry import unknown
from gateway.protocols.shared.tokens import read_flags, read_seconds

_DISPLAYS: Final = "YNAPMWOTQR"


def split_instructions(key: bytes) -> dict[str, str]:
    """By field. An Enter Order is read as one with no ISO and no cross."""
    text = INSTRUCTIONS.split(key)
    return CROSS_INSTRUCTIONS.split(key) if text["type"] == "Q" else text | {"iso": "N", "cross_type": "N"}


def read_rash(text: dict[str, str], terms: TermsDraft) -> None:
    read_seconds(_number(text["time_in_force"], Reason.TIME_IN_FORCE, "Time In Force"), TimeInForce.MARKET_HOURS, terms)
    _read_type(text["display"], text["peg_type"], terms)
    terms.minimum = _number(text["min_quantity"], Reason.MINIMUM, "Min Qty")
    terms.display_size = _number(text["max_floor"], Reason.RESERVE, "Max Floor")
    terms.peg_offset = _difference(text["peg_sign"], text["peg_difference"], "Peg Difference")
    terms.discretion_price = _number(text["discretion_price"], Reason.PRICE, "Discretion Price")
    terms.discretion_peg = _peg(text["discretion_peg_type"], "Discretion Peg Type")
    terms.discretion_offset = _difference(
        text["discretion_peg_sign"], text["discretion_peg_difference"], "Discretion Peg Difference"
    )
    terms.display_range = _number(text["random_reserve"], Reason.RESERVE, "Random Reserve")
    terms.route = text["route"].rstrip(" ").removeprefix("INET")
    read_flags(text["capacity"], text["iso"], text["cross_type"], text["customer_type"].rstrip(" "), terms)
    trade_now = text["trade_now"] or " "
    if trade_now not in " BN":
        raise unknown(Reason.OTHER, "Trade Now", trade_now)
    if trade_now != " ":
        set_trade_now(terms, trade_now == "B")


def read_digits(raw: bytes, reason: Reason, field: str) -> int:
    if not raw.lstrip(b" ").isdigit():
        raise unknown(reason, field, raw)
    return int(raw)


def _number(text: str, reason: Reason, field: str) -> int:
    return read_digits(text.encode("latin-1"), reason, field)


def _difference(sign: str, digits: str, field: str) -> int:
    if sign not in "+-":
        raise unknown(Reason.PEG, f"{field} Sign", sign)
    amount = _number(digits, Reason.PEG, field)
    return -amount if sign == "-" else amount


def _peg(code: str, field: str) -> Peg:
    if code != "N" and code not in PEGS:
        raise unknown(Reason.PEG, field, code)
    return PEGS.get(code, Peg.NONE)


def _read_type(display: str, peg_type: str, terms: TermsDraft) -> None:
    if display not in _DISPLAYS:
        raise unknown(Reason.DISPLAY, "Display", display)
    apply_display(terms, display, Peg.MIDPOINT)
    if peg_type == "Q":
        if terms.type is not OrderType.PRICE_TO_DISPLAY:
            raise Refusal(Reason.DISPLAY, "MMP-2", "a Market Maker Peg is attributable: Display must be A")
        terms.type = OrderType.MARKET_MAKER_PEG
    elif peg_type != "N":
        peg = _peg(peg_type, "Peg Type")
        if terms.peg is not Peg.NONE and terms.peg is not peg:
            raise Refusal(Reason.PEG, "GEN-6", "the order names two pegs")
        terms.peg = peg
