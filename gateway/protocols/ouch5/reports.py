"""What an `ouch5` port sends."""

from typing import Final

from mypy_extensions import i64

from engine.events import Event, Kind
from engine.orders import Order, Weight
from engine.reasons import Liquidity, Reason
from engine.terms import TimeInForce
from gateway.protocols.ouch5 import memo
from gateway.protocols.ouch5.terms import Tags, strategy_letter
from gateway.protocols.shared.codes import CANCELS, REJECTS, WEIGHTS, Flags, side_code, side_letter
from gateway.protocols.shared.soup_orders import SoupInstructions, SoupOrderPort, is_dead_on_arrival, ouch_display
from specs.wire import ouch5
from specs.wire.position import Position
from specs.wire.speed.buffer import Buffer

NO_TAGS: Final = b"\0\0"

_LIQUIDITY: Final = {"bx": "ARJkmu78eNj1rtqp", "psx": "ARJkmu"}
_WEIGHT_ELEMENTS: Final = [ouch5.encode_appendage({"bbo_weight": code.decode()})[len(NO_TAGS) :] for code in WEIGHTS]
_ACCEPTED_BYTES: Final = ouch5.ACCEPTED.size
_REPLACED_BYTES: Final = ouch5.REPLACED.size
_EXECUTED_BYTES: Final = ouch5.EXECUTED.size
_CANCELED_BYTES: Final = ouch5.CANCELED.size


class Ouch5Instructions(SoupInstructions):
    """What an order's flags and appendage amount to."""

    def __init__(self, key: bytes) -> None:
        super().__init__(key)
        self.tags: Tags = {}
        self.channel = 0
        self.tail = b""  # the optional appendage of a report
        self.accepted_tags = NO_TAGS
        self.replaced_tags = NO_TAGS
        self.flags, self.appendage = key[: memo.FLAGS.size], key[memo.FLAGS.size :]


class Ouch5Reports:
    def __init__(self, port: SoupOrderPort) -> None:
        self._soup: Final = port.soup
        self._day: Final = port.day
        self._symbols: Final = port.symbols
        self._flags: Final = Flags(_LIQUIDITY[port.rules])

    def _send(self, layout: ouch5.AppendageLayout, order: Order, tail: bytes, *fields: int | bytes) -> None:
        """For the rarer reports. `fields` are those after the UserRefNum."""
        number = memo.USER_REF_NUM.u32_be(order.memo)
        self._soup.send(layout.pack(layout.kind.encode(), self._day.time_of_day_ns(), number, *fields) + tail)

    def _begin(self, kind: i64, size: int) -> Buffer:
        """For the common reports, which are written straight into the session's output."""
        report = self._soup.begin_packet(size)
        report.byte(kind)
        report.u64_be(self._day.time_of_day_ns())
        return report

    def acknowledge(self, event: Event, instructions: Ouch5Instructions) -> None:
        """Accepted, or Replaced."""
        order = event.order
        weight = _WEIGHT_ELEMENTS[order.weight] if event.shown and order.weight is not Weight.UNKNOWN else b""
        if event.kind is Kind.ACCEPTED:
            tags = instructions.accepted_tags
            report = self._begin(ord("A"), _ACCEPTED_BYTES + len(tags) + len(weight))
        else:
            tags = instructions.replaced_tags
            report = self._begin(ord("U"), _REPLACED_BYTES + len(tags) + len(weight))
            report.u32_be(memo.USER_REF_NUM.u32_be(event.former_memo))
        _echo(report, order, memo.USER_REF_NUM)
        report.byte(side_letter(order.side, order.marking, b"BSTE"))
        report.u32_be(event.leaves)
        report.text(self._symbols.padded_as_sent(order.listing))
        report.u64_be(event.price if event.leaves and event.price else order.limit)
        is_immediate = order.terms.time_in_force is TimeInForce.IOC  # MQ-2 may have made it so
        report.byte(ord("3") if is_immediate else memo.TIME_IN_FORCE.byte(order.memo))
        report.byte(ouch_display(event, memo.DISPLAY.byte(order.memo)))
        report.u64_be(event.reference)
        _echo(report, order, memo.CAPACITY_TO_CROSS_TYPE)
        report.byte(ord("D") if not event.leaves or is_dead_on_arrival(order) else ord("L"))
        _echo(report, order, memo.CLORDID)
        report.u16_be(len(tags) - len(NO_TAGS) + len(weight))
        report.copy(tags, len(NO_TAGS), len(tags))
        report.text(weight)

    def send_executed(self, event: Event, tail: bytes) -> None:
        report = self._begin(ord("E"), _EXECUTED_BYTES + len(tail))
        _echo(report, event.order, memo.USER_REF_NUM)
        report.u32_be(event.quantity)
        report.u64_be(event.price)
        report.text(self._flags.of(event))
        report.u64_be(event.match)
        report.text(tail)

    def send_canceled(self, event: Event, tail: bytes) -> None:
        report = self._begin(ord("C"), _CANCELED_BYTES + len(tail))
        _echo(report, event.order, memo.USER_REF_NUM)
        report.u32_be(event.quantity)
        report.text(CANCELS[event.reason])
        report.text(tail)

    def send_modified(self, event: Event, tail: bytes) -> None:
        order = event.order
        self._send(ouch5.MODIFIED, order, tail, side_code(order.side, order.marking, b"BSTE"), event.leaves)

    def send_rejected(self, order: Order, reason: Reason, tail: bytes) -> None:
        self._send(ouch5.REJECTED, order, tail, REJECTS[reason][1], memo.CLORDID.of(order.memo))

    def send_priority_update(self, event: Event, tail: bytes) -> None:
        self._send(ouch5.PRIORITY_UPDATE, event.order, tail, event.price, b"Y", event.reference)

    def send_broken(self, event: Event, tail: bytes) -> None:
        order = event.order
        self._send(ouch5.BROKEN, order, tail, event.match, event.code.encode(), memo.CLORDID.of(order.memo))

    def send_restated(self, event: Event, channel: int) -> None:
        refreshed = event.kind is Kind.REFRESHED
        tags = {"secondary_reference": event.reference}
        if refreshed:
            tags["display_quantity"] = event.quantity
        if not refreshed or event.rule == "RSV-5":  # a refill that was priced anew
            tags["display_price"] = event.shown
        if channel:
            tags["user_ref_idx"] = channel
        self._send(ouch5.RESTATED, event.order, ouch5.encode_appendage(tags), b"R" if refreshed else b"P")

    def send_aiq_canceled(self, event: Event, tail: bytes) -> None:
        remover = event.order if event.liquidity is Liquidity.REMOVED else event.contra
        assert remover is not None
        self._send(
            ouch5.AIQ_CANCELED, event.order, tail, event.quantity, b"Q", event.unmatched, event.price,
            self._flags.of(event), strategy_letter(remover.terms),
        )  # fmt: skip


def _echo(report: Buffer, order: Order, field: Position) -> None:
    report.copy(order.memo, field.start, field.end)


def echo_of(tags: Tags, layout: ouch5.AppendageLayout) -> bytes:
    return ouch5.encode_appendage({name: value for name, value in tags.items() if name in layout.tags})
