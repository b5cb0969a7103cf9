"""A day on the options venues as a stream of steps, each with the order as that step left it."""

import dataclasses
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from engine.events import Kind
from engine.terms import Role, Terms, TimeInForce
from gateway.config import FirmConfig
from gateway.day.house import HOUSE
from gateway.history.listings import ListingNumbers
from gateway.history.reader import ANYTHING, Decided, DecodedEntry, Journal, Moment, PortRecord, Stored
from gateway.history.wording import text_of
from gateway.journal import records
from gateway.journal.index_keys import DIRECTORY
from gateway.journal.orders import Decision, decode_terms
from gateway.protocols.registry import protocols_with

_ORDER_PROTOCOLS = protocols_with(role="orders", market="options")
_STATES = (b'["ports",', b'["firms",')


@dataclass
class TrackedOrder:
    """An order, from its entry until the end of the turn that finishes it."""

    id: int
    port: PortRecord
    symbol: str
    side: int
    terms: Terms
    client_id: str = ""
    limit: int = 0
    price: int = 0
    shown: int = 0
    leaves: int = 0
    auction: int = 0
    own_fields: bytes = b""  # its text and then its memo, which is where format 1 has them

    @property
    def firm(self) -> str:
        return self.terms.firm


class OrderChange(NamedTuple):
    at: Moment
    decision: Decision
    order: TrackedOrder
    betters: bool  # a replace gave it a better price or more contracts

    def notes(self, rule: str) -> bool:
        return self.decision.kind is Kind.NOTED and self.decision.rule == rule


class OptionsDay:
    """`orders`, `roster` and `firms` are as they stood at the step last given, as far as the turns read tell."""

    def __init__(self, journal: Journal) -> None:
        self.orders: dict[int, TrackedOrder] = {}
        self.roster: list[dict[str, str]] = []
        self.firms: dict[str, FirmConfig] = {}
        self._numbers = ListingNumbers()
        self._venues: set[str] = set()
        self._journal = journal

    def ports(self) -> list[int]:
        """The numbers of the options venues' ports."""
        ports = self._journal.ports()
        venues = {port.venue for port in ports if port.protocol in _ORDER_PROTOCOLS}
        return [port.number for port in ports if port.venue in venues]

    def steps(self, keys: Iterable[int]) -> Iterator[OrderChange]:
        return (entry for turn in self.turns(keys) for entry in turn if isinstance(entry, OrderChange))

    def turns(self, keys: Iterable[int], *also: int) -> Iterator[Iterator[OrderChange | DecodedEntry]]:
        """Those with one of the index's `keys`. `also` names the kinds of journal entry wanted beside the steps."""
        search, wanted = dict.fromkeys((records.EVENTS, *also), (ANYTHING,)), {DIRECTORY, *keys}
        for record in self._journal.turns(keys=wanted):
            if not self._journal.may_have(record, wanted):
                continue
            if any(state in record.payload for state in _STATES):
                self._read_states(record)
            self._numbers.read(record)
            # The day's first record has the orders that were carried over.
            is_first = record.offset == len(records.HEADER)
            yield self._turn(self._journal.decode(record, {records.ORDERS: (ANYTHING,)} if is_first else search))

    def recipients(self, requested: Decision) -> list[dict[str, str]]:
        return [self.roster[int(number)] for number in requested.why.split(",") if number]

    def firm(self, mpid: str) -> FirmConfig:
        """An order may outlive its firm's place in the configuration."""
        return self.firms.get(mpid) or FirmConfig(mpid=mpid)

    def option_id(self, order: TrackedOrder) -> int | None:
        return self._numbers.of(order.port.venue, order.symbol)

    def _read_states(self, record: records.Record) -> None:
        for entry in record.entries():
            if entry.kind == records.STATE and entry.body.startswith(_STATES):
                key, value = json.loads(entry.body)
                if key == "ports":
                    self.roster = value
                    self._venues = {port["venue"] for port in value if port["protocol"] in _ORDER_PROTOCOLS}
                else:
                    self.firms |= {mpid: FirmConfig(mpid=mpid, **firm) for mpid, firm in value.items()}

    def _turn(self, entries: Iterator[DecodedEntry]) -> Iterator[OrderChange | DecodedEntry]:
        touched: dict[int, TrackedOrder] = {}
        for entry in entries:
            if entry.port.venue not in self._venues or entry.port.protocol not in (*_ORDER_PROTOCOLS, HOUSE):
                continue
            if isinstance(entry, Stored):
                old = entry.order
                self.orders[old.id] = TrackedOrder(
                    old.id, entry.port, old.listing.symbol, old.side, old.terms, text_of(old.client_id),
                    old.limit, old.price, old.shown, old.leaves, own_fields=old.text + old.memo,
                )  # fmt: skip
            elif isinstance(entry, Decided):
                step = self._step(entry)
                touched[step.order.id] = step.order
                yield step
            else:
                yield entry
        for order in touched.values():
            if not order.leaves:
                del self.orders[order.id]

    def _step(self, entry: Decided) -> OrderChange:
        decision = entry.decision
        if decision.order_id not in self.orders:
            ticket = TrackedOrder(decision.order_id, entry.port, decision.symbol, decision.side, Terms())
            self.orders[ticket.id] = ticket
        order = self.orders[decision.order_id]
        better_price = not decision.limit or order.side * (decision.limit - order.limit) > 0
        betters = decision.kind is Kind.REPLACED and (better_price or decision.leaves > order.leaves)
        step = OrderChange(entry.at, decision, order, betters)
        if decision.terms:
            order.terms, order.own_fields = decode_terms(decision.terms), decision.text + decision.memo
        elif step.notes("RFP-8"):  # RFP-13: it is a Day order from here on
            order.terms = dataclasses.replace(
                order.terms, role=Role.ORDINARY, time_in_force=TimeInForce.MARKET_HOURS, good_till_cancelled=False
            )
        order.client_id, order.limit, order.leaves = text_of(decision.client_id), decision.limit, decision.leaves
        if decision.kind not in (Kind.FILLED, Kind.BROKEN):
            order.price, order.shown = decision.price, decision.shown
        if decision.kind is Kind.ACCEPTED or step.notes("PRISM-9"):
            order.auction = decision.auction
        return step
