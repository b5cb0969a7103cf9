"""What the reports of every FIX dialect have in common."""

from typing import Final

from mypy_extensions import mypyc_attr

from engine.events import Event, Kind
from engine.orders import Order
from engine.reasons import Reason
from gateway.day.port import Request
from gateway.protocols.shared.execution_reports import ReportWriter, status_of
from gateway.protocols.shared.fix_fields import pick
from specs.wire.fix import tags
from specs.wire.fix.message import FixMessage

# CxlRejReason (102)
TOO_LATE: Final = b"0"
UNKNOWN_ORDER: Final = b"1"
BROKER_OPTION: Final = b"2"
NO_CODE: Final = b""

BRANCH_BYTES: Final = 4  # Nasdaq puts the start of the ClOrdID in TargetSubID (57)


@mypyc_attr(acyclic=True)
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


class FixReports(ReportWriter):
    """All that a FIX order port sends about orders."""

    def rejected_fields(self, message: FixMessage) -> bytes:
        return as_sent(message, (55, 54, 38, 44))

    def send_report(self, event: Event, request: FixRequest | None, exec_type: bytes, last: bytes) -> None:
        """A replace and a requested cancel have OrigClOrdID (41)."""
        client_id, original, rejected = event.order.client_id, b"", b""
        if event.kind is Kind.REPLACED:
            original = tags.ORIG_CL_ORD_ID.text(event.former_id)
        elif request is not None and event.kind is Kind.REJECTED:
            rejected = self.rejected_fields(request.message)
        elif request is not None and is_requested_cancel(event, request):
            client_id, original = request.message.client_id or client_id, tags.ORIG_CL_ORD_ID.text(client_id)
        self.write(event, client_id, original, exec_type, rejected, last)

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


def order_id_field(order_id: int) -> bytes:
    return tags.ORDER_ID.serial(order_id) if order_id else tags.ORDER_ID.text(b"Unknown")


def reject_reason_field(code: bytes) -> bytes:
    return tags.CXL_REJ_REASON.letter(code) if code else b""


def is_requested_cancel(event: Event, request: FixRequest | None) -> bool:
    return request is not None and event.reason is Reason.USER


def as_sent(message: FixMessage, wanted: tuple[int, ...]) -> bytes:
    """A reject repeats what the client wrote, since it may not be a value that an order can hold."""
    return pick(message.fields(), wanted)
