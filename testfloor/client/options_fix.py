"""Tickets and reports on BX Options FIX."""

from dataclasses import replace
from decimal import Decimal
from typing import ClassVar

from engine.options.series import parse_osi
from gateway.protocols.options_fix import DESCRIPTOR
from testfloor.client.errors import Unsupported
from testfloor.client.fix import Fix, Tags, decimal_text
from testfloor.client.fix_session import FixMessage
from testfloor.client.report import Kind, Report
from testfloor.client.ticket import OPTIONS_FIELDS, OrderType, Ticket
from testfloor.client.translator import Reading, code, refuse

SIDES = {"buy": "1", "sell": "2"}
CAPACITIES = {"agency": "C", "customer": "C", "professional": "P", "broker-dealer": "B", "firm": "F"}
CAPACITIES |= {"market-maker": "M", "away-market-maker": "O", "joint-back-office": "J"}
MARKET_MAKER_ACCOUNT = "MM"

_CARRIED = {*OPTIONS_FIELDS, "type", "time_in_force", "minimum", "iso", "route", "capacity", "firm", "account"}
_ORDER_TYPES = {OrderType.PRICE_TO_COMPLY: "2", OrderType.MARKET: "1"}
_REQUESTS = {"book": "B", "cancel": "C"}
_SERIES_TAGS = (55, 541, 201, 202)
_MODE_TAGS = (9371, 9372, 9204)
_REPLACE_TAGS = (*_SERIES_TAGS, 54, 38, 40, 44, 59, 1, 109, 9371, 9372)
# Sent on a replace only if they change, so that the exchange can refuse the change.
_FIXED_TAGS = (47, 9204)
_SIDE_TAGS = (54, 38, 40, 59, 77, *_SERIES_TAGS, 44, 109, 1, 18, 47, 58, 440, 439)


class OptionsFix(Fix):
    """A ticket's symbol is the series, and one with no price is a market order."""

    name = DESCRIPTOR.name
    times_in_force: ClassVar = {"day": "0", "gtc": "1", "opg": "2", "ioc": "3", "fok": "4"}
    liquidity_tag = 9730

    def enter_pair(self, sides: list[tuple[str, Ticket]], customer_cross: bool) -> None:
        """The auto-match and surrender tags go once, before the two sides. They apply to the initiating side."""
        head: Tags = {9373: "Y" if customer_cross else "P"}
        group: list[tuple[int, object]] = [(73, len(sides))]
        for number, (client_id, ticket) in enumerate(sides, 1):
            refuse("a pair", ticket.instructions(), ("minimum", "route", "request", "request_id", "auction_id"))
            tags = self.order_tags(ticket)
            head |= {tag: tags[tag] for tag in _MODE_TAGS if tags[tag] is not None}
            group += [(67, number), (11, client_id), *((tag, tags[tag]) for tag in _SIDE_TAGS)]
        self._sent[str(self.session.send("E", [*head.items(), *group]))] = sides[0][0]

    def replace(self, client_id: str, key: str, old: Ticket, new: Ticket) -> str:
        before, tags = self.order_tags(old), self.order_tags(new)
        changed = {tag for tag in tags if tags[tag] != before[tag]}
        if changed - {*_REPLACE_TAGS, *_FIXED_TAGS}:
            raise Unsupported(
                f"a replace on {self.name} cannot change all of {', '.join(sorted(old.differences(new)))}"
            )
        sent = (*_REPLACE_TAGS, *changed.intersection(_FIXED_TAGS))
        return self._send("G", client_id, {41: key, **{tag: tags[tag] for tag in sent}})

    def cancel(self, client_id: str, key: str, ticket: Ticket, down_to: int) -> str:
        if down_to:
            return super().cancel(client_id, key, ticket, down_to)
        tags = self.order_tags(ticket)
        return self._send("F", client_id, {41: key, **{tag: tags[tag] for tag in (*_SERIES_TAGS, 54, 38)}})

    def order_tags(self, ticket: Ticket) -> Tags:
        asked = ticket.instructions()
        refuse(self.name, asked, asked - _CARRIED)
        if ticket.iso and ticket.all_or_none:
            raise Unsupported(f"{self.name} cannot carry both iso and all_or_none")
        order_type = code(self.name, "type", ticket.type, _ORDER_TYPES)
        is_market = order_type == "1" or ticket.price is None
        capacity = code(self.name, "capacity", ticket.capacity, CAPACITIES)
        usual_account = MARKET_MAKER_ACCOUNT if capacity in "MO" else None
        return {
            **self._series_tags(ticket.symbol),
            54: code(self.name, "side", ticket.side, SIDES),
            38: ticket.quantity,
            40: "1" if is_market else "2",
            44: None if is_market else decimal_text(ticket.price),
            59: code(self.name, "time_in_force", ticket.time_in_force, self.times_in_force),
            77: "C" if ticket.closing else "O",
            47: capacity,
            18: "f" if ticket.iso else "G" if ticket.all_or_none else None,
            110: ticket.minimum,
            76: ticket.route,
            109: ticket.firm,
            1: ticket.account,
            439: ticket.clearing_firm,
            440: usual_account if ticket.clearing_account is None else ticket.clearing_account or None,
            58: ticket.text,
            **self._auction_tags(ticket),
        }

    def _series_tags(self, symbol: str) -> Tags:
        try:
            root, expiry, is_call, strike = parse_osi(symbol)
        except ValueError:
            raise Unsupported(f"{self.name} needs a series such as AAPL270115C00150000, not {symbol!r}") from None
        return {55: root, 541: f"{expiry:%Y%m%d}", 201: int(is_call), 202: decimal_text(Decimal(strike) / 10_000)}

    def _auction_tags(self, ticket: Ticket) -> Tags:
        if ticket.auto_match and ticket.no_worse_than is not None:
            raise Unsupported(f"{self.name} cannot carry both auto_match and no_worse_than")
        roles: Tags = {9370: ticket.auction_id, 9210: ticket.request_id, 9211: _REQUESTS.get(ticket.request or "")}
        return {
            9373: "P" if any(value is not None for value in roles.values()) else None,
            **roles,
            9371: "1" if ticket.auto_match else None if ticket.no_worse_than is None else "2",
            9372: decimal_text(ticket.no_worse_than),
            9204: ticket.surrender,
        }

    def _purge(self, client_id: str, tags: Tags) -> str:
        raise Unsupported(f"{self.name} has no mass cancel, and cannot disable order entry")

    def _read(self, message: FixMessage) -> Reading:
        if message[35] == "DSN":
            price = Decimal(message[44]) if 44 in message else None
            return Reading(Report(Kind.PRISM_REQUEST, quantity=int(message[38]), price=price, fields=message))
        reading = super()._read(message)
        report = reading.report
        if report.match:  # an ExecID is the match number and the side
            return reading._replace(report=replace(report, match=report.match.rstrip("BS")))
        if message.get(150) == "I":
            price = Decimal(message[44]) if 44 in message else None
            return reading._replace(report=replace(report, kind=Kind.BOOKED, quantity=report.leaves, price=price))
        return reading


TRANSLATORS = (OptionsFix,)
