"""What the equities FIX dialects share, and the `fix` and `core-fix` ports."""

import dataclasses
from typing import Final

from mypy_extensions import i64

from engine.equities.matrix import has_discretion
from engine.events import Event, Kind
from engine.orders import Order, Weight
from engine.reasons import Reason, Refusal
from engine.terms import Peg
from gateway.day.trading_day import PortSetup
from gateway.protocols.shared.codes import CANCELS, FIX_FLAGS, FIX_SIDES, REJECTS, WEIGHTS, Flags, side_letter
from gateway.protocols.shared.equities_fix_terms import CORE_TAGS, FIX_TAGS, read_core_fix, read_fix
from gateway.protocols.shared.fix_orders import (
    Fields,
    FixInstructions,
    FixOrderPort,
    average_price,
    exec_id_parts,
    exec_type_of,
    status_of,
    text_of,
    whole_of,
)
from gateway.protocols.shared.order_entry import ANY_GROUP, R_GROUP, unknown
from specs.wire.fix import codec, equities
from specs.wire.fix.codec import FixMessage
from specs.wire.fix.datatypes import ABSENT, format_decimal, parse_decimal
from specs.wire.fix.dictionary import Dictionary
from specs.wire.speed.number_cache import NumberCache

MAX_TEXT_BYTES: Final = 128

FIX_CANCELS: Final = CANCELS | {Reason.DISCONNECT: b"L"}
_CARRIED_OVER: Final = (59, 126, 47, 1, 110)
_ABSENT_MEANS: Final[Fields] = {9140: b"Y", 76: b"INET", 18: b"N", 111: b"0", 8020: b"0", 211: b"0", 20107: b"0"}

# Formatting costs by the piece, so a report is put together from fields that are ready made.
_SIDE: Final = NumberCache(lambda letter: b"54=%c\x01" % letter)
_SIZE: Final = NumberCache(lambda size: b"38=%d\x01" % size)
_PRICE: Final = NumberCache(lambda price: b"44=%b\x01" % format_decimal(price) if price else b"")
_UNTRADED: Final = NumberCache(lambda leaves: b"32=0\x0131=0\x01151=%d\x0114=0\x016=0\x01" % leaves)
_LAST_SHARES: Final = NumberCache(lambda shares: b"32=%d\x0131=" % shares)
_LEAVES: Final = NumberCache(lambda leaves: b"\x01151=%d\x01" % leaves)
_EXECUTED: Final = NumberCache(lambda executed: b"14=%d\x016=" % executed)
_CANCEL_TEXTS: Final = {reason: b"58=%b\x01" % letter for reason, letter in FIX_CANCELS.items()}


class EquitiesFixPort(FixOrderPort):
    def __init__(self, setup: PortSetup, dictionary: Dictionary, echoed: tuple[int, ...]) -> None:
        super().__init__(setup, dictionary, echoed)
        self._tags = echoed
        self.flags = Flags(FIX_FLAGS[self.rules])

    def price_of(self, event: Event) -> i64:
        """What a report has in Price (44)."""
        return event.order.limit

    def echo_of(self, order: Order) -> bytes:
        """The instructions that a report repeats."""
        return order.memo

    def send(self, kind: bytes, client_id: bytes, body: bytes) -> None:
        """For a dialect whose header depends on the order."""
        self.fix.send(kind, body)

    def find_fault(self, message: FixMessage, instructions: FixInstructions) -> Refusal | None:
        fault = super().find_fault(message, instructions)
        if fault is None and message.side != b"1" and message.side != b"2" and not instructions.located:
            return Refusal(Reason.LOCATE, "GEN-7", "a short sale needs LocateReqd (114) N")
        return fault

    def receive(self, message: FixMessage) -> None:
        if len(message.rest) > MAX_TEXT_BYTES and len(_fields(message).get(58, b"")) > MAX_TEXT_BYTES:
            self.fix.log_out(f"Text (58) holds at most {MAX_TEXT_BYTES} bytes", True)
        else:
            super().receive(message)

    def amend(self, current: Fields, requested: Fields) -> Fields:
        changeable = (114, 21002, 18, 111, 9391, 9392) if self.rules == "bx" else (114, 21002)
        carried = _CARRIED_OVER if self.rules == "bx" else (*_CARRIED_OVER, 111)
        amended = dict(current)
        for tag, value in requested.items():
            if tag in changeable:
                amended[tag] = value
            elif tag in self._tags and tag not in carried and not self._is_unchanged(tag, value, current):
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
        fields = _fields(message)
        self.used_ids.set(message.client_id, 0)
        try:
            self._act_on_firm(message, fields)
            result = b"22203=%b\x01" % fields[22202]
        except Refusal as refusal:
            result = b"22203=0\x01532=%b\x01" % refusal.why.encode("ascii", "replace")
        self.fix.send(b"PR", self.as_sent((11, 1, 109, 22202, 55, 54, 20107)) + result)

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

    def refusal_tags(self, reason: Reason) -> bytes:
        letter, number = REJECTS[reason]
        return b"58=%b\x0122204=%d\x01" % (letter, number)

    def tell(self, event: Event) -> None:
        kind = event.kind
        if kind is Kind.ACCEPTED or kind is Kind.REPLACED:
            self.send_report(event, b"")
        elif kind is Kind.FILLED:
            routed = b"382=1\x01375=%b\x01" % event.code.encode() if event.code else b""
            self.send_report(event, b"%b9882=%b\x01" % (routed, self.flags.of(event)))
        elif kind is Kind.BROKEN:
            self.send_report(event, b"19=%d\x0158=%b\x01" % (event.match, event.code.encode()))
        elif kind is Kind.CANCELLED or kind is Kind.PREVENTED:
            text = _CANCEL_TEXTS[event.reason]
            self.send_report(event, b"378=5\x01" + text if event.leaves else text)
        elif kind is Kind.REJECTED:
            self.send_report(event, self.refusal_tags(event.reason))
        elif kind is Kind.REFUSED:
            self.tell_refused(event)

    def send_report(self, event: Event, tags: bytes) -> None:
        """`37=7|11=A|17=E9|20=0|150=0|39=0|55=AAPL|54=1|38=100|44=10.00|`, the echo, `32=0|...|6=0|60=...|`, tags."""
        order = event.order
        client_id, original = self.ids_of(event)
        letter, exec_number = exec_id_parts(event)
        if event.kind is Kind.REJECTED:
            symbol, side, size, price = self.as_sent((55, 54, 38, 44)), b"", b"", b""  # all four in one
        else:
            symbol, side = (
                self.symbols.fix_field(order.listing),
                _SIDE.of(side_letter(order.side, order.marking, b"1256")),
            )
            size, price = _SIZE.of(event.size), _PRICE.of(self.price_of(event))
        self.send(
            b"8",
            order.client_id,
            b"37=%d\x0111=%b\x01%b17=%b%d%b%b%b%b%b%b%b60=%b\x01%b"
            % (
                int(order.id), client_id, original, letter, exec_number, _state_of(event), symbol, side, size, price,
                self.echo_of(order), _progress_of(event), self.transact_time(), tags,
            ),
        )  # fmt: skip


class FixPort(EquitiesFixPort):
    def __init__(self, setup: PortSetup) -> None:
        super().__init__(setup, equities.FIX, FIX_TAGS)
        self.column = R_GROUP

    def draft(self, message: FixMessage, instructions: FixInstructions) -> Order:
        order = super().draft(message, instructions)
        if instructions.has_discretion:
            order.terms = dataclasses.replace(order.terms, discretion_price=order.limit)
            if instructions.display_price or order.terms.peg is Peg.NONE:
                order.limit = instructions.display_price
        return order

    def price_of(self, event: Event) -> i64:
        order = event.order
        return order.terms.discretion_price if has_discretion(order.terms) else order.limit

    def interpret(self, fields: Fields, instructions: FixInstructions) -> None:
        if 76 not in fields:
            instructions.echo += b"76=INET\x01"
        instructions.terms = self.new_terms(text_of(fields, 109))
        read_fix(fields, instructions, self.day.clock.midnight_ns, self.rules)
        self.finish_terms(instructions.terms)


class RankedFixPort(EquitiesFixPort):
    """A dialect that, like OUCH, tells where an order is ranked and when that changes."""

    def price_of(self, event: Event) -> i64:
        return ranked_price(event)

    def tell(self, event: Event) -> None:
        kind, weight = event.kind, event.order.weight
        if kind is Kind.REPRICED or kind is Kind.REFRESHED:
            self.send_report(event, b"378=3\x01" if kind is Kind.REPRICED else b"378=1\x01")
        elif kind is Kind.ACCEPTED and weight is not Weight.UNKNOWN:
            self.send_report(event, b"9883=%b\x01" % WEIGHTS[weight])
        else:
            super().tell(event)


class CoreFixPort(RankedFixPort):
    def __init__(self, setup: PortSetup) -> None:
        super().__init__(setup, equities.CORE_FIX, CORE_TAGS)
        self.column = "CORE FIX"

    def interpret(self, fields: Fields, instructions: FixInstructions) -> None:
        instructions.echo += b"76=INET\x01"
        instructions.terms = self.new_terms(text_of(fields, 109))
        read_core_fix(fields, instructions, self.day.clock.midnight_ns)
        self.finish_terms(instructions.terms)


def _state_of(event: Event) -> bytes:
    if event.kind is Kind.ACCEPTED and event.leaves and not event.executed:
        return b"\x0120=0\x01150=0\x0139=0\x01"
    if event.kind is Kind.CANCELLED:
        return b"\x0120=0\x01150=4\x0139=4\x01"
    transaction = b"1" if event.kind is Kind.BROKEN else b"0"
    return b"\x0120=%b\x01150=%b\x0139=%b\x01" % (transaction, exec_type_of(event), status_of(event))


def _progress_of(event: Event) -> bytes:
    if event.kind is Kind.FILLED or event.kind is Kind.BROKEN:
        last_shares, last_price = _LAST_SHARES.of(event.quantity), format_decimal(event.price)
    elif event.executed:
        last_shares, last_price = _LAST_SHARES.of(0), b"0"
    else:
        return _UNTRADED.of(event.leaves)
    leaves, executed = _LEAVES.of(event.leaves), _EXECUTED.of(event.executed)
    return b"%b%b%b%b%b\x01" % (last_shares, last_price, leaves, executed, average_price(event))


def ranked_price(event: Event) -> i64:
    """The price that OUCH reports."""
    kind, order = event.kind, event.order
    placed = kind is Kind.ACCEPTED or kind is Kind.REPLACED or kind is Kind.REPRICED
    return (event.price if placed else order.price) or order.limit


def _fields(message: FixMessage) -> Fields:
    return dict(codec.split_fields(message.rest))


def _pegs(fields: Fields) -> set[str]:
    return set(text_of(fields, 18).split()) & set("MPRQ")
