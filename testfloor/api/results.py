"""The control API's answers as typed values, with Decimal prices."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from testfloor.wording import message_line, story_text

Price = Decimal | str | int
Result = TypeVar("Result")


@dataclass(frozen=True)
class Port:
    """One account. `comp_id` is a FIX client's TargetCompID, and `password` a SoupBinTCP client's."""

    name: str
    venue: str
    protocol: str
    address: tuple[str, int]
    firm: str
    login: str
    password: str = dataclasses.field(repr=False)
    comp_id: str | None
    udp: tuple[str, int] | None
    rerequest: tuple[str, int] | None
    state: str
    inbound: int | None
    outbound: int

    @property
    def host(self) -> str:
        return self.address[0]

    @property
    def port(self) -> int:
        return self.address[1]


@dataclass(frozen=True)
class Venue:
    name: str
    rules: str
    comp_id: str
    symbols: list[str]


@dataclass(frozen=True)
class BookEntry:
    order_id: int
    quantity: int
    price: Decimal  # ranked
    display_price: Decimal | None  # None if hidden


@dataclass(frozen=True)
class Book:
    bids: list[BookEntry]
    asks: list[BookEntry]


@dataclass(frozen=True)
class Top:
    bid: Decimal | None
    ask: Decimal | None


@dataclass(frozen=True)
class Bands:
    lower: Decimal | None
    upper: Decimal | None
    reference: Decimal | None


@dataclass(frozen=True)
class Market:
    symbol: str
    status: str
    away: Top
    nbbo: dict[str, Top]  # by venue
    bands: Bands
    last_sale: Decimal | None
    prior_close: Decimal | None
    short_sale_test: bool
    round_lot: int


@dataclass(frozen=True)
class Clock:
    mode: str
    date: str
    time: str  # Eastern; text, because a manual clock reads on past 24:00
    phase: dict[str, str]  # by venue


@dataclass(frozen=True)
class Step:
    date: str
    time: str
    event: str
    text: str
    rule: str | None
    standing: str | None
    rule_text: str | None
    quantity: int | None
    price: Decimal | None
    display_price: Decimal | None
    leaves: int | None
    match: int | None


@dataclass(frozen=True)
class Explanation:
    port: str
    venue: str
    symbol: str | None
    order_id: int | None
    client_ids: list[str]
    summary: str
    status: str
    steps: list[Step]

    @property
    def rules(self) -> list[str]:
        return [step.rule for step in self.steps if step.rule]

    def __str__(self) -> str:
        return story_text(dataclasses.asdict(self))


@dataclass(frozen=True)
class Message:
    date: str
    time: str
    port: str
    protocol: str
    direction: str  # in, out or notice
    sequence: int | None
    name: str
    fields: dict[str, Any]
    hex: str

    def __str__(self) -> str:
        return message_line(vars(self))


@dataclass(frozen=True)
class Fill:
    quantity: int
    price: Decimal
    match: int


@dataclass(frozen=True)
class HouseOrder:
    id: str
    order_id: int
    venue: str
    status: str
    leaves: int
    price: Decimal | None
    display_price: Decimal | None
    reason: str | None
    fills: list[Fill]


@dataclass(frozen=True)
class Finding:
    port: str
    code: str
    count: int
    first: str
    last: str
    text: str
    advice: str
    client_id: str | None

    def __str__(self) -> str:
        return f"{self.first} {self.port} {self.code} ({self.count}x): {self.text} -- {self.advice}"


def typed(kind: type[Result], answer: object) -> Result:
    """Keys that `kind` lacks are left out, so that a newer exchange can be attached to."""
    result: Result = _convert(kind, answer)
    return result


@cache
def _hints(kind: type) -> Mapping[str, Any]:
    return get_type_hints(kind)


def _convert(kind: Any, value: Any) -> Any:
    origin, arguments = get_origin(kind), get_args(kind)
    if value is None:
        return None
    if origin is UnionType:
        return _convert(arguments[0], value)
    if origin is list:
        return [_convert(arguments[0], each) for each in value]
    if origin is dict:
        return {key: _convert(arguments[1], each) for key, each in value.items()}
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return kind(**{name: _convert(hint, value.get(name)) for name, hint in _hints(kind).items()})
    return Decimal(value) if kind is Decimal else value
