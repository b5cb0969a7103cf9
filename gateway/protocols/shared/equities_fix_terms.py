"""The tags that Nasdaq's equities FIX dialects share, in the engine's terms."""

# mypyc: skip

from typing import Final

from engine.reasons import Reason, Refusal
from engine.terms import OrderType, Peg, TimeInForce
from engine.terms_draft import TermsDraft
from gateway.protocols.shared.codes import PEGS, apply_display, set_trade_now
from gateway.protocols.shared.fix_fields import Fields, FixInstructions, decimal_of, text_of, whole_of
from gateway.protocols.shared.order_entry import unknown

SHARED_TAGS: Final = (109, 40, 59, 47, 18, 9140, 110, 111, 8020, 211, 114, 9355, 20006, 20107)

TIMES: Final[dict[str, TimeInForce]] = {
    "0": TimeInForce.MARKET_HOURS,
    "3": TimeInForce.IOC,
    "5": TimeInForce.SYSTEM_HOURS,
    "6": TimeInForce.TIMED,
}


def vet_cross_flag(fields: Fields, terms: TermsDraft) -> None:
    retail = terms.type is OrderType.RETAIL or terms.type is OrderType.PRICE_IMPROVING
    if fields.get(9355) == b"R" and not retail:
        raise Refusal(Reason.CROSS, "GEN-6", "CrossTradeFlag (9355) R is for Retail and RPI orders")


def read_shared_tags(fields: Fields, instructions: FixInstructions, times: dict[str, TimeInForce]) -> None:
    terms = instructions.draft
    if fields.get(21, b"1") != b"1":
        raise unknown(Reason.OTHER, "HandlInst (21)", fields[21])
    if text_of(fields, 9355, "N") not in ("N", "D", "R"):
        raise unknown(Reason.CROSS, "CrossTradeFlag (9355)", fields[9355])
    terms.capacity = text_of(fields, 47, "A")
    terms.purge_group = whole_of(fields, 20107, Reason.OTHER)
    if terms.purge_group > 32_767:
        raise Refusal(Reason.OTHER, "GEN-7", "GroupId (20107) is at most 32767")
    terms.minimum = whole_of(fields, 110, Reason.MINIMUM)
    terms.display_size = whole_of(fields, 111, Reason.RESERVE)
    terms.display_range = whole_of(fields, 8020, Reason.RESERVE)
    terms.peg_offset = decimal_of(fields, 211, Reason.PEG)
    terms.retail_designated = fields.get(20006) == b"R"
    instructions.located = fields.get(114) == b"N"
    _read_time_in_force(fields, terms, times)
    apply_display(terms, text_of(fields, 9140, "Y"), Peg.MIDPOINT)
    for code in text_of(fields, 18).split():
        _read_exec_inst(code, terms, 9140 in fields)
    _read_order_type(text_of(fields, 40), instructions)


def _read_time_in_force(fields: Fields, terms: TermsDraft, times: dict[str, TimeInForce]) -> None:
    code = text_of(fields, 59, "0")
    if code not in times:
        raise unknown(Reason.TIME_IN_FORCE, "TimeInForce (59)", code)
    terms.time_in_force = times[code]


def _read_exec_inst(code: str, terms: TermsDraft, names_display: bool) -> None:
    if code == "f":
        terms.iso = True
    elif code in ("B", "b"):
        set_trade_now(terms, code == "B")
    elif code == "Q":
        if names_display and terms.type is not OrderType.PRICE_TO_DISPLAY:
            raise Refusal(Reason.DISPLAY, "MMP-2", "a Market Maker Peg is attributable: DisplayInst (9140) must be A")
        terms.type, terms.attributable = OrderType.MARKET_MAKER_PEG, True
    elif code != "N":
        peg = read_peg(code, "ExecInst (18)")
        if terms.peg is not Peg.NONE and terms.peg is not peg:
            raise Refusal(Reason.PEG, "GEN-6", "the order names two pegs")
        terms.peg = peg
        if peg is Peg.MIDPOINT and not names_display:
            terms.type = OrderType.NON_DISPLAYED


def read_peg(code: str, field: str) -> Peg:
    if code not in PEGS:
        raise unknown(Reason.PEG, field, code)
    return PEGS[code]


def _read_order_type(code: str, instructions: FixInstructions) -> None:
    terms = instructions.draft
    pegged = terms.peg is not Peg.NONE or terms.type is OrderType.MARKET_MAKER_PEG
    if code not in ("1", "2", "P"):
        raise unknown(Reason.ORDER_TYPE, "OrdType (40)", code)
    if code == "P" and not pegged:
        raise Refusal(Reason.PEG, "GEN-7", "a pegged order needs its peg in ExecInst (18)")
    if code == "1" and not pegged:
        terms.peg, terms.time_in_force = Peg.MARKET, TimeInForce.IOC  # GEN-4
    instructions.needs_price = code == "2"
