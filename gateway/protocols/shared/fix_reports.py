"""What the reports of every FIX dialect have in common."""

from typing import Final

from engine.events import Event, Kind
from engine.orders import Order
from engine.reasons import Reason
from gateway.day.port import Request
from gateway.protocols.shared.fix_fields import pick
from gateway.protocols.shared.setup import PortSetup
from specs.wire.fix import codec
from specs.wire.fix.codec import FixMessage
from specs.wire.fix.datatypes import SCALE, Timestamps, format_decimal
from specs.wire.fix.writer import FieldWriter

# CxlRejReason (102)
TOO_LATE: Final = b"0"
UNKNOWN_ORDER: Final = b"1"
BROKER_OPTION: Final = b"2"

BRANCH_BYTES: Final = 4  # Nasdaq puts the start of the ClOrdID in TargetSubID (57)


class FixRequest(Request):
    def __init__(self, order: Order, message: FixMessage) -> None:
        super().__init__(order)
        self.message: Final = message


class FixReports:
    """All that a FIX order port sends about orders."""

    def __init__(self, setup: PortSetup) -> None:
        self.session: Final = setup.fix_session()
        self.day: Final = setup.day
        self.writer: Final = FieldWriter()
        self._timestamps: Final = Timestamps()

    def tell(self, event: Event, request: FixRequest | None) -> None:
        raise NotImplementedError

    def reject_absent(self, message: FixMessage, order_id: int, status: bytes) -> None:
        """Of a cancel or replace whose order is finished, or is unknown and has no `order_id`."""
        if order_id:
            self.reject_cancel(message, order_id, status, TOO_LATE, b"58=Too late to cancel\x01")
        else:
            self.reject_cancel(message, order_id, status, UNKNOWN_ORDER, b"58=Unknown order\x01")

    def reject_cancel(self, message: FixMessage, order_id: int, status: bytes, code: bytes, reason: bytes) -> None:
        """`reason` is whole fields."""
        report = self.writer
        report.text(37, b"%d" % order_id if order_id else b"Unknown")
        report.text(11, message.client_id)
        report.text(41, message.original_id)
        report.text(39, status)
        report.text(102, code)
        report.text(434, b"1" if message.type == b"F" else b"2")
        report.fields(reason)
        self.session.send(b"9", report.take())

    def write_ids(self, event: Event, request: FixRequest | None) -> bool:
        """OrderID (37), ClOrdID (11) and, for a replace or a requested cancel, OrigClOrdID (41). True if it has 41."""
        order, report = event.order, self.writer
        report.number(37, order.id)
        if event.kind is Kind.REPLACED:
            report.text(11, order.client_id)
            report.text(41, event.former_id)
        elif request is not None and event.reason is Reason.USER:
            report.text(11, request.message.client_id or order.client_id)
            report.text(41, order.client_id)
        else:
            report.text(11, order.client_id)
            return False
        return True

    def write_last_fill(self, event: Event) -> None:
        if event.kind is Kind.FILLED or event.kind is Kind.BROKEN:
            self.writer.number(32, event.quantity)
            self.writer.price(31, event.price)
        else:
            self.writer.fields(b"32=0\x0131=0\x01")

    def transact_time(self) -> bytes:
        return self._timestamps.format(self.day.utc_ns())


def as_sent(message: FixMessage, tags: tuple[int, ...]) -> bytes:
    """A reject repeats what the client wrote, since it may not be a value that an order can hold."""
    return pick(codec.fields_of(message.frame), tags)


def status_of(event: Event) -> bytes:
    """OrdStatus (39)."""
    kind = event.kind
    if kind is Kind.REJECTED:
        return b"8"
    if not event.leaves:
        return b"2" if kind is Kind.FILLED or kind is Kind.REPLACED else b"4"
    if event.executed:
        return b"1"
    return b"5" if kind is Kind.REPLACED else b"0"


def exec_type_of(event: Event) -> bytes:
    """ExecType (150)."""
    kind = event.kind
    if kind is Kind.REPLACED:
        return b"5"
    if kind is Kind.ACCEPTED or kind is Kind.FILLED or kind is Kind.BROKEN or not event.leaves:
        return status_of(event)
    return b"D"


def exec_id_of(event: Event) -> bytes:
    """ExecID (17). A fill carries its match number, as the other side's does."""
    return b"%d" % int(event.match) if event.kind is Kind.FILLED else b"E%d" % int(event.number)


def average_price(event: Event) -> bytes:
    """AvgPx (6), to eight decimals where it has no exact form."""
    if not event.executed:
        return b"0"
    if event.notional % event.executed == 0:
        return format_decimal(event.notional // event.executed)
    notional, executed = int(event.notional), int(event.executed)  # the product can outgrow 64 bits
    fine = (2 * notional * SCALE + executed) // (2 * executed)
    return b"%d.%b" % (fine // 10**8, (b"%d" % (fine % 10**8)).rjust(8, b"0").rstrip(b"0") or b"0")
