"""The `drop` port: a read-only copy, in Nasdaq's OUCH format, of what happens to a firm's orders on every port."""

from typing import Final

from engine.events import Event, Kind
from engine.hours import SECOND_NS
from engine.orders import Weight
from engine.terms import OrderType, Peg, Terms, TimeInForce
from gateway.day.port import Port
from gateway.protocols.drop import DropKeys
from gateway.protocols.shared.codes import FIX_CANCELS, PEGS, REJECTS, WEIGHTS, Flags, side_code
from gateway.protocols.shared.equities_reports import limit_or_new_price, reported_status
from gateway.protocols.shared.fix_reports import BRANCH_BYTES, average_price, exec_id_of, exec_type_of
from gateway.protocols.shared.order_entry import OrderPort
from gateway.protocols.shared.setup import PortSetup
from specs.wire.fix import codec
from specs.wire.fix.datatypes import Timestamps, format_decimal

Tags = dict[int, bytes]  # an empty value leaves its tag out

_KINDS: Final[dict[str, list[Kind]]] = {
    "accept": [Kind.ACCEPTED],
    "replace": [Kind.REPLACED],
    "cancel": [Kind.CANCELLED, Kind.PREVENTED, Kind.REDUCED],
    "fill": [Kind.FILLED],
    "break": [Kind.BROKEN],
    "reject": [Kind.REJECTED],
    "restate": [Kind.REPRICED, Kind.REFRESHED],
}
_MARKETS: Final = {"bx": b"B", "psx": b"X"}
_FLAGS: Final = {"bx": Flags("ARJmkjrtq78pNX"), "psx": Flags("ARJmk78X")}
_TIMES: Final = {TimeInForce.IOC: b"3", TimeInForce.SYSTEM_HOURS: b"5", TimeInForce.TIMED: b"6"}
_PEG_CODES: Final = {peg: code.encode() for code, peg in PEGS.items()}


class DropPort(Port):
    def __init__(self, setup: PortSetup) -> None:
        self.fix = setup.fix_session()
        super().__init__(setup.settings, setup.venue, self.fix, setup.image)
        self.day = setup.day
        self._firms = {setup.settings.firm, *setup.settings.other_firms}
        self._kinds = {kind for name in setup.settings.own(DropKeys).drop_events for kind in _KINDS[name]}
        self._timestamps = Timestamps()
        setup.day.observers.append(self)

    def observe(self, event: Event) -> None:
        if event.kind not in self._kinds:
            return
        owner = self.day.ports[event.order.port]
        # An order that named a firm which its port does not act for has none, and is the port's own.
        firm = event.order.terms.firm or owner.settings.firm
        if firm in self._firms and isinstance(owner, OrderPort) and owner.rules in _MARKETS:
            tags = self._common(event, owner)
            if event.kind is not Kind.REJECTED:
                tags.update(_instructions(event.order.terms))
            tags.update(self._particular(event, owner))
            self.fix.send(b"8", codec.join_fields([(tag, _escaped(value)) for tag, value in tags.items() if value]))

    def _common(self, event: Event, owner: OrderPort) -> Tags:
        order, ids = event.order, owner.known_ids(event)
        client_id = ids[11] or b" "
        header = {50: b"INET", 57: client_id[:BRANCH_BYTES], 128: owner.settings.login.encode()}
        return header | ids | {
            11: client_id, 37: b"%d" % order.id, 17: exec_id_of(event), 20: b"0", 150: exec_type_of(event),
            39: reported_status(event), 55: order.listing.code or b" ",
            54: side_code(order.side, order.marking, b"1256"), 38: b"%d" % event.size,
            40: b"2" if order.limit else b"1",
            44: _decimal(limit_or_new_price(event)), 76: b"INET", 32: b"0", 31: b"0", 151: b"%d" % event.leaves,
            14: b"%d" % event.executed, 6: average_price(event), 60: self._timestamps.format(self.day.utc_ns()),
        }  # fmt: skip

    def _particular(self, event: Event, owner: OrderPort) -> Tags:
        kind, order = event.kind, event.order
        if kind is Kind.ACCEPTED:
            weight = b"" if order.weight is Weight.UNKNOWN else WEIGHTS[order.weight]
            return {9140: _display(order.terms), 9883: weight, 109: b""}
        if kind is Kind.REPLACED:
            return {9140: _display(order.terms)}
        if kind is Kind.FILLED:
            return {
                32: b"%d" % event.quantity, 31: _decimal(event.price), 9882: _FLAGS[owner.rules].of(event),
                75: self.day.clock.trade_date.strftime("%Y%m%d").encode(), 30: _MARKETS[owner.rules],
            }  # fmt: skip
        if kind is Kind.BROKEN:
            return {20: b"1", 150: b"2", 19: b"%d" % event.match, 14: b"0", 6: b"0", 9882: event.code.encode()}
        if kind is Kind.REJECTED:
            return {32: b"", 31: b"", 99: _decimal(order.limit), 58: REJECTS[event.reason][0]}
        if kind is Kind.REPRICED or kind is Kind.REFRESHED:
            return {378: b"3" if kind is Kind.REPRICED else b"1"}
        return {378: b"5" if event.leaves else b"", 58: FIX_CANCELS[owner.rules].get(event.reason, b"U")}


def _instructions(terms: Terms) -> Tags:
    handling = _handling(terms)
    return {
        109: terms.firm.encode(), 1: terms.account.encode("latin-1"), 47: terms.capacity.encode("latin-1"),
        29: b"1" if terms.capacity == "A" else b"4", 59: _TIMES.get(terms.time_in_force, b"0"),
        126: _whole(terms.lifetime_ns // SECOND_NS), 18: b" ".join([b"f"] * terms.iso + [b"B"] * terms.trade_now),
        110: _whole(terms.minimum), 111: _whole(terms.display_size), 8020: _whole(terms.display_range),
        211: _decimal(terms.peg_offset), 20009: _decimal(terms.discretion_price),
        388: _PEG_CODES.get(terms.discretion_peg, b""), 389: _decimal(terms.discretion_offset),
        9355: b"R" if handling else b"D", 20003: handling, 20107: _whole(terms.purge_group),
    }  # fmt: skip


def _handling(terms: Terms) -> bytes:
    if terms.type is OrderType.RETAIL:
        return b"T" if terms.takes_book else b"O"
    if terms.type is OrderType.PRICE_IMPROVING:
        return b"R" if terms.unflagged else b"Q"
    return b""


def _display(terms: Terms) -> bytes:
    if terms.type is OrderType.POST_ONLY:
        return b"L" if terms.attributable else b"P"
    if terms.type is OrderType.MIDPOINT_POST_ONLY:
        return b"W"
    if terms.peg is Peg.MIDPOINT or terms.peg is Peg.FIXED_MIDPOINT:
        return b"M"
    return b"A" if terms.attributable else b"Y" if terms.type is OrderType.PRICE_TO_COMPLY else b"N"


def _whole(number: int) -> bytes:
    return b"%d" % number if number else b""


def _decimal(price: int) -> bytes:
    return format_decimal(price) if price else b""


def _escaped(value: bytes) -> bytes:
    """A binary protocol's id or symbol may hold any byte, the field separator among them."""
    if value.isalnum():
        return value
    return b"".join([bytes([byte]) if 0x20 <= byte < 0x7F else f"\\x{byte:02x}".encode() for byte in value])


def open_port(setup: PortSetup) -> Port:
    return DropPort(setup)
