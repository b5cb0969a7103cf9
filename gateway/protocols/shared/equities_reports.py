"""The execution reports of the equities FIX dialects."""

from typing import Final

from mypy_extensions import i64

from engine.equities.matrix import has_discretion
from engine.events import Event, Kind
from engine.orders import Order, Weight
from engine.reasons import Reason
from gateway.protocols.shared.codes import FIX_CANCELS, REJECTS, WEIGHTS, Flags, side_letter
from gateway.protocols.shared.fix_reports import (
    NO_CODE,
    TOO_LATE,
    UNKNOWN_ORDER,
    FixReports,
    FixRequest,
    Target,
    as_sent,
    average_price,
    client_ids,
    exec_id_parts,
    exec_type_of,
    last_fill_fields,
    status_of,
    target_of,
)
from gateway.protocols.shared.setup import PortSetup
from specs.wire.fix import tags
from specs.wire.fix.codec import FixMessage
from specs.wire.speed.number_cache import NumberCache

_SIDES: Final = NumberCache(lambda letter: b"54=%c\x01" % letter)
_PRICES: Final = NumberCache(lambda price: tags.PRICE.price(price) if price else b"")
_UNTRADED: Final = NumberCache(lambda leaves: b"32=0\x0131=0\x01151=%d\x0114=0\x016=0\x01" % leaves)


class EquitiesReports(FixReports):
    """With `tells_ranking` they say, as OUCH does, how an order is ranked and when that changes."""

    def __init__(self, setup: PortSetup, flags: str, tells_ranking: bool) -> None:
        super().__init__(setup)
        self._flags: Final = Flags(flags)
        self._cancels: Final = FIX_CANCELS[setup.rules]
        self._symbols: Final = [tags.SYMBOL.text(listing.code) for listing in setup.symbols.spellings]
        self._tells_ranking: Final = tells_ranking

    def header_of(self, client_id: bytes) -> bytes:
        """For a dialect whose header depends on the order."""
        return b""

    def echo_of(self, order: Order) -> bytes:
        """The instructions that a report repeats."""
        return order.memo

    def price_of(self, event: Event) -> i64:
        """Price (44), or 0 for none."""
        return ranked_price(event) if self._tells_ranking else _entered_price(event.order)

    def reject_absent(self, message: FixMessage, target: Target) -> None:
        code, text = (TOO_LATE, b"Too late to cancel") if target.order_id else (UNKNOWN_ORDER, b"Unknown order")
        self.reject_cancel(message, target, code, _firm_field(target) + tags.TEXT.text(text))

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
            reason = tags.TEXT.letter(self._cancels[event.reason])
            self._send_report(event, request, tags.RESTATEMENT_REASON.number(5) + reason if event.leaves else reason)
        elif kind is Kind.REJECTED:
            self._send_report(event, request, self.refusal_tags(event.reason))
        elif self._tells_ranking and (kind is Kind.REPRICED or kind is Kind.REFRESHED):
            self._send_report(event, request, tags.RESTATEMENT_REASON.number(3 if kind is Kind.REPRICED else 1))
        elif kind is Kind.REFUSED:
            assert request is not None
            target = target_of(event)
            self.reject_cancel(request.message, target, NO_CODE, _firm_field(target) + self.refusal_tags(event.reason))

    def _send_report(self, event: Event, request: FixRequest | None, last_fields: bytes) -> None:
        """One format, since that compiles to a single copy. Its lines and its values are in the same order."""
        order = event.order
        client_id, original_id = client_ids(event, request)
        exec_prefix, exec_number = exec_id_parts(event)
        if event.kind is Kind.REJECTED:
            assert request is not None
            symbol, side, size, price = as_sent(request.message, (55, 54, 38, 44)), b"", b"", b""  # all four in one
        else:
            symbol, side = (
                self._symbols[order.listing.spelling],
                _SIDES.of(side_letter(order.side, order.marking, b"1256")),
            )
            size = tags.ORDER_QTY.number(event.size)
            price = _PRICES.of(self.price_of(event))
        body = (
            b"%b"  # the dialect's header fields
            b"37=%d\x01"
            b"11=%b\x01"
            b"%b"  # 41
            b"17=%b%d\x01"
            b"%b"  # 20, 150 and 39
            b"%b%b%b%b"  # 55, 54, 38 and 44
            b"%b"  # the order's instructions
            b"%b"  # 32, 31, 151, 14 and 6
            b"60=%b\x01"
            b"%b"
        ) % (
            self.header_of(order.client_id),
            int(order.id),
            client_id,
            original_id,
            exec_prefix, exec_number,
            _state_fields(event),
            symbol, side, size, price,
            self.echo_of(order),
            _progress_fields(event),
            self.transact_time(),
            last_fields,
        )  # fmt: skip
        self.session.send(b"8", body)


def _state_fields(event: Event) -> bytes:
    if event.kind is Kind.ACCEPTED and event.leaves and not event.executed:
        return b"20=0\x01150=0\x0139=0\x01"
    if event.kind is Kind.CANCELLED:
        return b"20=0\x01150=4\x0139=4\x01"
    transaction = b"1" if event.kind is Kind.BROKEN else b"0"
    return b"20=%b\x01150=%b\x0139=%b\x01" % (transaction, exec_type_of(event), reported_status(event))


def reported_status(event: Event) -> bytes:
    """OrdStatus (39). A restatement says new, even of an order that has fills."""
    return b"0" if exec_type_of(event) == b"D" else status_of(event)


def _firm_field(target: Target) -> bytes:
    return tags.CLIENT_ID.text(target.firm) if target.firm else b""


def _progress_fields(event: Event) -> bytes:
    if not event.executed and event.kind is not Kind.BROKEN:
        return _UNTRADED.of(event.leaves)
    leaves, executed = tags.LEAVES_QTY.number(event.leaves), tags.CUM_QTY.number(event.executed)
    return b"%b%b%b6=%b\x01" % (last_fill_fields(event), leaves, executed, average_price(event))


def _routed_fields(event: Event) -> bytes:
    return tags.NO_CONTRA_BROKERS.number(1) + tags.CONTRA_BROKER.text(event.code.encode()) if event.code else b""


def ranked_price(event: Event) -> i64:
    """The price that OUCH reports."""
    kind, order = event.kind, event.order
    placed = kind is Kind.ACCEPTED or kind is Kind.REPLACED or kind is Kind.REPRICED or kind is Kind.REFRESHED
    return (event.price if placed else order.price) or order.limit


def limit_or_new_price(event: Event) -> i64:
    """The limit as it was entered. A re-price, which would otherwise say nothing, has the new price."""
    return ranked_price(event) if event.kind is Kind.REPRICED else event.order.limit


def _entered_price(order: Order) -> i64:
    return order.terms.discretion_price if has_discretion(order.terms) else order.limit
