"""The parties of one run: their connections, their orders, and what they have been told."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from gateway.config import Config
from gateway.errors import UserError
from gateway.protocols.cti import DESCRIPTOR as CTI
from gateway.protocols.options_feed import DESCRIPTOR as TOP_OF_MARKET
from testfloor.answers import market_moment
from testfloor.client import Disconnected, Kind, LoginRefused, OrderClient, Report, Ticket, Unsupported, connect
from testfloor.client.report import dollars
from testfloor.control import path_of
from testfloor.private import PrivateExchange
from testfloor.scenarios.notation import Interest, Resting, Size, Told
from testfloor.scenarios.scenario import FEED_PORT, PASSWORD
from testfloor.scenarios.streams import Clearing, FeedSubscriber, Subscriber

_REQUEST_ID = 9210
_QUIET_MS = 5  # the exchange shares our thread, so this need only cover the loopback


class Mismatch(Exception):
    """The scenario has failed."""


@dataclass
class SentOrder:
    party: str
    client_id: str
    last_match: str | None = None
    fills: dict[Decimal | None, int] = field(default_factory=dict)  # by price
    auction_id: int | None = None
    request_id: int | None = None


class Parties:
    def __init__(self, exchange: PrivateExchange, config: Config, symbol: str) -> None:
        self.exchange = exchange
        self.venue = config.venues[0]
        self.symbol = symbol
        self._ports = {port.name: port for port in config.ports if port.takes_orders}
        self.unchecked: dict[str, list[Told]] = {party: [] for party in self._ports}
        self.unchecked_requests: dict[str, list[Interest]] = {party: [] for party in self._ports}
        self._request_ids: list[int] = []
        self._feeds = {
            port.name: FeedSubscriber(exchange, port.name, port.login, PASSWORD)
            for port in config.ports
            if port.descriptor is TOP_OF_MARKET
        }
        self._clearing = {
            port.firm: Clearing(exchange, port.name, port.login, PASSWORD)
            for port in config.ports
            if port.descriptor is CTI
        }
        self._streams: list[Subscriber] = [*self._feeds.values(), *self._clearing.values()]
        self._clients: dict[str, OrderClient] = {}
        self._disturbed: set[str] = set()  # any other party that loses its connection fails the scenario
        self._entered = 0
        self._orders: dict[str, SentOrder] = {}
        self._by_client_id: dict[str | None, str] = {}
        self._by_order_id: dict[str, str] = {}

    def client(self, party: str) -> OrderClient:
        if party not in self._clients:
            port = self._ports[party]
            self._clients[party] = connect(
                port.protocol,
                self.exchange.addresses[party],
                port.login,
                password=PASSWORD,
                comp_id=self.venue.comp_id,
                firm=port.firm,
                market_time=lambda: market_moment(self.exchange.request("GET", "/clock")),
            )
        elif self._is_cut_off(party):
            self._clients[party].reconnect()
        return self._clients[party]

    def disturb(self, party: str, method: str, route: str, body: object = None) -> None:
        """Calls a fault route of the party's port. Its first login comes before any fault."""
        if party not in self._clients:
            self.client(party)
        self._disturbed.add(party)
        try:
            self.exchange.request(method, path_of("ports", party, route), body)
        except UserError as error:
            raise Unsupported(str(error)) from None

    def is_connected(self, party: str) -> bool:
        """Reads until nothing more arrives, and sends nothing."""
        client, faults = self._clients.get(party) or self.client(party), self._faults(party)
        try:
            while reports := client.poll((faults["delay_ms"] + faults["jitter_ms"] + _QUIET_MS) / 1000):
                self._note(party, reports)
        except Disconnected:
            return False
        return True

    def can_log_in(self, party: str) -> bool:
        try:
            (self._clients.get(party) or self.client(party)).reconnect()
        except LoginRefused:
            return False
        return True

    def _is_cut_off(self, party: str) -> bool:
        return party in self._disturbed and not self.is_connected(party)

    def _faults(self, party: str) -> Any:
        return self.exchange.request("GET", path_of("ports", party, "faults"))

    def _answers_probes(self, party: str) -> bool:
        if party not in self._disturbed:
            return True
        fault = "stop_heartbeats" if self._ports[party].session_layer == "fix" else "withhold_next"
        return not self._faults(party)[fault]

    @property
    def feed(self) -> FeedSubscriber:
        return self._feeds[FEED_PORT]

    def clearing(self, party: str) -> Clearing:
        return self._clearing[self._ports[party].firm]

    def leave(self) -> None:
        for client in self._clients.values():
            client.disconnect()
        for stream in self._streams:
            stream.session.disconnect()

    def order(self, name: str) -> SentOrder:
        if name not in self._orders:
            raise Mismatch(f"no order has the id {name!r} in this run")
        return self._orders[name]

    def enter(self, party: str, name: str | None, terms: dict[str, Any], answered: str | None = None) -> None:
        """`answered` names the request that the order answers."""
        order, ticket = self._draft(party, name, terms)
        if ticket.request is not None:
            for recipient in self._ports:
                self.client(recipient)  # a first Logon would reset the session, and lose the notice
        self.client(party).enter(ticket)
        if ticket.request is not None:
            self._learn_request(order)
        elif ticket.request_id is not None:
            self._learn_auction([order, *([self.order(answered)] if answered else [])])

    def enter_pair(self, party: str, sides: list[tuple[str | None, dict[str, Any]]], customer_cross: bool) -> None:
        orders, tickets = zip(*(self._draft(party, name, terms) for name, terms in sides), strict=True)
        self.client(party).enter_pair(*tickets, customer_cross=customer_cross)
        self._learn_auction(orders)

    def fills(self, name: str) -> list[Size]:
        order = self.order(name)
        self.listen(order.party)
        return [Size(shares, price) for price, shares in order.fills.items()]

    def _learn_auction(self, orders: Sequence[SentOrder]) -> None:
        """Reads the auction's id from the feed, since no report has it."""
        known = len(self.feed.auction_ids)
        self.listen(orders[0].party)
        self.feed.catch_up()
        for auction_id in self.feed.auction_ids[known:]:
            for order in orders:
                order.auction_id = auction_id

    def _learn_request(self, order: SentOrder) -> None:
        known = len(self._request_ids)
        self.listen(order.party)
        self.listen_to_all()
        for request_id in self._request_ids[known:]:
            order.request_id = request_id

    def _draft(self, party: str, name: str | None, terms: dict[str, Any]) -> tuple[SentOrder, Ticket]:
        self._entered += 1
        name = name or str(self._entered)
        # Not the name itself, which may be too long for the wire.
        client_id = self._orders[name].client_id if name in self._orders else f"ORDER{self._entered}"
        self._orders[name] = SentOrder(party, client_id)
        self._by_client_id[client_id] = name
        return self._orders[name], Ticket(symbol=self.symbol, id=client_id, **terms)

    def listen(self, party: str) -> None:
        """Returns once the exchange has dealt with all that the party sent, and the party has heard all."""
        client = self.client(party)  # under a fault, this reads all that can be had without a probe
        if self._answers_probes(party):
            self._note(party, client.sync())

    def listen_to_all(self) -> None:
        for party in self._clients:
            if not self._is_cut_off(party):
                self.listen(party)

    def start_next_day(self) -> None:
        for stream in self._streams:
            stream.end_day()
        self.exchange.request("POST", "/day/next")
        for party, client in self._clients.items():
            self._note(party, client.join_next_day())

    def book(self, side: str) -> list[Resting]:
        """The parts of a reserve order that have one ranked price count as one, in the place of the first."""
        entries = self.exchange.request("GET", path_of("venues", self.venue.name, "books", self.symbol))[side]
        parts: dict[tuple[str, str], list[dict[str, Any]]] = {}
        for entry in entries:
            parts.setdefault((str(entry["order_id"]), entry["price"]), []).append(entry)
        if {order_id for order_id, _ in parts} - self._by_order_id.keys():
            self.listen_to_all()
        return [_resting(self._by_order_id.get(order_id), entries) for (order_id, _), entries in parts.items()]

    def _note(self, party: str, reports: Iterable[Report]) -> None:
        for report in reports:
            if report.kind is Kind.PRISM_REQUEST:
                self._request_ids.append(int(report.fields[_REQUEST_ID]))
                details = {str(tag): value for tag, value in report.fields.items()}
                side = "buy" if details["54"] == "1" else "sell"
                self.unchecked_requests[party].append(Interest(side, report.quantity, report.price, details))
                continue
            name = self._by_client_id.get(report.id)
            if name is not None:
                self._update(name, report)
            self.unchecked[party] += _neutral(name, report)

    def _update(self, name: str, report: Report) -> None:
        order = self._orders[name]
        if report.order_id is not None:
            self._by_order_id[report.order_id] = name
        if report.kind is Kind.FILL:
            order.last_match = report.match
            order.fills[report.price] = order.fills.get(report.price, 0) + (report.quantity or 0)
        elif report.kind is Kind.ACCEPTED and _REQUEST_ID in report.fields:
            order.request_id = int(report.fields[_REQUEST_ID])


def _resting(name: str | None, parts: list[dict[str, Any]]) -> Resting:
    shown = [part for part in parts if part["display_price"] is not None]
    return Resting(
        name,
        sum(part["quantity"] for part in parts),
        Decimal(parts[0]["price"]),
        Decimal(shown[0]["display_price"]) if shown else None,
        sum(part["quantity"] for part in shown),
    )


def _neutral(name: str | None, report: Report) -> Iterator[Told]:
    if report.kind in (Kind.SYSTEM, Kind.PENDING):
        return
    details = {**report.fields, **report.fields.get("tags", {})}
    details |= {"leaves": report.leaves, "reason": report.reason, "liquidity": report.liquidity}
    details |= {"contra": report.contra, "shown": None if report.shown is None else dollars(report.shown)}
    texts = {str(key): str(value) for key, value in details.items() if value is not None}
    if report.kind in (Kind.ACCEPTED, Kind.REPLACED) and report.quantity and report.leaves == 0:
        # OUCH says in one message, "dead on arrival", what FIX says in two.
        yield Told(report.kind, name, report.quantity, report.price, texts | {"leaves": str(report.quantity)})
        yield Told(Kind.CANCELED, name, report.quantity, None, {"leaves": "0"})
    else:
        yield Told(report.kind, name, report.quantity, report.price, texts)
