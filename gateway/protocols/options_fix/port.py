"""The `options-fix` port."""

import re
from typing import Final

from engine.events import Event, Kind
from engine.options.venue import OptionsVenue
from engine.orders import Listing, Order
from engine.reasons import Reason, Refusal
from engine.terms import Role
from gateway.day.port import Port, Request
from gateway.day.symbols import MAX_SYMBOL_BYTES
from gateway.protocols.options_fix import OptionsFixKeys
from gateway.protocols.options_fix.memo import MEMO
from gateway.protocols.options_fix.pairs import PairRequest, pair_fault, sides_of
from gateway.protocols.options_fix.reports import OptionsReports, request_notice, running_time_in_force
from gateway.protocols.options_fix.terms import (
    UNSUPPORTED,
    amend_options,
    naming_its_auction,
    own_fields_fault,
    read_options,
    series_suffix,
    worded,
)
from gateway.protocols.shared.fix_fields import Fields, FixInstructions, text_of
from gateway.protocols.shared.fix_orders import FixOrderPort
from gateway.protocols.shared.fix_reports import FixRequest, as_sent
from gateway.protocols.shared.order_entry import unknown
from gateway.protocols.shared.setup import PortSetup
from specs.wire.fix import codec
from specs.wire.fix.datatypes import ABSENT, SCALE
from specs.wire.fix.message import FixMessage

MAX_ID_BYTES: Final = 20

_SPELLINGS: Final = 8
_MAX_NAME_BYTES: Final = 128
_CHOICE_KEY: Final = b"prism requests"  # 1 out, 2 in; absent until the configuration is overruled
_NOT_DIGITS: Final = re.compile(rb"\x0138=\d*[^\d\x01]")
_LONG_PRICE: Final = re.compile(rb"\x0144=[^\x01]{11}")


class OptionsFixPort(FixOrderPort):
    def __init__(self, setup: PortSetup) -> None:
        super().__init__(setup, OptionsReports(setup), MEMO)
        self._keys = setup.settings.own(OptionsFixKeys)
        assert isinstance(self.venue, OptionsVenue)
        self.options: OptionsVenue = self.venue
        self.max_id_bytes = MAX_ID_BYTES
        self._series: dict[bytes, Listing] = {}  # by the fields that name one

    # Opting in (RFP-2)

    @property
    def prism_requests(self) -> bool:
        choice = self.saved.values.get(_CHOICE_KEY, 0)
        return choice == 2 if choice else self._keys.prism_requests

    def set_prism_requests(self, enabled: bool) -> None:
        self.saved.set(_CHOICE_KEY, 2 if enabled else 1)
        self.session.touch()

    def _recipients(self) -> list["OptionsFixPort"]:
        ports = [port for port in self.day.ports.values() if isinstance(port, OptionsFixPort)]
        return [port for port in ports if port.venue is self.venue and port.prism_requests]

    # Requests

    def receive(self, message: FixMessage) -> None:
        if message.type == b"E":
            self._receive_pair(message)
        else:
            super().receive(message)

    def interpret(self, fields: Fields, instructions: FixInstructions) -> None:
        instructions.draft = self.new_terms(text_of(fields, 109))
        instructions.draft.returns_at_threshold = self._keys.return_at_threshold
        read_options(fields, instructions)

    def amend(self, current: Fields, requested: Fields) -> Fields:
        return amend_options(current, requested)

    def amend_text(self, text: bytes, message: FixMessage) -> bytes:
        """Account (1) is the only one of them that a replace has."""
        if not message.own_fields:
            return text
        return codec.join_fields(list((codec.fields_of(text) | codec.fields_of(message.own_fields)).items()))

    def listing_of(self, message: FixMessage) -> Listing:
        try:
            return self._series_of(message)
        except Refusal:
            return Listing(message.symbol[:MAX_SYMBOL_BYTES].decode("latin-1"), -1)

    def _series_of(self, message: FixMessage) -> Listing:
        """Raises Refusal. There is room to remember every listed series, in several spellings."""
        name = message.instrument + message.symbol
        series = self._series.get(name)
        if series is None:
            series = self.symbols.find(message.symbol + series_suffix(codec.fields_of(message.instrument)))
            if len(self._series) > _SPELLINGS * len(self.symbols.spellings):
                self._series.clear()
            if series.index >= 0 and len(name) <= _MAX_NAME_BYTES:
                self._series[name] = series
        return series

    def draft(self, message: FixMessage, instructions: FixInstructions, text: bytes) -> Order:
        order = super().draft(message, instructions, text)
        order.terms = naming_its_auction(order.terms, text)
        order.port, order.request = self.number, order.terms.request_id
        if instructions.is_market:
            order.limit = 0
        return order

    def find_text_fault(self, message: FixMessage) -> Refusal | None:
        return super().find_text_fault(message) or own_fields_fault(message.own_fields)

    def find_fault(self, message: FixMessage, instructions: FixInstructions) -> Refusal | None:
        if message.side != b"1" and message.side != b"2":
            return unknown(Reason.SIDE, "Side (54)", message.side)
        if _NOT_DIGITS.search(message.frame):
            return Refusal(Reason.QUANTITY, "SER-3", "OrderQty (38) is digits only")
        if _LONG_PRICE.search(message.frame):
            return Refusal(Reason.PRICE, "SER-3", "Price (44) holds at most 10 characters")
        try:
            listing = self._series_of(message)
        except Refusal as refusal:
            return refusal
        if listing.index < 0:
            return Refusal(Reason.SYMBOL, "SER-1", f"{self.venue.name} does not list {listing.symbol!r}")
        return super().find_fault(message, instructions)

    def enter(self, order: Order, refusal: Refusal | None, request: Request | None = None) -> None:
        if refusal is None and order.terms.role is Role.REQUEST and (refusal := self.admit_order()) is None:
            self.options.request(order, [port.number for port in self._recipients()])
            self.day.dispatch(request)
        else:
            super().enter(order, refusal, request)

    def receive_replace(self, request: FixRequest) -> None:
        order, message = request.order, request.message
        if order.request and order.terms.role is Role.ORDINARY:
            order.memo = _as_booked(order)
        if order.executed and ABSENT < message.quantity <= order.executed * SCALE:
            why = f"{order.executed} contracts have traded already"
            self.refuse(request, worded(Reason.REPLACE, "CANCEL BAD LEAVES VOLUME", why))
        else:
            super().receive_replace(request)

    def _receive_pair(self, message: FixMessage) -> None:
        sides = sides_of(message, self.fix.reader)
        if len(sides) != 2:
            self.fix.reject(message, 5, 73, "NoOrders (73) must be 2")
            return
        if any(len(side.client_id) > MAX_ID_BYTES for side in sides):
            self.reject_long_id(message)
            return
        unused = {side.client_id: side for side in sides if not self.is_used(side.client_id)}
        if not unused:
            self.ignore("reused_id", "the ClOrdIDs of the pair were already used today", message.client_id)
            return
        orders: list[Order] = []
        fault: Refusal | None = None
        for side in unused.values():
            instructions = self.instructions_of(side)
            orders.append(self.draft(side, instructions, side.own_fields))
            fault = fault or self.find_fault(side, instructions) or self.find_text_fault(side)
        fault = fault or pair_fault(orders) or self.admit_order()
        if fault is None:
            self.options.enter_pair(orders[0], orders[1], self.fields_in(sides[0])[9373] == b"Y")
        else:
            for order in orders:
                self.venue.reject(order, fault)
        self.day.dispatch(PairRequest([FixRequest(order, side) for order, side in zip(orders, unused.values())]))

    def receive_other(self, message: FixMessage) -> None:
        """q: BX lists the purge, but does not support it."""
        self.used_ids.set(message.client_id, 0)
        firm = as_sent(message, (109,)) or b"109=%b\x01" % self.settings.firm.encode()
        asked = as_sent(message, (311, 11, 530))
        self.fix.send(b"r", b"37= \x01%b%b531=0\x01532=0\x0158=%b\x01" % (firm, asked, UNSUPPORTED.encode()))

    def tell(self, event: Event, request: Request | None) -> None:
        if event.kind is Kind.REQUESTED:
            notice = request_notice(event)
            for port in self._recipients():
                port.fix.send(b"DSN", notice)
        else:
            super().tell(event, request)


def _as_booked(order: Order) -> bytes:
    """RFP-13: a request that rests is a Day order, whatever it was sent as."""
    fields = codec.fields_of(order.memo) | {59: running_time_in_force(order)}
    fields.pop(18, None)
    return codec.join_fields(list(fields.items()))


def open_port(setup: PortSetup) -> Port:
    return OptionsFixPort(setup)
