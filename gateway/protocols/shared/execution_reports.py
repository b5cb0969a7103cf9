"""The one writer of FIX execution reports, for order entry and the drop copy alike."""

from typing import Final

from mypy_extensions import i64

from engine.events import Event, Kind
from engine.orders import Order
from gateway.protocols.shared.codes import FIX_SIDES, side_index
from gateway.protocols.shared.setup import PortSetup
from specs.wire.fix import tags
from specs.wire.fix.datatypes import SCALE, Timestamps, format_decimal
from specs.wire.speed.number_cache import NumberCache

_SIDES: Final = [tags.SIDE.text(code) for code in FIX_SIDES]
_UNTRADED: Final = NumberCache(lambda leaves: b"32=0\x0131=0\x01151=%d\x0114=0\x016=0\x01" % leaves)


class ReportWriter:
    """A dialect overrides the parts that it gives otherwise than equities order entry does. Each is whole fields."""

    def __init__(self, setup: PortSetup) -> None:
        self.session: Final = setup.fix_session()
        self.day: Final = setup.day
        self._timestamps: Final = Timestamps()
        self._time_ns = -1
        self._time_field = b""

    def header_of(self, client_id: bytes) -> bytes:
        return b""

    def symbol_of(self, order: Order) -> bytes:
        raise NotImplementedError

    def price_of(self, event: Event) -> bytes:
        return price_field(event.order.limit)

    def text_of(self, event: Event) -> bytes:
        """Those of the order's own fields that a report repeats."""
        return event.order.text

    def echo_of(self, event: Event) -> bytes:
        """The instructions that a report repeats."""
        return event.order.memo

    def progress_of(self, event: Event) -> bytes:
        """32, 31, 151, 14 and 6."""
        if not event.executed and event.kind is not Kind.BROKEN:
            return _UNTRADED.of(event.leaves)
        return b"%b%b6=%b\x01" % (last_fill_fields(event), total_fields(event), average_price(event))

    def exec_id_end(self, event: Event) -> bytes:
        """What follows the number in ExecID (17)."""
        return b"\x01"

    def _transact_time(self) -> bytes:
        if self._time_ns != self.day.ledger.now_ns:
            self._time_ns = self.day.ledger.now_ns
            self._time_field = tags.TRANSACT_TIME.text(self._timestamps.format(self.day.utc_ns()))
        return self._time_field

    def write(
        self, event: Event, client_id: bytes, other_ids: bytes, exec_type: bytes, as_sent: bytes, last: bytes
    ) -> None:
        """`as_sent`, if there is any, stands for the symbol, side, size and price.

        It is one format, since that compiles to a single copy. Its lines and its values are in the same order.
        """
        order, is_fill = event.order, event.kind is Kind.FILLED
        if len(as_sent):
            symbol, side, size, price = as_sent, b"", b"", b""
        else:
            symbol, side = self.symbol_of(order), _SIDES[side_index(order.side, order.marking)]
            size, price = tags.ORDER_QTY.number(event.size), self.price_of(event)
        body = (
            b"%b37=%d\x0111=%b\x01%b"
            b"%b%d%b"  # 17. A fill carries its match number, as the other side's does.
            b"%b"  # 20, 150 and 39
            b"%b%b%b%b"  # 55, 54, 38 and 44
            b"%b%b%b"
            b"%b%b"
        ) % (
            self.header_of(client_id), int(order.id), client_id, other_ids,
            b"17=" if is_fill else b"17=E", int(event.match if is_fill else event.number), self.exec_id_end(event),
            _state_fields(event, exec_type),
            symbol, side, size, price,
            self.text_of(event), self.echo_of(event), self.progress_of(event),
            self._transact_time(), last,
        )  # fmt: skip
        self.session.send(b"8", body)


def price_field(price: i64) -> bytes:
    return tags.PRICE.price(price) if price else b""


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


def _state_fields(event: Event, exec_type: bytes) -> bytes:
    """A restatement says new, even of an order that has fills."""
    if event.kind is Kind.CANCELLED:
        return b"20=0\x01150=4\x0139=4\x01"
    if event.kind is Kind.ACCEPTED and event.leaves and not event.executed:
        return b"20=0\x01150=0\x0139=0\x01"
    status = b"0" if exec_type[0] == ord("D") else status_of(event)
    return b"20=%b\x01150=%b\x0139=%b\x01" % (b"1" if event.kind is Kind.BROKEN else b"0", exec_type, status)


def last_fill_fields(event: Event) -> bytes:
    if event.kind is Kind.FILLED or event.kind is Kind.BROKEN:
        return tags.LAST_SHARES.number(event.quantity) + tags.LAST_PX.price(event.price)
    return b"32=0\x0131=0\x01"


def total_fields(event: Event) -> bytes:
    return tags.LEAVES_QTY.number(event.leaves) + tags.CUM_QTY.number(event.executed)


def average_price(event: Event) -> bytes:
    """AvgPx (6), to eight decimals where it has no exact form."""
    if not event.executed:
        return b"0"
    if event.notional % event.executed == 0:
        return format_decimal(event.notional // event.executed)
    notional, executed = int(event.notional), int(event.executed)  # the product can outgrow 64 bits
    fine = (2 * notional * SCALE + executed) // (2 * executed)
    return b"%d.%b" % (fine // 10**8, (b"%d" % (fine % 10**8)).rjust(8, b"0").rstrip(b"0") or b"0")
