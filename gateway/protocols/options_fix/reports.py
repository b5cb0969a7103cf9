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
from gateway.protocols.shared.execution_reports import exec_type_of, last_fill_fields, total_fields
from gateway.protocols.shared.fix_fields import only, pick
from gateway.protocols.shared.fix_reports import (
    BROKER_OPTION,
    TOO_LATE,
    UNKNOWN_ORDER,
    FixReports,
    FixRequest,
    Target,
    is_requested_cancel,
    target_of,
)
from gateway.protocols.shared.order_entry import remember
from gateway.protocols.shared.setup import PortSetup
from specs.wire.fix import codec, tags
from specs.wire.fix.message import FixMessage

_REJECT_ECHO: Final = (55, 201, 202, 54, 38, 44, 59, 9210, *ECHOED_TAGS, 1, 440)
_ABSENCES: Final = {b"2": b"TARGET FILLED", b"4": b"TARGET CANCELLED"}


class OptionsReports(FixReports):
    def __init__(self, setup: PortSetup) -> None:
        super().__init__(setup)
        self._trade_date = tags.TRADE_DATE.text(_digits_of(setup.day.clock.trade_date))
        self._echoes: dict[bytes, bytes] = {}  # by memo
        self._series_tags: dict[int, bytes] = {}  # by listing

    def reject_absent(self, message: FixMessage, target: Target) -> None:
        """Only a filled order counts as too late here."""
        status = target.status
        if target.order_id:
            code, text = TOO_LATE if status == b"2" else BROKER_OPTION, _ABSENCES.get(status, b"TARGET NOT OPEN")
        else:
            code, text = UNKNOWN_ORDER, b"TARGET NOT FOUND"
        self.reject_cancel(message, target, code, tags.TEXT.text(text))

    def tell(self, event: Event, request: FixRequest | None) -> None:
        kind = event.kind
        if kind is Kind.ACCEPTED or kind is Kind.REPLACED:
            self._send_report(event, request, exec_type_of(event), b"")
        elif kind is Kind.FILLED:
            liquidity = tags.OPTIONS_LIQUIDITY.number(LIQUIDITY[event.liquidity])
            self._send_report(event, request, exec_type_of(event), liquidity)
        elif kind is Kind.CANCELLED:
            # Even a cancel that nobody asked for has OrigClOrdID.
            original = b"" if is_requested_cancel(event, request) else tags.ORIG_CL_ORD_ID.text(event.order.client_id)
            self._send_report(event, request, b"4", original + _cancel_reason(event.reason))
        elif kind is Kind.REJECTED:
            self._send_report(event, request, b"8", reject_tags(event))
        elif kind is Kind.BOOKED:
            self._send_report(event, request, b"I", tags.WORKING_INDICATOR.letter(b"Y"))
        elif kind is Kind.BROKEN:
            broken = b"19=%d%b\x0158=%b\x01" % (int(event.match), _side_of_fill(event), event.code.encode())
            self._send_report(event, request, exec_type_of(event), broken)
        elif kind is Kind.REFUSED and request is not None:
            text = tags.TEXT.text(refusal_text(event, request.message.type == b"G"))
            self.reject_cancel(request.message, target_of(event), BROKER_OPTION, text)

    def _send_report(self, event: Event, request: FixRequest | None, exec_type: bytes, last_fields: bytes) -> None:
        self.send_report(event, request, exec_type, self._trade_date + last_fields)

    def rejected_fields(self, message: FixMessage) -> bytes:
        return tags.SECURITY_TYPE.text(b"OPT") + pick({59: b"0"} | message.fields(), _REJECT_ECHO)

    def exec_id_end(self, event: Event) -> bytes:
        return _side_of_fill(event) + b"\x01" if event.kind is Kind.FILLED else b"\x01"

    def symbol_of(self, order: Order) -> bytes:
        series = self._series_tags.get(order.listing.index)
        if series is None:
            series = self._series_tags[order.listing.index] = _name(order) + _month_and_day(order)
        return series

    def text_of(self, event: Event) -> bytes:
        text = event.order.text
        if event.kind is Kind.REJECTED or not len(text):
            return b""
        return codec.field_in(text, b"1=") + codec.field_in(text, b"440=")

    def echo_of(self, event: Event) -> bytes:
        order = event.order
        if event.kind is Kind.REJECTED:
            return b""
        echo = self._echoes.get(order.memo) or remember(self._echoes, order.memo, only(order.memo, ECHOED_TAGS))
        request = tags.REQUEST_ID.serial(event.request) if event.request else b""
        return b"59=%b\x01%b%b" % (running_time_in_force(order), echo, request)

    def progress_of(self, event: Event) -> bytes:
        return b"%b%b6=0\x01" % (last_fill_fields(event), total_fields(event))


def request_notice(event: Event) -> bytes:
    """RFP-2, RFP-10: the same bytes for every recipient, and none of them the sender's own words."""
    order = event.order
    fields = [
        tags.REQUEST_ID.serial(event.request),
        _name(order),
        _interest(event),
        tags.ORD_TYPE.letter(b"2" if order.limit else b"1"),
        tags.CAPACITY.text(order.terms.capacity.encode()),
        tags.EXEC_INST.letter(b"f") if order.terms.iso else b"",
    ]
    return b"".join(fields)


def _cancel_reason(reason: Reason) -> bytes:
    if reason is Reason.RETURNED:
        return tags.ORD_REJ_REASON.number(0) + tags.TEXT.text(b"SUSPEND")
    return tags.TEXT.text(reason.name.replace("_", " ").encode())


def _interest(event: Event) -> bytes:
    order = event.order
    price = tags.PRICE.price(order.limit) if order.limit else b""
    return tags.SIDE.letter(b"1" if order.side == BUY else b"2") + tags.ORDER_QTY.number(event.size) + price


def _side_of_fill(event: Event) -> bytes:
    """It follows the match number, since an ExecID is unique in a firm, and a firm may be on both sides."""
    return b"B" if event.order.side == BUY else b"S"


def _digits_of(day: date) -> bytes:
    return day.isoformat().replace("-", "").encode()


def _series_of(order: Order) -> Series:
    assert isinstance(order.listing, Series)
    return order.listing


def _name(order: Order) -> bytes:
    series = _series_of(order)
    fields = [
        tags.SYMBOL.text(series.root.encode()),
        tags.SECURITY_TYPE.text(b"OPT"),
        tags.PUT_OR_CALL.letter(b"1" if series.is_call else b"0"),
        tags.STRIKE_PRICE.price(series.strike),
        tags.MATURITY_DATE.text(_digits_of(series.expiry)),
    ]
    return b"".join(fields)


def _month_and_day(order: Order) -> bytes:
    expiry = _digits_of(_series_of(order).expiry)
    return tags.MATURITY_MONTH_YEAR.text(expiry[:MONTH_YEAR_BYTES]) + tags.MATURITY_DAY.text(expiry[MONTH_YEAR_BYTES:])


def running_time_in_force(order: Order) -> bytes:
    """TimeInForce (59) as the order is being handled, which may not be as it was sent."""
    terms = order.terms
    if terms.time_in_force is TimeInForce.IOC:
        return b"4" if b"\x0159=4\x01" in order.memo else b"3"
    return b"2" if terms.time_in_force is TimeInForce.OPENING else b"1" if terms.good_till_cancelled else b"0"
