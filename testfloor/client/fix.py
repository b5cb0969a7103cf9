"""Tickets and reports on Nasdaq's equities FIX, and on CORE FIX, whose tags are assumed."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import ClassVar

from gateway.protocols.core_fix import DESCRIPTOR as CORE_FIX
from gateway.protocols.fix import DESCRIPTOR as FIX
from testfloor.client.errors import Unsupported
from testfloor.client.fix_session import FixMessage, FixSession, timestamp
from testfloor.client.report import Kind, Report
from testfloor.client.ticket import DISCRETION_FIELDS, SELF_MATCH_FIELDS, OrderType, Peg, Price, Side, Ticket
from testfloor.client.translator import CAPACITIES, DISPLAYS, PEGS, RETAIL, Reading, check_equities, code, flag

Tags = dict[int, object]
MarketTime = Callable[[], datetime]

SIDES = {"buy": "1", "sell": "2", "short": "5", "short-exempt": "6"}
_ATTRIBUTED = {"Y": "A", "A": "A", "P": "L"}
_CANCEL_ORDERS, _DISABLE, _ENABLE = "1", "2", "3"
_PURGE_KINDS = {_CANCEL_ORDERS: Kind.MASS_CANCELED, _DISABLE: Kind.ENTRY_DISABLED, _ENABLE: Kind.ENTRY_ENABLED}
_EXECUTION_KINDS = {"0": Kind.ACCEPTED, "1": Kind.FILL, "2": Kind.FILL, "4": Kind.CANCELED, "5": Kind.REPLACED}
_EXECUTION_KINDS |= {"8": Kind.REJECTED, "D": Kind.RESTATED, "6": Kind.PENDING, "A": Kind.PENDING}


def decimal_text(price: Price | None) -> str | None:
    return None if price is None else f"{price:f}"


class Fix:
    """ExpireTime (126) is a time of day here, so a timed order needs `market_time` to read the exchange's clock."""

    name = FIX.name
    times_in_force: ClassVar = {"day": "0", "ioc": "3", "fok": "4", "extended": "5", "timed": "6", "after-hours": "E"}
    liquidity_tag = 9882

    def __init__(self, session: FixSession, firm: str | None = None, market_time: MarketTime | None = None) -> None:
        self.session = session
        self.firm = firm
        self.market_time = market_time or (lambda: datetime.now(UTC))
        self._sent: dict[str, str] = {}  # ClOrdID by MsgSeqNum, since a session reject gives only the number

    def connect(self, *, reset: bool = False) -> None:
        self.session.connect(reset=reset)

    def enter(self, client_id: str, ticket: Ticket) -> str:
        return self._send("D", client_id, self.order_tags(ticket))

    def replace(self, client_id: str, key: str, old: Ticket, new: Ticket) -> str:
        return self._send("G", client_id, {41: key, **self.order_tags(new)})

    def cancel(self, client_id: str, key: str, ticket: Ticket, down_to: int) -> str:
        if down_to:
            return self.replace(client_id, key, ticket, replace(ticket, quantity=min(down_to, ticket.quantity)))
        return self._send("F", client_id, {41: key, 55: ticket.symbol, 54: SIDES[ticket.side], 38: ticket.quantity})

    def mass_cancel(self, client_id: str, symbol: str | None, side: Side | None, purge_group: int | None) -> str:
        return self._purge(client_id, {22202: _CANCEL_ORDERS, 55: symbol, 54: side and SIDES[side], 20107: purge_group})

    def allow_entry(self, client_id: str, allowed: bool) -> str:
        return self._purge(client_id, {22202: _ENABLE if allowed else _DISABLE})

    def poll(self, timeout_s: float) -> list[Reading]:
        return [self._read(message) for message in self.session.poll(timeout_s)]

    def sync(self) -> list[Reading]:
        readings = [self._read(message) for message in self.session.sync()]
        self._sent.clear()
        return readings

    def order_tags(self, ticket: Ticket) -> Tags:
        check_equities(self.name, ticket, SELF_MATCH_FIELDS)
        peg = ticket.peg and code(self.name, "peg", ticket.peg, PEGS)
        if ticket.type == OrderType.MARKET_MAKER_PEG:
            if peg:
                raise Unsupported(f"{self.name} cannot carry a peg on a market maker peg")
            peg = "Q"
        tags: Tags = {
            21: "1",
            55: ticket.symbol,
            54: SIDES[ticket.side],
            38: ticket.quantity,
            44: decimal_text(ticket.price),
            59: code(self.name, "time_in_force", ticket.time_in_force, self.times_in_force),
            9140: self._display(ticket),
            47: CAPACITIES[ticket.capacity],
            211: decimal_text(ticket.peg_offset),
            110: ticket.minimum,
            111: ticket.display_quantity,
            8020: ticket.random_reserve,
            76: ticket.route,
            114: flag(ticket.located, "N", "Y") if ticket.is_short else None,
            21002: ticket.locate_broker,
            9355: "R" if ticket.type in RETAIL else None,
            20006: flag(ticket.retail_designated, "R", "N"),
            20107: ticket.purge_group,
            109: ticket.firm,
            1: ticket.account,
        }
        return tags | self._pricing(ticket, peg) | self._dialect_tags(ticket, peg)

    def _pricing(self, ticket: Ticket, peg: str | None) -> Tags:
        instructions = [peg, "f" if ticket.iso else None, flag(ticket.trade_now, "B", "b")]
        order_type = "P" if peg else "1" if ticket.type == OrderType.MARKET else "2"
        return {40: order_type, 18: " ".join(filter(None, instructions)) or None}

    def _display(self, ticket: Ticket) -> str:
        display = self._retail_display(ticket) if ticket.type in RETAIL else DISPLAYS[ticket.type]
        if ticket.attributable:
            if display not in _ATTRIBUTED:
                raise Unsupported(f"{self.name} has no code for an attributable {ticket.type} order")
            return _ATTRIBUTED[display]
        return "N" if display == "Y" and ticket.peg == Peg.MIDPOINT else display

    def _retail_display(self, ticket: Ticket) -> str:
        return RETAIL[ticket.type]

    def _dialect_tags(self, ticket: Ticket, peg: str | None) -> Tags:
        tags: Tags = {}
        if ticket.expire_after_s is not None:
            tags[126] = timestamp(self.market_time() + timedelta(seconds=ticket.expire_after_s))
        if ticket.instructions().intersection(DISCRETION_FIELDS):
            # With discretion, the usual price and peg tags give the far end of the range. The shown price has its own.
            far_peg = ticket.discretion_peg and code(self.name, "discretion_peg", ticket.discretion_peg, PEGS)
            tags |= {9392: decimal_text(ticket.price), 9391: peg, 9396: decimal_text(ticket.peg_offset)}
            tags |= {44: decimal_text(ticket.discretion_price), 211: decimal_text(ticket.discretion_offset)}
            tags |= self._pricing(ticket, far_peg)
        return tags

    def _purge(self, client_id: str, tags: Tags) -> str:
        if self.firm is None:
            raise Unsupported(f"this request names a firm on {self.name}: connect with firm=")
        return self._send("PQ", client_id, {1: self.session.sender, 109: self.firm, **tags})

    def _send(self, message_type: str, client_id: str, tags: Tags) -> str:
        self._sent[str(self.session.send(message_type, {11: client_id, **tags}.items()))] = client_id
        return client_id

    def _read(self, message: FixMessage) -> Reading:
        message_type, key = message[35], message.get(11)
        if message_type == "8":
            return Reading(_execution(message, self.liquidity_tag), key, message.get(41))
        reason = message.get(58)
        if message_type == "9":
            kind, reason = Kind.CANCEL_REJECTED, reason or message.get(102)
        elif message_type == "PR":
            kind = Kind.REJECTED if message[22203] == "0" else _PURGE_KINDS[message[22202]]
            reason = message.get(532)
        elif message_type in ("3", "j"):
            kind, key = Kind.REJECTED, self._sent.get(message.get(45, ""))
        else:
            kind = Kind.SYSTEM
        return Reading(Report(kind, key, reason=reason, fields=message), key, message.get(41))


class CoreFix(Fix):
    """A route is sent as asked, although the exchange rejects it: that too is worth testing."""

    name = CORE_FIX.name
    times_in_force: ClassVar = {"day": "0", "ioc": "3", "extended": "5", "timed": "6"}

    def _retail_display(self, ticket: Ticket) -> str:
        return "N"

    def _dialect_tags(self, ticket: Ticket, peg: str | None) -> Tags:
        return {
            126: ticket.expire_after_s,
            20009: decimal_text(ticket.discretion_price),
            388: ticket.discretion_peg and code(self.name, "discretion_peg", ticket.discretion_peg, PEGS),
            389: decimal_text(ticket.discretion_offset),
            20003: RETAIL.get(ticket.type),
        }


def _execution(message: FixMessage, liquidity_tag: int) -> Report:
    kind = Kind.BROKEN if message.get(20) == "1" else _EXECUTION_KINDS.get(message[150], Kind.SYSTEM)
    if kind is Kind.RESTATED and message.get(378) == "5":
        kind = Kind.CANCELED
    quantity_tag = {Kind.ACCEPTED: 38, Kind.REPLACED: 151, Kind.FILL: 32}.get(kind, 0)
    price_tag = {Kind.ACCEPTED: 44, Kind.REPLACED: 44, Kind.RESTATED: 44, Kind.FILL: 31}.get(kind, 0)
    return Report(
        kind,
        message.get(11),
        quantity=int(Decimal(message[quantity_tag])) if quantity_tag in message else None,
        price=Decimal(message[price_tag]) if price_tag in message else None,
        leaves=int(Decimal(message[151])) if 151 in message else None,
        reason=message.get(378 if kind is Kind.RESTATED else 58),
        liquidity=message.get(liquidity_tag) if kind is Kind.FILL else None,
        match=message.get({Kind.FILL: 17, Kind.BROKEN: 19}.get(kind, 0)),
        order_id=None if kind is Kind.REJECTED else message.get(37),
        contra=message.get(375) if kind is Kind.FILL else None,
        fields=message,
    )


TRANSLATORS = (Fix, CoreFix)
