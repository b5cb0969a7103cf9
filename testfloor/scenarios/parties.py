"""The parties of one run: their connections, their orders, and what they have been told."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from gateway.clock import EASTERN
from gateway.config import Config
from testfloor.client import Kind, OrderClient, Report, Ticket, connect
from testfloor.client.report import dollars
from testfloor.control import path_of
from testfloor.private import PrivateExchange
from testfloor.scenarios.notation import Resting, Told
from testfloor.scenarios.scenario import PASSWORD, SYMBOL


class Mismatch(Exception):
    """The scenario has failed."""


@dataclass
class Sent:
    party: str
    client_id: str
    last_match: str | None = None


class Parties:
    def __init__(self, exchange: PrivateExchange, config: Config) -> None:
        self.exchange = exchange
        self.venue = config.venues[0]
        self.unchecked: dict[str, list[Told]] = {port.name: [] for port in config.ports}
        self._ports = {port.name: port for port in config.ports}
        self._clients: dict[str, OrderClient] = {}
        self._entered = 0
        self._orders: dict[str, Sent] = {}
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
                market_time=self._market_time,
            )
        return self._clients[party]

    def leave(self) -> None:
        for client in self._clients.values():
            client.disconnect()

    def order(self, name: str) -> Sent:
        if name not in self._orders:
            raise Mismatch(f"no order has the id {name!r} in this run")
        return self._orders[name]

    def enter(self, party: str, name: str | None, **terms: Any) -> None:
        self._entered += 1
        name = name or str(self._entered)
        # Not the name itself, which may be too long for the wire.
        client_id = self._orders[name].client_id if name in self._orders else f"ORDER{self._entered}"
        self._orders[name] = Sent(party, client_id)
        self._by_client_id[client_id] = name
        self.client(party).enter(Ticket(symbol=SYMBOL, id=client_id, **terms))

    def listen(self, party: str) -> None:
        """Returns once the exchange has dealt with all that the party sent, and the party has heard all."""
        self._note(party, self.client(party).sync())

    def listen_to_all(self) -> None:
        for party in self._clients:
            self.listen(party)

    def join_next_day(self) -> None:
        for party, client in self._clients.items():
            self._note(party, client.join_next_day())

    def book(self, side: str) -> list[Resting]:
        """The parts of a reserve order count as one, in the place of the first."""
        entries = self.exchange.request("GET", path_of("venues", self.venue.name, "books", SYMBOL))[side]
        parts: dict[str, list[dict[str, Any]]] = {}
        for entry in entries:
            parts.setdefault(str(entry["order_id"]), []).append(entry)
        if parts.keys() - self._by_order_id.keys():
            self.listen_to_all()
        return [_resting(self._by_order_id.get(order_id), entries) for order_id, entries in parts.items()]

    def _note(self, party: str, reports: Iterable[Report]) -> None:
        for report in reports:
            name = self._by_client_id.get(report.id)
            if name is not None and report.order_id is not None:
                self._by_order_id[report.order_id] = name
            if name is not None and report.kind is Kind.FILL:
                self._orders[name].last_match = report.match
            self.unchecked[party] += _neutral(name, report)

    def _market_time(self) -> datetime:
        clock = self.exchange.request("GET", "/clock")
        return datetime.fromisoformat(f"{clock['date']}T{clock['time']}").replace(tzinfo=EASTERN)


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
