"""The tags that only CORE FIX has, in the engine's terms. They are assumed, since no specification is public."""

# mypyc: skip

from engine.reasons import Reason, Refusal
from engine.terms import Peg
from gateway.protocols.shared.codes import apply_display
from gateway.protocols.shared.equities_fix_terms import TIMES, read_peg, read_shared_tags, vet_cross_flag
from gateway.protocols.shared.fix_fields import Fields, FixInstructions, decimal_of, text_of


def read_core_fix(fields: Fields, instructions: FixInstructions, rules: str) -> None:
    terms = instructions.draft
    if text_of(fields, 76, "INET") != "INET":
        raise Refusal(Reason.ROUTING, "GEN-6", "CORE FIX never routes: leave out ExecBroker (76)")
    if fields.get(40) == b"1":
        raise Refusal(Reason.ORDER_TYPE, "GEN-4", "CORE FIX has no market order: send a Market Peg")
    read_shared_tags(fields, instructions, TIMES)
    if 20003 in fields:
        if text_of(fields, 20003) not in ("O", "T", "Q", "R") or fields.get(9355) != b"R":
            raise Refusal(Reason.RETAIL, "GEN-7", "tag 20003 must be O, T, Q or R, with CrossTradeFlag (9355) R")
        apply_display(terms, text_of(fields, 20003), Peg.MIDPOINT)
    terms.discretion_price = decimal_of(fields, 20009, Reason.PRICE)
    terms.discretion_offset = decimal_of(fields, 389, Reason.PRICE)
    if text_of(fields, 388, "L") != "L":
        terms.discretion_peg = read_peg(text_of(fields, 388), "tag 388")
    vet_cross_flag(fields, terms)
