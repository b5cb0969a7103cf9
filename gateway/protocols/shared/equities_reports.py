"""The execution reports of the equities FIX dialects."""

from typing import Final

from mypy_extensions import i64

from engine.equities.matrix import has_discretion
from engine.events import Event, Kind
from engine.orders import Order, Weight
from engine.reasons import Reason
from gateway.protocols.shared.codes import CANCELS, REJECTS, WEIGHTS, Flags, side_code
from gateway.protocols.shared.fix_reports import (
    BROKER_OPTION,
    FixReports,
    FixRequest,
    as_sent,
    average_price,
    exec_id_field,
    exec_type_of,
    id_fields,
    last_fill_fields,
    status_of,
)
from gateway.protocols.shared.setup import PortSetup
from specs.wire.fix import tags

FIX_CANCELS: Final = CANCELS | {Reason.DISCONNECT: b"L"}


class EquitiesReports(FixReports):
    """With `tells_ranking` they say, as OUCH does, where an order is ranked and when that changes."""

    def __init__(self, setup: PortSetup, flags: str, tells_ranking: bool) -> None:
        super().__init__(setup)
        self._flags: Final = Flags(flags)
        self._symbols: Final = [tags.SYMBOL.text(book.listing.code) for book in setup.venue.books_by_index]
        self._tells_ranking: Final = tells_ranking

    def header_of(self, client_id: bytes) -> bytes:
        """For a dialect whose header depends on the order."""
        return b""

    def echo_of(self, order: Order) -> bytes:
        """The instructions that a report repeats."""
        return order.memo

    def refusal_tags(self, reason: Reason) -> bytes:
        letter, number = REJECTS[reason]
        return tags.TEXT.letter(letter) + tags.REJECT_CODE.number(number)

    def tell(self, event: Event, request: FixRequest | None) -> None:
        kind, weight = event.kind, event.order.weight
        if kind is Kind.ACCEPTED and self._tells_ranking and weight is not Weight.UNKNOWN:
            self._send_report(event, request, tags.BBO_WEIGHT.letter(WEIGHTS[weight]))
        elif kind is Kind.ACCEPTED or kind is Kind.REPLACED:
            self._send_report(event, request, b"")
        elif kind is Kind.FILLED:
            self._send_report(event, request, _routed_fields(event) + tags.LIQUIDITY_FLAG.letter(self._flags.of(event)))
        elif kind is Kind.BROKEN:
            broken = tags.EXEC_REF_ID.serial(event.match)
            self._send_report(event, request, broken + tags.TEXT.text(event.code.encode()))
        elif kind is Kind.CANCELLED or kind is Kind.PREVENTED:
            reason = tags.TEXT.letter(FIX_CANCELS[event.reason])
            self._send_report(event, request, tags.RESTATEMENT_REASON.number(5) + reason if event.leaves else reason)
        elif kind is Kind.REJECTED:
            self._send_report(event, request, self.refusal_tags(event.reason))
        elif self._tells_ranking and (kind is Kind.REPRICED or kind is Kind.REFRESHED):
            self._send_report(event, request, tags.RESTATEMENT_REASON.number(3 if kind is Kind.REPRICED else 1))
        elif kind is Kind.REFUSED:
            assert request is not None
            reason = self.refusal_tags(event.reason)
            self.reject_cancel(request.message, event.order.id, status_of(event), BROKER_OPTION, reason)

    def _send_report(self, event: Event, request: FixRequest | None, last_fields: bytes) -> None:
        fields = [
            self.header_of(event.order.client_id),
            id_fields(event, request),
            exec_id_field(event),
            tags.EXEC_TRANS_TYPE.letter(b"1" if event.kind is Kind.BROKEN else b"0"),
            tags.EXEC_TYPE.letter(exec_type_of(event)),
            tags.ORD_STATUS.letter(status_of(event)),
            self._order_fields(event, request),
            self.echo_of(event.order),
            last_fill_fields(event),
            tags.LEAVES_QTY.number(event.leaves),
            tags.CUM_QTY.number(event.executed),
            tags.AVG_PX.text(average_price(event)) if event.executed else tags.AVG_PX.number(0),
            self.transact_time_field(),
            last_fields,
        ]
        self.session.send(b"8", b"".join(fields))

    def _order_fields(self, event: Event, request: FixRequest | None) -> bytes:
        if event.kind is Kind.REJECTED:
            assert request is not None
            return as_sent(request.message, (55, 54, 38, 44))
        order = event.order
        price = ranked_price(event) if self._tells_ranking else _entered_price(order)
        return b"%b%b%b%b" % (
            self._symbols[order.listing.index],
            tags.SIDE.letter(side_code(order.side, order.marking, b"1256")),
            tags.ORDER_QTY.number(event.size),
            tags.PRICE.price(price) if price else b"",
        )


def _routed_fields(event: Event) -> bytes:
    return tags.NO_CONTRA_BROKERS.number(1) + tags.CONTRA_BROKER.text(event.code.encode()) if event.code else b""


def ranked_price(event: Event) -> i64:
    """The price that OUCH reports."""
    kind, order = event.kind, event.order
    placed = kind is Kind.ACCEPTED or kind is Kind.REPLACED or kind is Kind.REPRICED
    return (event.price if placed else order.price) or order.limit


def _entered_price(order: Order) -> i64:
    return order.terms.discretion_price if has_discretion(order.terms) else order.limit
