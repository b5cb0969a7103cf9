"""The port of the full equities FIX dialects, which differ in their tags and their reports."""

import dataclasses
from collections.abc import Callable
from typing import Final

from engine.orders import Order
from engine.reasons import Reason, Refusal
from engine.terms import Peg
from gateway.protocols.shared.codes import FIX_SIDES
from gateway.protocols.shared.equities_reports import EquitiesReports
from gateway.protocols.shared.fix_fields import Fields, FixInstructions, FixMemo, text_of, whole_of
from gateway.protocols.shared.fix_orders import FixOrderPort
from gateway.protocols.shared.fix_reports import as_sent
from gateway.protocols.shared.order_entry import ANY_GROUP, unknown
from gateway.protocols.shared.setup import PortSetup
from specs.wire.fix import codec
from specs.wire.fix.codec import FixMessage
from specs.wire.fix.datatypes import ABSENT, parse_decimal

MAX_TEXT_BYTES: Final = 128
TEXT_TOO_LONG: Final = f"Text (58) holds at most {MAX_TEXT_BYTES} bytes"

_CARRIED_OVER: Final = (59, 126, 47, 1, 110)
_ABSENT_MEANS: Final[Fields] = {9140: b"Y", 76: b"INET", 18: b"N", 111: b"0", 8020: b"0", 211: b"0", 20107: b"0"}

# Fills in the instructions from a request's tags, the time of the day's midnight and the venue's rules.
TagReader = Callable[[Fields, FixInstructions, int, str], None]


class EquitiesFixPort(FixOrderPort):
    def __init__(self, setup: PortSetup, reports: EquitiesReports, memo: FixMemo, read_tags: TagReader) -> None:
        super().__init__(setup, reports, memo)
        self._read_tags = read_tags

    def interpret(self, fields: Fields, instructions: FixInstructions) -> None:
        instructions.terms = self.new_terms(text_of(fields, 109))
        self._read_tags(fields, instructions, self.day.clock.midnight_ns, self.rules)
        self.finish_terms(instructions.terms)

    def draft(self, message: FixMessage, instructions: FixInstructions) -> Order:
        order = super().draft(message, instructions)
        if instructions.has_discretion:
            order.terms = dataclasses.replace(order.terms, discretion_price=order.limit)
            if instructions.display_price or order.terms.peg is Peg.NONE:
                order.limit = instructions.display_price
        return order

    def find_fault(self, message: FixMessage, instructions: FixInstructions) -> Refusal | None:
        fault = super().find_fault(message, instructions)
        if fault is None and message.side != b"1" and message.side != b"2" and not instructions.located:
            return Refusal(Reason.LOCATE, "GEN-7", "a short sale needs LocateReqd (114) N")
        return fault

    def receive(self, message: FixMessage) -> None:
        if has_long_text(message):
            self.fix.log_out(TEXT_TOO_LONG, True)
        else:
            super().receive(message)

    def amend(self, current: Fields, requested: Fields) -> Fields:
        changeable = (114, 21002, 18, 111, 9391, 9392) if self.rules == "bx" else (114, 21002)
        carried = _CARRIED_OVER if self.rules == "bx" else (*_CARRIED_OVER, 111)
        amended = dict(current)
        for tag, value in requested.items():
            if tag in changeable:
                amended[tag] = value
            elif tag in self.memo.tags and tag not in carried and not self._is_unchanged(tag, value, current):
                raise Refusal(Reason.REPLACE, "GEN-7", f"a replace cannot change tag {tag}")
        if _pegs(amended) != _pegs(current):
            raise Refusal(Reason.REPLACE, "GEN-7", "a replace cannot change the peg")
        return amended

    def _is_unchanged(self, tag: int, value: bytes, current: Fields) -> bool:
        before = current.get(tag, self.settings.firm.encode() if tag == 109 else _ABSENT_MEANS.get(tag, b""))
        number = int(parse_decimal(value, 0, len(value)))
        return value == before or ABSENT < number == int(parse_decimal(before, 0, len(before)))

    def receive_other(self, message: FixMessage) -> None:
        """PQ: a mass cancel, or blocking a firm."""
        fields = codec.fields_of(message.rest)
        self.used_ids.set(message.client_id, 0)
        try:
            self._act_on_firm(message, fields)
            result = b"22203=%b\x01" % fields[22202]
        except Refusal as refusal:
            result = b"22203=0\x01532=%b\x01" % refusal.why.encode("ascii", "replace")
        self.fix.send(b"PR", as_sent(message, (11, 1, 109, 22202, 55, 54, 20107)) + result)

    def _act_on_firm(self, message: FixMessage, fields: Fields) -> None:
        firm, action = self.firm_of(text_of(fields, 109)), whole_of(fields, 22202, Reason.OTHER)
        listing = self.symbols.find(message.symbol) if message.symbol else None
        if action not in (1, 2, 3):
            raise unknown(Reason.OTHER, "tag 22202", action)
        if listing is not None and listing.index < 0:
            raise unknown(Reason.SYMBOL, "Symbol (55)", message.symbol)
        if message.side and message.side not in FIX_SIDES:
            raise unknown(Reason.SIDE, "Side (54)", message.side)
        if action == 1:
            group = whole_of(fields, 20107, Reason.OTHER) if 20107 in fields else ANY_GROUP
            self.purge(firm, listing, FIX_SIDES.get(message.side), group)
        else:
            self.set_entry(firm, action == 3)


def has_long_text(message: FixMessage) -> bool:
    return len(message.rest) > MAX_TEXT_BYTES and len(codec.fields_of(message.rest).get(58, b"")) > MAX_TEXT_BYTES


def _pegs(fields: Fields) -> set[str]:
    return set(text_of(fields, 18).split()) & set("MPRQ")
