"""What the reports of every FIX dialect have in common."""

from typing import Final

from engine.events import Event, Kind
from engine.orders import Order
from engine.reasons import Reason
from gateway.day.port import Request
from gateway.protocols.shared.fix_fields import pick
from gateway.protocols.shared.setup import PortSetup
from specs.wire.fix import codec, tags
from specs.wire.fix.codec import FixMessage
from specs.wire.fix.datatypes import SCALE, Timestamps, format_decimal

# CxlRejReason (102)
TOO_LATE: Final = b"0"
UNKNOWN_ORDER: Final = b"1"
BROKER_OPTION: Final = b"2"
NO_CODE: Final = b""

BRANCH_BYTES: Final = 4  # Nasdaq puts the start of the ClOrdID in TargetSubID (57)


class FixRequest(Request):
    def __init__(self, order: Order, message: FixMessage) -> None:
        super().__init__(order)
        self.message: Final = message


class Target:
    """The order that a cancel or a replace names, as its reject describes it. An unknown one has no `order_id`."""

    def __init__(self, order_id: int, status: bytes, firm: bytes) -> None:
        self.order_id: Final = order_id
        self.status: Final = status
        self.firm: Final = firm


def target_of(event: Event) -> Target:
    return Target(event.order.id, status_of(event), event.order.terms.firm.encode())


class FixReports:
    """All that a FIX order port sends about orders."""

    def __init__(self, setup: PortSetup) -> None:
        self.session: Final = setup.fix_session()
        self.day: Final = setup.day
        self._timestamps: Final = Timestamps()

    def tell(self, event: Event, request: FixRequest | None) -> None:
        raise NotImplementedError

    def reject_absent(self, message: FixMessage, target: Target) -> None:
        """Of a cancel or replace whose order is finished or unknown."""
        raise NotImplementedError

    def reject_cancel(self, message: FixMessage, target: Target, code: bytes, last_fields: bytes) -> None:
        fields = [
            order_id_field(target.order_id),
            tags.CL_ORD_ID.text(message.client_id),
            tags.ORIG_CL_ORD_ID.text(message.original_id),
            tags.ORD_STATUS.letter(target.status),
            reject_reason_field(code),
            tags.CXL_REJ_RESPONSE_TO.letter(b"1" if message.type == b"F" else b"2"),
            last_fields,
        ]
        self.session.send(b"9", b"".join(fields))

    def transact_time(self) -> bytes:
        return self._timestamps.format(self.day.utc_ns())


def order_id_field(order_id: int) -> bytes:
    return tags.ORDER_ID.serial(order_id) if order_id else tags.ORDER_ID.text(b"Unknown")


def reject_reason_field(code: bytes) -> bytes:
    return tags.CXL_REJ_REASON.letter(code) if code else b""


def is_requested_cancel(event: Event, request: FixRequest | None) -> bool:
    return request is not None and event.reason is Reason.USER


def client_ids(event: Event, request: FixRequest | None) -> tuple[bytes, bytes]:
    """The value of ClOrdID (11), and the whole field OrigClOrdID (41) of a replace or a requested cancel."""
    order = event.order
    if event.kind is Kind.REPLACED:
        return order.client_id, tags.ORIG_CL_ORD_ID.text(event.former_id)
    if request is not None and is_requested_cancel(event, request):
        return request.message.client_id or order.client_id, tags.ORIG_CL_ORD_ID.text(order.client_id)
    return order.client_id, b""


def exec_id_parts(event: Event) -> tuple[bytes, int]:
    """The prefix and number of ExecID (17). A fill carries its match number, as the other side's does."""
    return (b"", int(event.match)) if event.kind is Kind.FILLED else (b"E", int(event.number))


def exec_id_of(event: Event) -> bytes:
    prefix, number = exec_id_parts(event)
    return b"%b%d" % (prefix, number)


def last_fill_fields(event: Event) -> bytes:
    if event.kind is Kind.FILLED or event.kind is Kind.BROKEN:
        return tags.LAST_SHARES.number(event.quantity) + tags.LAST_PX.price(event.price)
    return b"32=0\x0131=0\x01"


def as_sent(message: FixMessage, wanted: tuple[int, ...]) -> bytes:
    """A reject repeats what the client wrote, since it may not be a value that an order can hold."""
    return pick(codec.fields_of(message.frame), wanted)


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


def average_price(event: Event) -> bytes:
    """AvgPx (6), to eight decimals where it has no exact form."""
    if not event.executed:
        return b"0"
    if event.notional % event.executed == 0:
        return format_decimal(event.notional // event.executed)
    notional, executed = int(event.notional), int(event.executed)  # the product can outgrow 64 bits
    fine = (2 * notional * SCALE + executed) // (2 * executed)
    return b"%d.%b" % (fine // 10**8, (b"%d" % (fine % 10**8)).rjust(8, b"0").rstrip(b"0") or b"0")
