"""What an `options-fix` port sends about orders and Requests for PRISM."""

from datetime import date
from typing import Final

from engine.events import Event, Kind
from engine.options.series import Series
from engine.orders import Order
from engine.prices import BUY
from engine.reasons import Reason
from engine.terms import TimeInForce
from gateway.protocols.options_fix.memo import ECHOED_TAGS
from gateway.protocols.options_fix.terms import MONTH_YEAR_BYTES, refusal_text, reject_tags
from gateway.protocols.shared.clearing import LIQUIDITY
from gateway.protocols.shared.fix_fields import only, pick, remember
from gateway.protocols.shared.fix_reports import (
    BROKER_OPTION,
    TOO_LATE,
    UNKNOWN_ORDER,
    FixReports,
    FixRequest,
    exec_id_of,
    exec_type_of,
    status_of,
)
from gateway.protocols.shared.setup import PortSetup
from specs.wire.fix import codec
from specs.wire.fix.codec import FixMessage
from specs.wire.fix.datatypes import format_decimal

_REJECT_ECHO: Final = (55, 201, 202, 54, 38, 44, 59, 9210, *ECHOED_TAGS)
_ABSENCES: Final = {b"2": b"TARGET FILLED", b"4": b"TARGET CANCELLED"}


class OptionsReports(FixReports):
    def __init__(self, setup: PortSetup) -> None:
        super().__init__(setup)
        self._trade_date = _digits_of(setup.day.clock.trade_date)
        self._echoes: dict[bytes, bytes] = {}  # by memo
        self._series_tags: dict[int, bytes] = {}  # by listing

    def reject_absent(self, message: FixMessage, order_id: int, status: bytes) -> None:
        """Only a filled order counts as too late here."""
        if order_id:
            code, text = TOO_LATE if status == b"2" else BROKER_OPTION, _ABSENCES.get(status, b"TARGET NOT OPEN")
        else:
            code, text = UNKNOWN_ORDER, b"TARGET NOT FOUND"
        self.reject_cancel(message, order_id, status, code, b"58=%b\x01" % text)

    def tell(self, event: Event, request: FixRequest | None) -> None:
        kind, report = event.kind, self.writer
        if kind is Kind.ACCEPTED or kind is Kind.REPLACED:
            self._write_report(event, request, exec_type_of(event))
        elif kind is Kind.FILLED:
            self._write_report(event, request, exec_type_of(event))
            report.number(9730, LIQUIDITY[event.liquidity])
        elif kind is Kind.CANCELLED:
            if not self._write_report(event, request, b"4"):
                report.text(41, event.order.client_id)  # even a cancel that nobody asked for has it
            if event.reason is Reason.RETURNED:
                report.number(103, 0)
                report.text(58, b"SUSPEND")
            else:
                report.text(58, event.reason.name.replace("_", " ").encode())
        elif kind is Kind.REJECTED:
            self._write_report(event, request, b"8")
            report.fields(reject_tags(event))
        elif kind is Kind.BOOKED:
            self._write_report(event, request, b"I")
            report.text(636, b"Y")
        elif kind is Kind.BROKEN:
            self._write_report(event, request, exec_type_of(event))
            report.text(19, _fill_id(event))
            report.text(58, event.code.encode())
        else:
            if kind is Kind.REFUSED and request is not None:
                text = b"58=%b\x01" % refusal_text(event, request.message.type == b"G")
                self.reject_cancel(request.message, event.order.id, status_of(event), BROKER_OPTION, text)
            return
        self.session.send(b"8", report.take())

    def _write_report(self, event: Event, request: FixRequest | None, exec_type: bytes) -> bool:
        """The fields that every Execution Report has. True if OrigClOrdID (41) is among them."""
        kind, report = event.kind, self.writer
        has_original = self.write_ids(event, request)
        report.text(17, _fill_id(event) if kind is Kind.FILLED else exec_id_of(event))
        report.text(20, b"1" if kind is Kind.BROKEN else b"0")
        report.text(150, exec_type)
        report.text(39, status_of(event))
        if kind is Kind.REJECTED:
            assert request is not None
            report.text(167, b"OPT")
            report.fields(pick({59: b"0"} | codec.fields_of(request.message.frame), _REJECT_ECHO))
        else:
            self._write_order(event)
        self.write_last_fill(event)
        report.number(151, event.leaves)
        report.number(14, event.executed)
        report.number(6, 0)
        report.text(60, self.transact_time())
        report.text(75, self._trade_date)
        return has_original

    def _write_order(self, event: Event) -> None:
        order, report = event.order, self.writer
        echo, series = self._echoes.get(order.memo), self._series_tags.get(order.listing.index)
        if echo is None:
            echo = remember(self._echoes, order.memo, only(order.memo, ECHOED_TAGS))
        if series is None:
            expiry = _digits_of(_series_of(order).expiry)
            month, day = expiry[:MONTH_YEAR_BYTES], expiry[MONTH_YEAR_BYTES:]
            series = self._series_tags[order.listing.index] = _name(order) + b"200=%b\x01205=%b\x01" % (month, day)
        report.fields(series)
        self._write_interest(event)
        report.text(59, running_time_in_force(order))
        report.fields(echo)
        if event.request:
            report.number(9210, event.request)

    def _write_interest(self, event: Event) -> None:
        order, report = event.order, self.writer
        report.text(54, b"1" if order.side == BUY else b"2")
        report.number(38, event.size)
        if order.limit:
            report.price(44, order.limit)

    def request_notice(self, event: Event) -> bytes:
        """RFP-2, RFP-10: the same bytes for every recipient, and none of them the sender's own words."""
        order, report = event.order, self.writer
        report.number(9210, event.request)
        report.fields(_name(order))
        self._write_interest(event)
        report.text(40, b"2" if order.limit else b"1")
        report.text(47, order.terms.capacity.encode())
        if order.terms.iso:
            report.text(18, b"f")
        return report.take()


def _fill_id(event: Event) -> bytes:
    """The match number and the side, since an ExecID is unique in a firm, and a firm may be on both sides."""
    return b"%d%b" % (event.match, b"B" if event.order.side == BUY else b"S")


def _digits_of(day: date) -> bytes:
    return day.isoformat().replace("-", "").encode()


def _series_of(order: Order) -> Series:
    assert isinstance(order.listing, Series)
    return order.listing


def _name(order: Order) -> bytes:
    series = _series_of(order)
    return codec.join_fields(
        [
            (55, series.root.encode()),
            (167, b"OPT"),
            (201, b"1" if series.is_call else b"0"),
            (202, format_decimal(series.strike)),
            (541, _digits_of(series.expiry)),
        ]
    )


def running_time_in_force(order: Order) -> bytes:
    """TimeInForce (59) as the order is being handled, which may not be as it was sent."""
    terms = order.terms
    if terms.time_in_force is TimeInForce.IOC:
        return b"4" if b"\x0159=4\x01" in order.memo else b"3"
    return b"2" if terms.time_in_force is TimeInForce.OPENING else b"1" if terms.good_till_cancelled else b"0"
