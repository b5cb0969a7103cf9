"""The execution reports of the equities FIX dialects."""

from typing import Final

from mypy_extensions import i64

from engine.equities.matrix import has_discretion
from engine.events import Event, Kind
from engine.orders import Order, Weight
from engine.reasons import Reason
from gateway.protocols.shared.codes import FIX_CANCELS, REJECTS, WEIGHTS, Flags
from gateway.protocols.shared.execution_reports import exec_type_of, price_field
from gateway.protocols.shared.fix_reports import (
    NO_CODE,
    TOO_LATE,
    UNKNOWN_ORDER,
    FixReports,
    FixRequest,
    Target,
    target_of,
)
from gateway.protocols.shared.setup import PortSetup
from specs.wire.fix import tags
from specs.wire.fix.message import FixMessage


class EquitiesReports(FixReports):
    """With `tells_ranking` they say, as OUCH does, how an order is ranked and when that changes."""

    def __init__(self, setup: PortSetup, flags: str, tells_ranking: bool) -> None:
        super().__init__(setup)
        self._flags: Final = Flags(flags)
        self._cancels: Final = FIX_CANCELS[setup.rules]
        self._symbols: Final = [tags.SYMBOL.text(listing.code) for listing in setup.symbols.spellings]
        self._tells_ranking: Final = tells_ranking

    def symbol_of(self, order: Order) -> bytes:
        return self._symbols[order.listing.spelling]

    def price_of(self, event: Event) -> bytes:
        return price_field(ranked_price(event) if self._tells_ranking else _entered_price(event.order))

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
        self.send_report(event, request, exec_type_of(event), last_fields)


def _firm_field(target: Target) -> bytes:
    return tags.CLIENT_ID.text(target.firm) if target.firm else b""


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
