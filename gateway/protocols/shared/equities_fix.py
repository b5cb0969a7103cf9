"""The port of the full equities FIX dialects, which differ in their tags and their reports."""

import dataclasses
from collections.abc import Callable
from typing import Final

from mypy_extensions import i64

from engine.hours import SECOND_NS
from engine.orders import Order
from engine.reasons import Reason, Refusal
from engine.terms import Peg, TimeInForce
from gateway.protocols.shared.codes import FIX_SIDES
from gateway.protocols.shared.equities_reports import EquitiesReports
from gateway.protocols.shared.fix_fields import Fields, FixInstructions, FixMemo, text_of, whole_of
from gateway.protocols.shared.fix_orders import FixOrderPort
from gateway.protocols.shared.fix_reports import as_sent
from gateway.protocols.shared.order_entry import ANY_GROUP, unknown
from gateway.protocols.shared.setup import PortSetup
from specs.wire.fix import codec
from specs.wire.fix.datatypes import parse_integer, parse_timestamp
from specs.wire.fix.message import FixMessage

MAX_TEXT_BYTES: Final = 128
MAX_ACCOUNT_BYTES: Final = 32
_LATEST_MS: Final = 9 * 10**12  # too far off for any order, and still within 64 bits as nanoseconds


class _ReplaceRules:
    """What a replace does with an order's tags. Any other may only be repeated."""

    def __init__(self, changeable: tuple[int, ...], carried: tuple[int, ...], afresh: tuple[int, ...]) -> None:
        self.changeable: Final = changeable
        self.carried: Final = carried  # whatever the replace says
        self.afresh: Final = afresh  # gone unless the replace has them


_REPLACE_RULES: Final = {
    "bx": _ReplaceRules(changeable=(114, 18, 111, 9391), carried=(59, 47, 110), afresh=(18, 111)),
    "psx": _ReplaceRules(changeable=(114,), carried=(59, 47, 110, 111), afresh=(18,)),
}

# Fills in the instructions from a request's tags and the venue's rules.
TagReader = Callable[[Fields, FixInstructions, str], None]


class EquitiesFixPort(FixOrderPort):
    def __init__(self, setup: PortSetup, reports: EquitiesReports, memo: FixMemo, read_tags: TagReader) -> None:
        super().__init__(setup, reports, memo)
        self._read_tags = read_tags

    def interpret(self, fields: Fields, instructions: FixInstructions) -> None:
        instructions.draft = self.new_terms(text_of(fields, 109))
        self._read_tags(fields, instructions, self.rules)
        self.finish_terms(instructions.draft)

    def draft(self, message: FixMessage, instructions: FixInstructions, text: bytes) -> Order:
        order = super().draft(message, instructions, text)
        if order.terms.time_in_force is TimeInForce.TIMED:
            order.expires_ns = self._expiry_of(codec.value_in(text, b"126="))
        if instructions.has_discretion:
            order.terms = dataclasses.replace(order.terms, discretion_price=order.limit)
            if instructions.display_price or order.terms.peg is Peg.NONE:
                order.limit = instructions.display_price
        return order

    def _expiry_of(self, value: bytes) -> i64:
        """ExpireTime (126), which is a time or seconds to live, on the market clock. 0 if it is neither."""
        time_ms = parse_timestamp(value, 0, len(value))
        if time_ms >= 0:
            return min(time_ms, _LATEST_MS) * 1_000_000 - self.day.clock.midnight_ns
        seconds = parse_integer(value, 0, len(value))
        return min(seconds, _LATEST_MS // 1000) * SECOND_NS + self.day.ledger.now_ns if seconds > 0 else i64(0)

    def upgrade(self, order: Order) -> None:
        super().upgrade(order)
        if order.terms.lifetime_ns:  # format 1 has seconds to live among the terms too
            order.terms = dataclasses.replace(order.terms, lifetime_ns=0)

    def find_text_fault(self, message: FixMessage) -> Refusal | None:
        text = message.own_fields
        if len(text) > MAX_ACCOUNT_BYTES and len(codec.value_in(text, b"1=")) > MAX_ACCOUNT_BYTES:
            return Refusal(Reason.OTHER, "GEN-7", f"Account (1) holds at most {MAX_ACCOUNT_BYTES} characters")
        return super().find_text_fault(message)

    def find_fault(self, message: FixMessage, instructions: FixInstructions) -> Refusal | None:
        fault = super().find_fault(message, instructions)
        is_short = message.side != b"1" and message.side != b"2"
        if fault is None and is_short and message.type == b"D" and not instructions.located:
            return Refusal(Reason.LOCATE, "GEN-7", "a short sale needs LocateReqd (114) N")
        return fault

    def receive(self, message: FixMessage) -> None:
        if message.text_bytes > MAX_TEXT_BYTES and message.type == b"D":
            self.fix.log_out(f"Text (58) holds at most {MAX_TEXT_BYTES} bytes", True)
        else:
            super().receive(message)

    def amend(self, current: Fields, requested: Fields) -> Fields:
        rules = _REPLACE_RULES[self.rules]
        amended = {tag: value for tag, value in current.items() if tag not in rules.afresh}
        for tag, value in requested.items():
            if tag in rules.carried or tag not in self.memo.tags:
                continue
            if tag not in rules.changeable and not self._is_unchanged(tag, value, current):
                raise Refusal(Reason.REPLACE, "GEN-7", f"a replace cannot change tag {tag}")
            if tag in rules.changeable or tag in rules.afresh:
                amended[tag] = value
        if _pegs(amended) != _pegs(current):
            raise Refusal(Reason.REPLACE, "GEN-7", "a replace cannot change the peg, and repeats it in ExecInst (18)")
        if not whole_of(amended, 111, Reason.RESERVE):
            amended.pop(8020, None)  # the range goes with the reserve, since a replace has no tag to clear it
        return amended

    def _is_unchanged(self, tag: int, value: bytes, current: Fields) -> bool:
        if tag == 18:  # stated afresh, so it may say less than before
            return set(value.split()) <= {b"N", *current.get(18, b"").split()}
        absent_means = {109: self.settings.firm.encode(), 9140: _implied_display(current)}
        return value == current.get(tag, absent_means.get(tag))

    def receive_other(self, message: FixMessage) -> None:
        """PQ: a mass cancel, or blocking a firm."""
        fields = self.fields_in(message)
        self.used_ids.set(message.client_id, 0)
        try:
            self._act_on_firm(message, fields)
            result = b"22203=%b\x01" % fields[22202]
        except Refusal as refusal:
            result = b"22203=0\x01532=%b\x01" % refusal.why.encode("ascii", "replace")
        self.day.answer_after_cancels(self, as_sent(message, (11, 1, 109, 22202, 55, 54, 20107)) + result)

    def answer_mass_cancel(self, answer: bytes) -> None:
        self.fix.send(b"PR", answer)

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


def _implied_display(fields: Fields) -> bytes:
    """What an absent DisplayInst (9140) stands for."""
    pegs = _pegs(fields)
    return b"N" if "M" in pegs else b"A" if "Q" in pegs else b"Y"


def _pegs(fields: Fields) -> set[str]:
    by_display = {"M"} if fields.get(9140) in (b"M", b"m", b"W") else set()
    return set(text_of(fields, 18).split()) & set("MPRQ") | by_display
