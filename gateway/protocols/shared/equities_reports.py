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
    exec_id_of,
    exec_type_of,
    status_of,
)
from gateway.protocols.shared.setup import PortSetup

FIX_CANCELS: Final = CANCELS | {Reason.DISCONNECT: b"L"}


class EquitiesReports(FixReports):
    """With `tells_ranking` they say, as OUCH does, where an order is ranked and when that changes."""

    def __init__(self, setup: PortSetup, flags: str, tells_ranking: bool) -> None:
        super().__init__(setup)
        self._flags: Final = Flags(flags)
        self._tells_ranking: Final = tells_ranking

    def write_header(self, client_id: bytes) -> None:
        """For a dialect whose header depends on the order."""

    def echo_of(self, order: Order) -> bytes:
        """The instructions that a report repeats."""
        return order.memo

    def refusal_tags(self, reason: Reason) -> bytes:
        letter, number = REJECTS[reason]
        return b"58=%b\x0122204=%d\x01" % (letter, number)

    def tell(self, event: Event, request: FixRequest | None) -> None:
        kind, report = event.kind, self.writer
        if kind is Kind.ACCEPTED or kind is Kind.REPLACED:
            self._write_report(event, request)
            if self._tells_ranking and kind is Kind.ACCEPTED and event.order.weight is not Weight.UNKNOWN:
                report.text(9883, WEIGHTS[event.order.weight])
        elif kind is Kind.FILLED:
            self._write_report(event, request)
            if event.code:
                report.number(382, 1)
                report.text(375, event.code.encode())
            report.text(9882, self._flags.of(event))
        elif kind is Kind.BROKEN:
            self._write_report(event, request)
            report.number(19, event.match)
            report.text(58, event.code.encode())
        elif kind is Kind.CANCELLED or kind is Kind.PREVENTED:
            self._write_report(event, request)
            if event.leaves:
                report.number(378, 5)
            report.text(58, FIX_CANCELS[event.reason])
        elif kind is Kind.REJECTED:
            self._write_report(event, request)
            report.fields(self.refusal_tags(event.reason))
        elif self._tells_ranking and (kind is Kind.REPRICED or kind is Kind.REFRESHED):
            self._write_report(event, request)
            report.number(378, 3 if kind is Kind.REPRICED else 1)
        else:
            if kind is Kind.REFUSED:
                assert request is not None
                reason = self.refusal_tags(event.reason)
                self.reject_cancel(request.message, event.order.id, status_of(event), BROKER_OPTION, reason)
            return
        self.session.send(b"8", report.take())

    def _write_report(self, event: Event, request: FixRequest | None) -> None:
        """The fields that every Execution Report has."""
        kind, order, report = event.kind, event.order, self.writer
        self.write_header(order.client_id)
        self.write_ids(event, request)
        report.text(17, exec_id_of(event))
        report.text(20, b"1" if kind is Kind.BROKEN else b"0")
        report.text(150, exec_type_of(event))
        report.text(39, status_of(event))
        if kind is Kind.REJECTED:
            assert request is not None
            report.fields(as_sent(request.message, (55, 54, 38, 44)))
        else:
            report.text(55, order.listing.code)
            report.text(54, side_code(order.side, order.marking, b"1256"))
            report.number(38, event.size)
            price = ranked_price(event) if self._tells_ranking else _entered_price(order)
            if price:
                report.price(44, price)
        report.fields(self.echo_of(order))
        self.write_last_fill(event)
        report.number(151, event.leaves)
        report.number(14, event.executed)
        report.text(6, average_price(event))
        report.text(60, self.transact_time())


def ranked_price(event: Event) -> i64:
    """The price that OUCH reports."""
    kind, order = event.kind, event.order
    placed = kind is Kind.ACCEPTED or kind is Kind.REPLACED or kind is Kind.REPRICED
    return (event.price if placed else order.price) or order.limit


def _entered_price(order: Order) -> i64:
    return order.terms.discretion_price if has_discretion(order.terms) else order.limit
