"""What the order client needs of a protocol."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple, Protocol

from testfloor.client.errors import Unsupported
from testfloor.client.report import Report
from testfloor.client.session import ClientSession
from testfloor.client.ticket import OPTIONS_FIELDS, Side, Ticket


class Reading(NamedTuple):
    """A report, with the wire's ids for the request that it answers and for the request that this one replaced."""

    report: Report
    key: str | None = None
    previous_key: str | None = None


class Translator(Protocol):
    """Each request takes a fresh client id and returns the key that the exchange's answers will carry."""

    @property
    def session(self) -> ClientSession[Any]: ...
    def connect(self, *, reset: bool = False) -> None: ...
    def enter(self, client_id: str, ticket: Ticket) -> str: ...
    def replace(self, client_id: str, key: str, old: Ticket, new: Ticket) -> str: ...
    def cancel(self, client_id: str, key: str, ticket: Ticket, down_to: int) -> str: ...
    def mass_cancel(self, client_id: str, symbol: str | None, side: Side | None, purge_group: int | None) -> str: ...
    def allow_entry(self, client_id: str, allowed: bool) -> str: ...
    def poll(self, timeout_s: float) -> list[Reading]: ...
    def sync(self) -> list[Reading]: ...


def code(protocol: str, name: str, value: object, codes: Mapping[Any, str]) -> str:
    """The wire's code for one of a ticket's choices."""
    if value not in codes:
        raise Unsupported(f"{protocol} has no code for {name} {value}")
    return codes[value]


def refuse(what: str, asked: Collection[str], impossible: Collection[str]) -> None:
    if names := sorted(set(asked) & set(impossible)):
        raise Unsupported(f"{what} cannot carry {', '.join(names)}")


def check_equities(protocol: str, ticket: Ticket, lacks: Collection[str]) -> None:
    """Refuses what only an options order can say, and the fields that this protocol lacks."""
    refuse(protocol, ticket.instructions(), (*OPTIONS_FIELDS, *lacks))
    code(protocol, "capacity", ticket.capacity, CAPACITIES)


def flag(value: bool | None, yes: str, no: str) -> str | None:
    return None if value is None else yes if value else no


CAPACITIES = {"agency": "A", "principal": "P", "riskless": "R", "other": "O"}
PEGS = {"primary": "R", "market": "P", "midpoint": "M"}
DISPLAYS = {"price-to-comply": "Y", "price-to-display": "A", "non-displayed": "N", "post-only": "P", "market": "Y"}
DISPLAYS |= {"midpoint-post-only": "W", "market-maker-peg": "A"}
# Nasdaq uses these letters as a display value on some protocols and as a handling instruction on others.
RETAIL = {"retail-1": "O", "retail-2": "T", "retail-price-improving": "Q", "retail-price-improving-unflagged": "R"}
# The away markets that have a liquidity flag of their own. A fill on any other has the flag X.
ROUTED_TO = {"Q": "XNAS", "P": "XPSX", "B": "XBOS"}
