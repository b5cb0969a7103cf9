"""The `flite` port."""

from typing import Final

from engine.hours import SECOND_NS
from engine.orders import Order
from engine.reasons import Reason, Refusal
from engine.terms import OrderType, Peg, TimeInForce
from engine.terms_draft import TermsDraft
from gateway.day.port import Port
from gateway.protocols.flite.memo import MEMO
from gateway.protocols.flite.reports import FliteReports
from gateway.protocols.shared.codes import apply_display
from gateway.protocols.shared.equities_fix_terms import vet_cross_flag
from gateway.protocols.shared.fix_fields import Fields, FixInstructions, text_of, whole_of
from gateway.protocols.shared.fix_orders import FixOrderPort
from gateway.protocols.shared.fix_reports import FixRequest
from gateway.protocols.shared.order_entry import unknown
from gateway.protocols.shared.setup import PortSetup
from gateway.sessions.fix.policy import Policy
from gateway.sessions.turn import quoted
from specs.wire.fix import codec
from specs.wire.fix.datatypes import ABSENT, SCALE, parse_decimal
from specs.wire.fix.message import FixMessage

MAX_ID_BYTES: Final = 14
MAX_LIFETIME_S: Final = 99_999

_CHANGEABLE: Final = (40, 59, 9140, 18, 110)
_NEW_ORDERS_ONLY: Final = (b"O", b"T", b"Q")  # of DisplayInst (9140)
_TIMES: Final[dict[str, TimeInForce]] = {
    "0": TimeInForce.MARKET_HOURS,
    "1": TimeInForce.SYSTEM_HOURS,
    "6": TimeInForce.SYSTEM_HOURS,
    "3": TimeInForce.IOC,
    "4": TimeInForce.IOC,
}


class FlitePort(FixOrderPort):
    def __init__(self, setup: PortSetup) -> None:
        super().__init__(setup, FliteReports(setup), MEMO)
        self.fix.policy = _session_policy()

    def start_day(self) -> None:
        self.fix.send(b"h", b"340=2\x01")

    def end_day(self) -> None:
        self.fix.send(b"h", b"340=3\x01")

    def receive(self, message: FixMessage) -> None:
        if message.type == b"F":
            message.client_id = b""  # a cancel has no id of its own, so one that a client sends is a stray tag
        elif len(message.client_id) > MAX_ID_BYTES or not message.client_id.isalnum():
            self.fix.reject(message, 5, 11, f"ClOrdID (11) holds at most {MAX_ID_BYTES} letters and digits")
            return
        super().receive(message)

    def interpret(self, fields: Fields, instructions: FixInstructions) -> None:
        terms = instructions.draft = self.new_terms(text_of(fields, 109).strip())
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
        vet_cross_flag(fields, terms)
        self.finish_terms(terms)

    def find_fault(self, message: FixMessage, instructions: FixInstructions) -> Refusal | None:
        if instructions.is_market and message.price == ABSENT:
            return Refusal(Reason.CROSS, "GEN-4", "a market order is only for a cross, and the venue holds none")
        fault = super().find_fault(message, instructions)
        if fault is None and instructions.fill_or_kill and instructions.terms.minimum * SCALE != message.quantity:
            return Refusal(Reason.MINIMUM, "GEN-7", "fill or kill needs MinQty (110) equal to OrderQty (38)")
        return fault

    def amend(self, current: Fields, requested: Fields) -> Fields:
        if requested.get(9140) in _NEW_ORDERS_ONLY:
            raise Refusal(Reason.DISPLAY, "GEN-7", "DisplayInst (9140) O, T and Q are for new orders only")
        if self._asks_trade_now(requested):
            return current
        amended = dict(current)
        amended.pop(18, None)  # an ISO covers only the quotes that stood when it was sent
        amended.update({tag: requested[tag] for tag in _CHANGEABLE if tag in requested})
        return amended

    def _asks_trade_now(self, requested: Fields) -> bool:
        return self.rules == "bx" and "B" in text_of(requested, 18).split()

    def receive_replace(self, request: FixRequest) -> None:
        order, message = request.order, request.message
        requested = self.fields_in(message)
        if not self._asks_trade_now(requested):
            super().receive_replace(request)
        elif order.terms.type is not OrderType.NON_DISPLAYED:
            self.refuse(request, Refusal(Reason.DISPLAY, "TN-3", "only a Non-Displayed order may ask for Trade Now"))
        elif _changes(message, requested, order):
            self.refuse(
                request, Refusal(Reason.REPLACE, "TN-1", "a Trade Now request cannot change 38, 44, 9140 or 110")
            )
        else:
            super().receive_replace(request)
            if order.leaves and order.client_id == message.client_id:
                self.trade_now(order)

    def reject_absent(self, message: FixMessage) -> None:
        if message.type == b"F":
            text = f"ignored: the cancel names {quoted(message.original_id)}, which is no live order"
            self.session.notice("debug", "not_live", text, message.original_id)
        else:
            super().reject_absent(message)


def _session_policy() -> Policy:
    policy = Policy()
    policy.checks_times = policy.checks_encryption = policy.rejects_wrong_comp_id = False
    policy.ignores_stale_gap_fill = policy.ends_on_lower_reset = True
    policy.test_requests, policy.grace_ns = 3, SECOND_NS
    return policy


def _read_time_in_force(code: str, terms: TermsDraft) -> None:
    """What is not a code is seconds to live."""
    if code in _TIMES:
        terms.time_in_force = _TIMES[code]
    elif code.isascii() and code.isdigit() and len(code) < 10 and 0 < int(code) <= MAX_LIFETIME_S:
        terms.time_in_force, terms.lifetime_ns = TimeInForce.TIMED, int(code) * SECOND_NS
    else:
        raise unknown(Reason.TIME_IN_FORCE, "TimeInForce (59)", code)


def _changes(message: FixMessage, requested: Fields, order: Order) -> bool:
    display = codec.fields_of(order.memo)[9140]
    minimum = requested.get(110, b"%d" % order.terms.minimum)
    return (
        message.quantity != (order.quantity - order.prevented) * SCALE
        or message.price != order.limit
        or requested.get(9140, display) != display
        or int(parse_decimal(minimum, 0, len(minimum))) != order.terms.minimum * SCALE
    )


def open_port(setup: PortSetup) -> Port:
    return FlitePort(setup)
