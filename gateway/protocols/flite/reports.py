"""Where FLITE's reports differ from those of the other equities dialects."""

from typing import Final

from engine.events import Event
from engine.reasons import Reason
from gateway.protocols.flite.memo import REPORTED_TAGS
from gateway.protocols.shared.equities_reports import EquitiesReports, limit_or_new_price
from gateway.protocols.shared.execution_reports import price_field
from gateway.protocols.shared.fix_fields import only
from gateway.protocols.shared.fix_reports import BRANCH_BYTES, Target, order_id_field, reject_reason_field
from gateway.protocols.shared.order_entry import remember
from gateway.protocols.shared.setup import PortSetup
from specs.wire.fix import tags
from specs.wire.fix.message import FixMessage

_LIQUIDITY: Final = {"bx": "ARJkm78pNj1rtq46", "psx": "ARJVkm"}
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


class FliteReports(EquitiesReports):
    def __init__(self, setup: PortSetup) -> None:
        super().__init__(setup, _LIQUIDITY[setup.rules], tells_ranking=True)
        self._echoes: dict[bytes, bytes] = {}

    def header_of(self, client_id: bytes) -> bytes:
        return tags.SENDER_SUB_ID.text(b"INET") + tags.TARGET_SUB_ID.text(client_id[:BRANCH_BYTES])

    def price_of(self, event: Event) -> bytes:
        return price_field(limit_or_new_price(event))

    def reject_cancel(self, message: FixMessage, target: Target, code: bytes, last_fields: bytes) -> None:
        fields = [
            self.header_of(message.original_id),
            order_id_field(target.order_id),
            tags.ORIG_CL_ORD_ID.text(message.original_id),
            tags.ORD_STATUS.letter(target.status),
            reject_reason_field(code),
            last_fields,
        ]
        self.session.send(b"9", b"".join(fields))

    def refusal_tags(self, reason: Reason) -> bytes:
        return tags.TEXT.letter(_REJECTS.get(reason, b"O"))

    def echo_of(self, event: Event) -> bytes:
        order = event.order
        echo = self._echoes.get(order.memo)
        if echo is None:
            echo = remember(self._echoes, order.memo, b"76=INET\x01" + only(order.memo, REPORTED_TAGS))
        return echo
