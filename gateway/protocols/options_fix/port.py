"""The `options-fix` port: orders, PRISM pairs and responses, and Requests for PRISM."""

import re
from typing import Final

from engine.events import Event, Kind
from engine.options.series import Series
from engine.options.venue import OptionsVenue
from engine.orders import Listing, Order
from engine.prices import BUY
from engine.reasons import Reason, Refusal
from engine.terms import Role, TimeInForce
from gateway.day.trading_day import PortSetup
from gateway.protocols.options_fix.terms import (
    DUPLICATE,
    ECHOED_TAGS,
    KEPT_TAGS,
    MODE_TAGS,
    SIDE_NUMBER,
    UNSUPPORTED,
    amend_options,
    read_options,
    refusal_text,
    reject_tags,
    series_suffix,
    worded,
)
from gateway.protocols.shared.clearing import LIQUIDITY
from gateway.protocols.shared.fix_orders import (
    BROKER_OPTION,
    TOO_LATE,
    Fields,
    FixInstructions,
    FixOrderPort,
    exec_id_of,
    exec_type_of,
    status_of,
    text_of,
)
from gateway.protocols.shared.order_entry import MAX_INSTRUCTIONS, unknown
from specs.wire.fix import codec
from specs.wire.fix.codec import FixMessage
from specs.wire.fix.datatypes import ABSENT, SCALE, format_decimal
from specs.wire.fix.options import OPTIONS

MAX_ID_BYTES: Final = 20

_CHOICE_KEY: Final = b"prism requests"  # 1 out, 2 in; absent until the configuration is overruled
_NOT_DIGITS: Final = re.compile(rb"\x0138=\d*[^\d\x01]")
_LONG_PRICE: Final = re.compile(rb"\x0144=[^\x01]{11}")
_REJECT_ECHO: Final = (55, 201, 202, 54, 38, 44, 59, 9210, *ECHOED_TAGS)
_NOT_ON_A_SIDE: Final = (10, 76, 9373, 9370, 9210, 9211, *MODE_TAGS)
_ABSENCES: Final = {b"2": b"TARGET FILLED", b"4": b"TARGET CANCELLED"}


class OptionsFixPort(FixOrderPort):
    def __init__(self, setup: PortSetup) -> None:
        super().__init__(setup, OPTIONS, KEPT_TAGS)
        assert isinstance(self.venue, OptionsVenue)
        self.options: OptionsVenue = self.venue
        self.max_id_bytes = MAX_ID_BYTES
        self._sides: dict[bytes, FixMessage] = {}  # of the pair being entered
        self._suffixes: dict[bytes, bytes] = {}
        self._echoes: dict[bytes, bytes] = {}
        self._series_tags: dict[int, bytes] = {}

    # Opting in (RFP-2)

    @property
    def prism_requests(self) -> bool:
        choice = self.saved.values.get(_CHOICE_KEY, 0)
        return choice == 2 if choice else self.settings.prism_requests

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
        if 47 not in fields:
            instructions.echo += b"47=C\x01"
        instructions.terms = self.new_terms(text_of(fields, 109))
        instructions.terms.returns_at_threshold = self.settings.return_at_threshold
        read_options(fields, instructions)

    def amend(self, current: Fields, requested: Fields) -> Fields:
        return amend_options(current, requested)

    def listing_of(self, message: FixMessage) -> Listing:
        try:
            return self.symbols.find(message.symbol + self._suffix_of(message))
        except Refusal:
            return Listing(message.symbol[:64].decode("latin-1"), -1)

    def _suffix_of(self, message: FixMessage) -> bytes:
        suffix = self._suffixes.get(message.rest)
        if suffix is None:
            suffix = _remember(self._suffixes, message.rest, series_suffix(_fields(message.rest)))
        return suffix

    def draft(self, message: FixMessage, instructions: FixInstructions) -> Order:
        order = super().draft(message, instructions)
        order.port, order.request = self.number, instructions.terms.request_id
        if instructions.is_market:
            order.limit = 0
        return order

    def find_fault(self, message: FixMessage, instructions: FixInstructions) -> Refusal | None:
        if message.side != b"1" and message.side != b"2":
            return unknown(Reason.SIDE, "Side (54)", message.side)
        if _NOT_DIGITS.search(message.frame):
            return Refusal(Reason.QUANTITY, "SER-3", "OrderQty (38) is digits only")
        if _LONG_PRICE.search(message.frame):
            return Refusal(Reason.PRICE, "SER-3", "Price (44) holds at most 10 characters")
        try:
            listing = self.symbols.find(message.symbol + self._suffix_of(message))
        except Refusal as refusal:
            return refusal
        if listing.index < 0:
            return Refusal(Reason.SYMBOL, "SER-1", f"{self.venue.name} does not list {listing.symbol!r}")
        return super().find_fault(message, instructions)

    def enter(self, order: Order, refusal: Refusal | None) -> None:
        if refusal is None and order.terms.role is Role.REQUEST and (refusal := self.bar_order()) is None:
            self.options.request(order, [port.number for port in self._recipients()])
            self.day.dispatch()
        else:
            super().enter(order, refusal)

    def receive_replace(self, message: FixMessage, order: Order) -> None:
        if order.request and order.terms.role is Role.ORDINARY:
            order.memo = _as_booked(order)
        if order.executed and ABSENT < message.quantity <= order.executed * SCALE:
            why = f"{order.executed} contracts have traded already"
            self.refuse(order, worded(Reason.REPLACE, "CANCEL BAD LEAVES VOLUME", why))
        else:
            super().receive_replace(message, order)

    def _receive_pair(self, message: FixMessage) -> None:
        sides = _sides_of(message)
        if len(sides) != 2:
            self.fix.reject(message, 5, 73, "NoOrders (73) must be 2")
            return
        if any(len(side.client_id) > MAX_ID_BYTES for side in sides):
            self.reject_long_id(message)
            return
        self._sides = {side.client_id: side for side in sides if not self.is_used(side.client_id)}
        if not self._sides:
            self.ignore("reused_id", "the ClOrdIDs of the pair were already used today", message.client_id)
            return
        orders: list[Order] = []
        fault: Refusal | None = None
        for side in self._sides.values():
            instructions = self.instructions_of(side)
            orders.append(self.draft(side, instructions))
            fault = fault or self.find_fault(side, instructions)
        fault = fault or _pair_fault(orders) or self.bar_order()
        if fault is None:
            self.options.enter_pair(orders[0], orders[1], _fields(sides[0].rest)[9373] == b"Y")
        else:
            for order in orders:
                self.venue.reject(order, fault)
        self.day.dispatch()
        self._sides = {}

    def receive_other(self, message: FixMessage) -> None:
        """q: BX lists the purge, but does not support it."""
        self.used_ids.set(message.client_id, 0)
        firm = self.as_sent((109,)) or b"109=%b\x01" % self.settings.firm.encode()
        asked = self.as_sent((311, 11, 530))
        self.fix.send(b"r", b"37= \x01%b%b531=0\x01532=0\x0158=%b\x01" % (firm, asked, UNSUPPORTED.encode()))

    # Reports

    def absence_tags(self, code: bytes, status: bytes) -> bytes:
        return b"58=%b\x01" % (_ABSENCES.get(status, b"TARGET NOT OPEN") if code == TOO_LATE else b"TARGET NOT FOUND")

    def reject_cancel(self, message: FixMessage, order_id: int, status: bytes, code: bytes, tags: bytes) -> None:
        """Only a filled order counts as too late here."""
        code = BROKER_OPTION if code == TOO_LATE and status != b"2" else code
        super().reject_cancel(message, order_id, status, code, tags)

    def tell(self, event: Event) -> None:
        kind = event.kind
        if kind is Kind.ACCEPTED or kind is Kind.REPLACED:
            self._report(event, b"0", exec_type_of(event), b"")
        elif kind is Kind.FILLED:
            self._report(event, b"0", exec_type_of(event), b"9730=%d\x01" % LIQUIDITY[event.liquidity])
        elif kind is Kind.CANCELLED:
            self._tell_cancelled(event)
        elif kind is Kind.REJECTED:
            self._report(event, b"0", b"8", reject_tags(event))
        elif kind is Kind.BOOKED:
            self._report(event, b"0", b"I", b"636=Y\x01")
        elif kind is Kind.BROKEN:
            self._report(
                event, b"1", exec_type_of(event), b"19=%b\x0158=%b\x01" % (_fill_id(event), event.code.encode())
            )
        elif kind is Kind.REQUESTED:
            self._announce(event)
        elif kind is Kind.REFUSED and self.request is not None and event.order is self.subject:
            text = b"58=%b\x01" % refusal_text(event, self.request.type == b"G")
            self.reject_cancel(self.request, event.order.id, status_of(event), BROKER_OPTION, text)

    def _tell_cancelled(self, event: Event) -> None:
        # Even a cancel that nobody asked for has OrigClOrdID.
        original = b"" if self.ids_of(event)[1] else b"41=%b\x01" % event.order.client_id
        if event.reason is Reason.RETURNED:
            self._report(event, b"0", b"4", original + b"103=0\x0158=SUSPEND\x01")
        else:
            self._report(event, b"0", b"4", b"%b58=%b\x01" % (original, event.reason.name.replace("_", " ").encode()))

    def _report(self, event: Event, transaction: bytes, exec_type: bytes, tags: bytes) -> None:
        order, kind = event.order, event.kind
        client_id, original = self.ids_of(event)
        last = b"32=0\x0131=0\x01"
        if kind is Kind.FILLED or kind is Kind.BROKEN:
            last = b"32=%d\x0131=%b\x01" % (int(event.quantity), format_decimal(event.price))
        self.fix.send(
            b"8",
            b"37=%d\x0111=%b\x01%b17=%b\x0120=%b\x01150=%b\x0139=%b\x01%b%b151=%d\x0114=%d\x016=0\x0160=%b\x0175=%b\x01%b"
            % (
                int(order.id), client_id, original, _fill_id(event) if kind is Kind.FILLED else exec_id_of(event),
                transaction, exec_type, status_of(event),
                self._as_written(order) if kind is Kind.REJECTED else self._describe(event), last,
                int(event.leaves), int(event.executed), self.transact_time(),
                self.day.clock.trade_date.isoformat().replace("-", "").encode(), tags,
            ),
        )  # fmt: skip

    def _as_written(self, order: Order) -> bytes:
        message = self._sides.get(order.client_id) or self.request
        assert message is not None
        fields = {59: b"0"} | _fields(message.frame)
        return b"167=OPT\x01" + codec.join_fields([(tag, fields[tag]) for tag in _REJECT_ECHO if tag in fields])

    def _describe(self, event: Event) -> bytes:
        order = event.order
        echo, series = self._echoes.get(order.memo), self._series_tags.get(order.listing.index)
        if echo is None:
            kept = codec.split_fields(order.memo)
            echo = _remember(self._echoes, order.memo, codec.join_fields([f for f in kept if f[0] in ECHOED_TAGS]))
        if series is None:
            listing = order.listing
            assert isinstance(listing, Series)
            expiry = _expiry(listing)
            series = _name(listing) + b"200=%b\x01205=%b\x01" % (expiry[:6], expiry[6:])
            self._series_tags[listing.index] = series
        request = b"9210=%d\x01" % event.request if event.request else b""
        return b"%b%b59=%b\x01%b%b" % (series, _interest(order, event.size), _time_in_force(order), echo, request)

    def _announce(self, event: Event) -> None:
        """RFP-2, RFP-10: the same bytes to every recipient in one turn, and none of them the sender's own words."""
        order, listing = event.order, event.order.listing
        assert isinstance(listing, Series)
        notice = b"9210=%d\x01%b%b40=%b\x0147=%b\x01%b" % (
            event.request, _name(listing), _interest(order, event.size), b"2" if order.limit else b"1",
            order.terms.capacity.encode(), b"18=f\x01" if order.terms.iso else b"",
        )  # fmt: skip
        for port in self._recipients():
            port.fix.send(b"DSN", notice)


def _fields(data: bytes) -> Fields:
    return dict(codec.split_fields(data))


def _remember(cache: dict[bytes, bytes], key: bytes, value: bytes) -> bytes:
    if len(cache) >= MAX_INSTRUCTIONS:
        cache.clear()
    if len(key) <= 1024:
        cache[key] = value
    return value


def _sides_of(message: FixMessage) -> list[FixMessage]:
    """Each side of a list as a message of its own, with the list's tags dealt to the side that they are for."""
    pairs = codec.split_fields(message.frame)
    whole, known = dict(pairs), OPTIONS.messages[b"E"].body.used_tags
    sides: list[Fields] = []
    for tag, value in pairs:
        if tag == SIDE_NUMBER:
            sides.append({35: b"E", 9373: whole[9373]})
        if sides and tag in known and tag not in _NOT_ON_A_SIDE:
            sides[-1][tag] = value
    if len(sides) == 2:
        customers = [side.get(47, b"C") == b"C" for side in sides]
        initiating = sides[0 if customers == [False, True] else 1]  # PRISM-20
        initiating.update({tag: whole[tag] for tag in MODE_TAGS if tag in whole})
        initiating.pop(79, None)
    parsed = [codec.parse(codec.frame(codec.join_fields(list(side.items())))) for side in sides]
    return [side for side in parsed if side is not None]


def _pair_fault(orders: list[Order]) -> Refusal | None:
    if len(orders) < 2:
        return worded(Reason.OTHER, DUPLICATE, "the other side's ClOrdID is this one, or was already used today")
    first, second = orders[0], orders[1]
    if first.limit and second.limit and first.limit != second.limit:
        return Refusal(Reason.PRICE, "PRISM-3", "the two sides have different prices")
    if first.quantity != second.quantity:
        return Refusal(Reason.QUANTITY, "PRISM-2", "the two sizes differ")
    initiating = first if first.terms.capacity != "C" and second.terms.capacity == "C" else second
    if initiating.terms.all_or_none:
        return worded(Reason.MINIMUM, UNSUPPORTED, "in an auction, only the PRISM Order may be all-or-none")
    return None


def _as_booked(order: Order) -> bytes:
    """RFP-13: a request that rests is a Day order, whatever it was sent as."""
    fields = _fields(order.memo) | {59: _time_in_force(order)}
    fields.pop(18, None)
    return codec.join_fields(list(fields.items()))


def _fill_id(event: Event) -> bytes:
    """The match number and the side, since an ExecID is unique in a firm, and a firm may be on both sides."""
    return b"%d%b" % (event.match, b"B" if event.order.side == BUY else b"S")


def _expiry(series: Series) -> bytes:
    return series.expiry.isoformat().replace("-", "").encode()


def _name(series: Series) -> bytes:
    strike = format_decimal(series.strike)
    return b"55=%b\x01167=OPT\x01201=%d\x01202=%b\x01541=%b\x01" % (
        series.root.encode(), int(series.is_call), strike, _expiry(series),
    )  # fmt: skip


def _interest(order: Order, size: int) -> bytes:
    price = b"44=%b\x01" % format_decimal(order.limit) if order.limit else b""
    return b"54=%b\x0138=%d\x01%b" % (b"1" if order.side == BUY else b"2", size, price)


def _time_in_force(order: Order) -> bytes:
    """What the order runs as."""
    terms = order.terms
    if terms.time_in_force is TimeInForce.IOC:
        return b"4" if b"\x0159=4\x01" in order.memo else b"3"
    return b"2" if terms.time_in_force is TimeInForce.OPENING else b"1" if terms.good_till_cancelled else b"0"
