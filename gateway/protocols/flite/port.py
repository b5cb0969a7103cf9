"""The `flite` port: FIX Lite, whose orders behave as OUCH 4.2's do."""

from typing import Final

from engine.hours import SECOND_NS
from engine.orders import Order
from engine.reasons import Reason, Refusal
from engine.terms import Peg, Terms, TimeInForce
from gateway.day.trading_day import PortSetup
from gateway.protocols.shared.codes import Flags, apply_display
from gateway.protocols.shared.equities_fix import RankedFixPort
from gateway.protocols.shared.equities_fix_terms import vet_cross
from gateway.protocols.shared.fix_orders import BROKER_OPTION, Fields, FixInstructions, text_of, whole_of
from gateway.protocols.shared.order_entry import MAX_INSTRUCTIONS, unknown
from gateway.sessions.fix import policy as fix_policy
from gateway.sessions.session import quoted
from specs.wire.fix import codec, equities
from specs.wire.fix.codec import FixMessage
from specs.wire.fix.datatypes import ABSENT, SCALE, parse_decimal

MAX_ID_BYTES: Final = 14
MAX_LIFETIME_S: Final = 99_999

_TAGS: Final = (109, 40, 59, 47, 18, 9140, 110, 9355)
_REPORTED: Final = (109, 9140, 59)
_CHANGEABLE: Final = (40, 59, 9140, 18, 110)
_LIQUIDITY: Final = {"bx": "ARJkm78pNj1rtq46", "psx": "ARJVkm"}
_TIMES: Final[dict[str, TimeInForce]] = {
    "0": TimeInForce.MARKET_HOURS,
    "1": TimeInForce.SYSTEM_HOURS,
    "6": TimeInForce.SYSTEM_HOURS,
    "3": TimeInForce.IOC,
    "4": TimeInForce.IOC,
}
_REJECTS: Final[dict[Reason, bytes]] = {
    Reason.HALTED: b"H",
    Reason.QUANTITY: b"Z",
    Reason.TOO_LARGE: b"Z",
    Reason.SYMBOL: b"S",
    Reason.DISPLAY: b"D",
    Reason.PEG: b"D",
    Reason.PEG_NOT_ALLOWED: b"D",
    Reason.CLOSED: b"C",
    Reason.FIRM: b"L",
    Reason.RETAIL: b"L",
    Reason.CROSS: b"R",
    Reason.PRICE: b"X",
    Reason.FAT_FINGER: b"X",
    Reason.MINIMUM: b"N",
    Reason.CROSSED_MARKET: b"q",
    Reason.MIDPOINT_PRICE: b"W",
    Reason.ISO: b"I",
}


class FlitePort(RankedFixPort):
    def __init__(self, setup: PortSetup) -> None:
        super().__init__(setup, equities.FLITE, _TAGS)
        self.column = "FLITE"
        self.flags = Flags(_LIQUIDITY[self.rules])
        self.fix.policy = fix_policy.FLITE
        self._echoes: dict[bytes, bytes] = {}

    def start_day(self) -> None:
        self.fix.send(b"h", b"340=2\x01")

    def end_day(self) -> None:
        self.fix.send(b"h", b"340=3\x01")

    # Requests

    def receive(self, message: FixMessage) -> None:
        if message.type == b"F":
            message.client_id = b""  # a cancel has no id of its own, so one that a client sends is a stray tag
        elif len(message.client_id) > MAX_ID_BYTES or not message.client_id.isalnum():
            self.fix.reject(message, 5, 11, f"ClOrdID (11) holds at most {MAX_ID_BYTES} letters and digits")
            return
        super().receive(message)

    def interpret(self, fields: Fields, instructions: FixInstructions) -> None:
        terms = instructions.terms = self.new_terms(text_of(fields, 109).strip())
        instructions.located = True  # FLITE has no tag to say so
        instructions.is_market = fields.get(40) == b"1"
        instructions.fill_or_kill = fields.get(59) == b"4"
        for tag, name, allowed, reason in (
            (21, "HandlInst", "1", Reason.OTHER),
            (40, "OrdType", "12", Reason.ORDER_TYPE),
            (9140, "DisplayInst", "YANPMWOTQR", Reason.DISPLAY),
            (9355, "CrossTradeFlag", "NR", Reason.CROSS),
        ):
            if text_of(fields, tag) not in allowed:
                raise unknown(reason, f"{name} ({tag})", fields[tag])
        terms.capacity = text_of(fields, 47) if text_of(fields, 47) in ("A", "P", "R") else "O"
        terms.minimum = whole_of(fields, 110, Reason.MINIMUM)
        apply_display(terms, text_of(fields, 9140), Peg.FIXED_MIDPOINT)
        instructions.needs_price = terms.peg is Peg.NONE
        for code in text_of(fields, 18).split():
            if code != "f" and code != "y":
                raise unknown(Reason.OTHER, "ExecInst (18)", code)
            terms.iso = True
        _read_time_in_force(text_of(fields, 59, "0"), terms)
        vet_cross(fields, terms)
        self.finish_terms(terms)

    def find_fault(self, message: FixMessage, instructions: FixInstructions) -> Refusal | None:
        if instructions.is_market and message.price == ABSENT:
            return Refusal(Reason.CROSS, "GEN-4", "a market order is only for a cross, and the venue holds none")
        fault = super().find_fault(message, instructions)
        if fault is None and instructions.fill_or_kill and instructions.terms.minimum * SCALE != message.quantity:
            return Refusal(Reason.MINIMUM, "GEN-7", "fill or kill needs MinQty (110) equal to OrderQty (38)")
        return fault

    def amend(self, current: Fields, requested: Fields) -> Fields:
        if self._asks_trade_now(requested):
            return current
        amended = dict(current)
        amended.pop(18, None)  # a sweep vouches for one moment only
        amended.update({tag: requested[tag] for tag in _CHANGEABLE if tag in requested})
        return amended

    def _asks_trade_now(self, requested: Fields) -> bool:
        return self.rules == "bx" and "B" in text_of(requested, 18).split()

    def receive_replace(self, message: FixMessage, order: Order) -> None:
        requested = dict(codec.split_fields(message.rest))
        if not self._asks_trade_now(requested):
            super().receive_replace(message, order)
        elif _changes(message, requested, order):
            self.refuse(order, Refusal(Reason.REPLACE, "TN-1", "a Trade Now request cannot change 38, 44, 9140 or 110"))
        else:
            super().receive_replace(message, order)
            if order.leaves and order.client_id == message.client_id:
                self.trade_now(order)

    def reject_absent(self, message: FixMessage) -> None:
        if message.type == b"F":
            text = f"ignored: the cancel names {quoted(message.original_id)}, which is no live order"
            self.session.notice("debug", "not_live", text, message.original_id)
        else:
            super().reject_absent(message)

    # Reports

    def send(self, kind: bytes, client_id: bytes, body: bytes) -> None:
        self.fix.send(kind, b"50=INET\x0157=%b\x01%b" % (client_id[:4], body))

    def reject_cancel(self, message: FixMessage, order_id: int, status: bytes, code: bytes, tags: bytes) -> None:
        reason = b"" if code == BROKER_OPTION else b"102=%b\x01" % code
        named = b"%d" % order_id if order_id else b"Unknown"
        body = b"37=%b\x0141=%b\x0139=%b\x01%b%b" % (named, message.original_id, status, reason, tags)
        self.send(b"9", message.original_id, body)

    def refusal_tags(self, reason: Reason) -> bytes:
        return b"58=%b\x01" % _REJECTS.get(reason, b"O")

    def echo_of(self, order: Order) -> bytes:
        echo = self._echoes.get(order.memo)
        if echo is None:
            if len(self._echoes) > MAX_INSTRUCTIONS:
                self._echoes.clear()
            reported = [field for field in codec.split_fields(order.memo) if field[0] in _REPORTED]
            echo = self._echoes[order.memo] = b"76=INET\x01" + codec.join_fields(reported)
        return echo


def _read_time_in_force(code: str, terms: Terms) -> None:
    """What is not a code is seconds to live."""
    if code in _TIMES:
        terms.time_in_force = _TIMES[code]
    elif code.isascii() and code.isdigit() and len(code) < 10 and 0 < int(code) <= MAX_LIFETIME_S:
        terms.time_in_force, terms.lifetime_ns = TimeInForce.TIMED, int(code) * SECOND_NS
    else:
        raise unknown(Reason.TIME_IN_FORCE, "TimeInForce (59)", code)


def _changes(message: FixMessage, requested: Fields, order: Order) -> bool:
    display = dict(codec.split_fields(order.memo))[9140]
    minimum = requested.get(110, b"%d" % order.terms.minimum)
    return (
        message.quantity != (order.quantity - order.prevented) * SCALE
        or message.price != order.limit
        or requested.get(9140, display) != display
        or int(parse_decimal(minimum, 0, len(minimum))) != order.terms.minimum * SCALE
    )
