"""The execution reports of the drop copy."""

from typing import Final

from engine.events import Event, Kind
from engine.orders import Listing, Order, Weight
from engine.terms_draft import NO_TERMS
from gateway.journal.orders import encode_terms
from gateway.protocols.drop.instructions import CopiedTerms, copied_text, escaped
from gateway.protocols.shared.codes import FIX_CANCELS, REJECTS, WEIGHTS, Flags
from gateway.protocols.shared.equities_reports import limit_or_new_price
from gateway.protocols.shared.execution_reports import ReportWriter, exec_type_of, price_field, total_fields
from gateway.protocols.shared.fix_reports import BRANCH_BYTES
from gateway.protocols.shared.order_entry import OrderPort, remember
from gateway.protocols.shared.setup import PortSetup
from specs.wire.fix import tags
from specs.wire.fix.datatypes import format_decimal
from specs.wire.speed.number_cache import NumberCache

MARKETS: Final = {"bx": b"B", "psx": b"X"}
_FLAGS: Final = {"bx": Flags("ARJmkjrtq78pNX"), "psx": Flags("ARJmk78X")}
_LIMITS: Final = NumberCache(lambda price: b"40=2\x01%b76=INET\x01" % price_field(price))


class CopiedPort:
    """An equities port whose orders may be copied, and what all its copies have in common."""

    def __init__(self, port: OrderPort) -> None:
        login, trade_date = port.settings.login.encode(), port.day.clock.trade_date.strftime("%Y%m%d").encode()
        self.port: Final = port
        self.firm: Final[str] = port.settings.firm
        self.header_end: Final = b"\x01128=%b\x01" % escaped(login) if login else b"\x01"
        self.date_and_market: Final = b"75=%b\x0130=%b\x01" % (trade_date, MARKETS[port.rules])
        self.symbols: Final = [_symbol_field(listing) for listing in port.symbols.spellings]
        self.flags: Final = _FLAGS[port.rules]
        self.cancels: Final = FIX_CANCELS[port.rules]


class DropReports(ReportWriter):
    def __init__(self, setup: PortSetup) -> None:
        super().__init__(setup)
        self._all_terms: dict[bytes, CopiedTerms] = {}  # by their stored form
        # Of the event that is being copied.
        self._terms = CopiedTerms(NO_TERMS)
        self._header = b""
        self._symbols: list[bytes] = []

    def copy(self, event: Event, source: CopiedPort) -> None:
        order, port, stored = event.order, source.port, encode_terms(event.order.terms)
        self._terms = self._all_terms.get(stored) or remember(self._all_terms, stored, CopiedTerms(order.terms))
        self._symbols = source.symbols
        client_id = port.clordid_of(order.client_id, order.memo) or b" "
        self._header = b"50=INET\x0157=%b%b" % (escaped(client_id[:BRANCH_BYTES]), source.header_end)
        ids = _number_field(b"20001=", port.user_ref_num_of(order.client_id))
        if len(event.former_id):
            former = tags.ORIG_CL_ORD_ID.text(escaped(port.clordid_of(event.former_id, event.former_memo)))
            ids = b"%b%b%b" % (ids, former, _number_field(b"20007=", port.user_ref_num_of(event.former_id)))
        exec_type = b"2" if event.kind is Kind.BROKEN else exec_type_of(event)
        last = _particulars(event, source, self._terms)
        self.write(event, escaped(client_id), ids, exec_type, b"", last)

    def header_of(self, client_id: bytes) -> bytes:
        return self._header

    def symbol_of(self, order: Order) -> bytes:
        return self._symbols[order.listing.spelling] if order.listing.index >= 0 else _symbol_field(order.listing)

    def price_of(self, event: Event) -> bytes:
        price = limit_or_new_price(event)
        return _LIMITS.of(price) if event.order.limit else b"40=1\x01%b76=INET\x01" % price_field(price)

    def text_of(self, event: Event) -> bytes:
        return b"" if event.kind is Kind.REJECTED else copied_text(event.order)

    def echo_of(self, event: Event) -> bytes:
        if event.kind is Kind.REJECTED:
            return b""
        return self._terms.instructions if event.kind is Kind.ACCEPTED else self._terms.with_firm

    def progress_of(self, event: Event) -> bytes:
        if event.kind is Kind.BROKEN:
            return b"32=0\x0131=0\x01%b14=0\x016=0\x01" % tags.LEAVES_QTY.number(event.leaves)
        if event.kind is Kind.REJECTED:
            return total_fields(event) + tags.AVG_PX.number(0)
        return super().progress_of(event)


def _symbol_field(listing: Listing) -> bytes:
    return tags.SYMBOL.text(escaped(listing.code) or b" ")


def _number_field(start: bytes, digits: bytes) -> bytes:
    return b"%b%b\x01" % (start, digits) if len(digits) else b""


def _particulars(event: Event, source: CopiedPort, terms: CopiedTerms) -> bytes:
    kind, weight = event.kind, event.order.weight
    if kind is Kind.ACCEPTED and weight is not Weight.UNKNOWN:
        return terms.display + tags.BBO_WEIGHT.letter(WEIGHTS[weight])
    if kind is Kind.ACCEPTED or kind is Kind.REPLACED:
        return terms.display
    if kind is Kind.FILLED:
        return tags.LIQUIDITY_FLAG.letter(source.flags.of(event)) + source.date_and_market
    if kind is Kind.REJECTED:
        limit = b"99=%b\x01" % format_decimal(event.order.limit) if event.order.limit else b""
        return limit + tags.TEXT.letter(REJECTS[event.reason][0])
    if kind is Kind.BROKEN:
        return tags.EXEC_REF_ID.serial(event.match) + tags.LIQUIDITY_FLAG.text(event.code.encode())
    if kind is Kind.REPRICED or kind is Kind.REFRESHED:
        return tags.RESTATEMENT_REASON.number(3 if kind is Kind.REPRICED else 1)
    reason = tags.TEXT.letter(source.cancels.get(event.reason, b"U"))
    return tags.RESTATEMENT_REASON.number(5) + reason if event.leaves else reason
