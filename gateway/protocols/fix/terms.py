"""The tags that only the routing dialect has, in the engine's terms."""

# mypyc: skip

from typing import Final

from engine.reasons import Reason, Refusal
from engine.terms import Peg, TimeInForce
from gateway.protocols.shared.equities_fix_terms import TIMES, read_peg, read_shared_tags, vet_cross_flag
from gateway.protocols.shared.fix_fields import Fields, FixInstructions, decimal_of, text_of
from gateway.protocols.shared.order_entry import unknown

_FIX_TIMES: Final = TIMES | {"1": TimeInForce.SYSTEM_HOURS, "A": TimeInForce.SYSTEM_HOURS}


def read_fix(fields: Fields, instructions: FixInstructions, rules: str) -> None:
    terms = instructions.draft
    terms.all_or_none = rules == "psx" and fields.get(59) == b"4"
    read_shared_tags(fields, instructions, {"4": TimeInForce.IOC} if terms.all_or_none else _FIX_TIMES)
    terms.route = text_of(fields, 76).removeprefix("INET")
    if 9391 in fields or 9392 in fields or 9396 in fields:
        _read_discretion(fields, instructions)
    if fields.get(9395, b"0") != b"0":
        raise unknown(Reason.CROSS, "Marketability (9395)", fields[9395])
    vet_cross_flag(fields, terms)


def _read_discretion(fields: Fields, instructions: FixInstructions) -> None:
    """The usual tags give the far end of the range, and these the price that the order stands at."""
    terms = instructions.draft
    terms.discretion_peg, terms.discretion_offset = terms.peg, terms.peg_offset
    terms.peg = read_peg(text_of(fields, 9391), "DisplayExecInst (9391)") if 9391 in fields else Peg.NONE
    terms.peg_offset = decimal_of(fields, 9396, Reason.PEG)
    instructions.has_discretion = True
    instructions.display_price = decimal_of(fields, 9392, Reason.PRICE)
    if 9391 not in fields and 9392 not in fields:
        raise Refusal(Reason.PEG, "DSC-1", "DisplayPegDifference (9396) needs DisplayExecInst (9391)")
