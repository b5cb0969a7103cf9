"""One step of a scenario: its keys, and which of them go together."""

from collections.abc import Callable, Iterable
from dataclasses import fields
from decimal import Decimal
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, PrivateAttr, model_validator

from gateway.config import Name, Rules, parse_tier
from gateway.control.faults import PortFaults
from gateway.protocols import registry
from gateway.validation import BadKeyError, TimeOfDay, UserModel, choose
from testfloor.client import EQUITIES_PROTOCOLS, PROTOCOLS, Ticket
from testfloor.client.ticket import Capacity, IfUnanswered, OrderType, Peg, SelfMatch, SelfMatchLevel, Side, TimeInForce
from testfloor.scenarios.details import OF_CLEARED_TRADE, OF_NOTIFICATION, OF_REQUEST, Details
from testfloor.scenarios.notation import FeedQuote, Interest, Pair, Resting, Size, Told, parse_dollars

# By what becomes of a slid order when the market moves.
GROUPS = {
    group: tuple(name for name in EQUITIES_PROTOCOLS if registry.PROTOCOLS[name].handling.reprices == reprices)
    for group, reprices in (("re-price", True), ("remain-or-cancel", False))
}
VENUES: tuple[str, ...] = get_args(Rules)
OPTIONS_VENUE = "bx-options"

SIDES = {"buy": Side.BUY, "sell": Side.SELL, "short": Side.SHORT, "short_exempt": Side.SHORT_EXEMPT}
TICKET_KEYS = {field.name for field in fields(Ticket)} - {"symbol", "id"}
_AUCTION_KEYS = ("prism", "customer_cross", "respond_to", "answer_to")
# Each action, and the keys that may go with it.
ACTIONS: dict[str, set[str]] = {
    **dict.fromkeys(SIDES, TICKET_KEYS - {"side", "quantity", "price"} | {"id", *_AUCTION_KEYS}),
    "cancel": {"down_to"},
    "replace": TICKET_KEYS,
    "quote": {"bid_size", "ask_size", "market"},
    "bands": set(),
    "reference": {"tier"},
    "last_sale": set(),
    "prior_close": set(),
    "status": set(),
    "short_sale_test": set(),
    "circuit_breaker": set(),
    "break_trade": {"reason"},
    "clock": set(),
    "advance_ms": set(),
    "next_day": set(),
    "prism_requests": set(),
    "fault": set(),
    "clear_faults": set(),
    "disconnect": set(),
}
_OPTIONS_CHECKS = ("notifications", "requests", "feed_quote", "cleared")
_SESSION_CHECKS = ("connected", "can_log_in")  # first, because other checks log the party in again
CHECKS = (*_SESSION_CHECKS, "expect", "filled", "bids", "asks", "explain", "bands_are", "quote_is", *_OPTIONS_CHECKS)
OPTIONS_KEYS = {*_AUCTION_KEYS, *_OPTIONS_CHECKS, "prism_requests"}
_ANYWHERE = {"by", "protocols", "venues", "restatements", *CHECKS}


def choice(known: Iterable[object]) -> Callable[[object], str]:
    names = list(map(str, known))
    return lambda written: choose(str(written), names)


def listed(written: object) -> list[Any]:
    return written if isinstance(written, list) else [written]


def parse_protocols(written: object) -> list[str]:
    names = map(choice([*PROTOCOLS, *GROUPS]), listed(written))
    return list(dict.fromkeys(protocol for name in names for protocol in GROUPS.get(name, (name,))))


def _interest(allowed: Details) -> PlainValidator:
    return PlainValidator(lambda written: Interest.parse(allowed, written))


def _check_tier(written: int | str) -> int | str:
    parse_tier(written)
    return written


Protocols = Annotated[list[str], BeforeValidator(parse_protocols), Field(min_length=1)]
Venues = Annotated[list[Annotated[str, BeforeValidator(choice(VENUES))]], BeforeValidator(listed), Field(min_length=1)]
RuleIds = Annotated[list[Annotated[str, AfterValidator(str.upper)]], BeforeValidator(listed)]
Dollars = Annotated[Decimal, PlainValidator(parse_dollars)]
Prices = Annotated[Pair, PlainValidator(Pair.parse)]
Order = Annotated[Size, PlainValidator(Size.parse)]
OrderId = Annotated[Name, BeforeValidator(lambda written: str(written) if type(written) is int else written)]
Count = Annotated[int, Field(ge=0)]
Book = list[Annotated[Resting, PlainValidator(Resting.parse)]]
Pegging = Annotated[str, BeforeValidator(choice(Peg))]


class OrderKeys(UserModel):
    id: OrderId | None = None
    side: Annotated[str, BeforeValidator(choice(Side))] | None = None
    quantity: Count | None = None
    price: Dollars | None = None
    type: Annotated[str, BeforeValidator(choice(OrderType))] | None = None
    time_in_force: Annotated[str, BeforeValidator(choice(TimeInForce))] | None = None
    expire_after_s: int | None = None
    peg: Pegging | None = None
    peg_offset: Dollars | None = None
    minimum: Count | None = None
    display_quantity: Count | None = None
    random_reserve: Count | None = None
    discretion_price: Dollars | None = None
    discretion_peg: Pegging | None = None
    discretion_offset: Dollars | None = None
    attributable: bool | None = None
    iso: bool | None = None
    trade_now: bool | None = None
    route: str | None = None
    self_match: Annotated[str, BeforeValidator(choice(SelfMatch))] | None = None
    self_match_level: Annotated[str, BeforeValidator(choice(SelfMatchLevel))] | None = None
    self_match_group: str | None = None
    purge_group: Count | None = None
    capacity: Annotated[str, BeforeValidator(choice(Capacity))] | None = None
    retail_designated: bool | None = None
    located: bool | None = None
    locate_broker: str | None = None
    firm: str | None = None
    account: str | None = None

    all_or_none: bool | None = None
    closing: bool | None = None
    clearing_firm: Count | None = None
    clearing_account: str | None = None
    text: str | None = None
    auto_match: bool | None = None
    no_worse_than: Dollars | None = None
    surrender: Count | None = None
    auction_id: Count | None = None
    request: Annotated[str, BeforeValidator(choice(IfUnanswered))] | None = None
    request_id: Count | None = None

    def given(self, keys: set[str]) -> dict[str, Any]:
        return {key: value for key in keys if (value := getattr(self, key)) is not None}


class ScenarioStep(OrderKeys):
    by: Annotated[Name, AfterValidator(str.lower)] | None = None
    protocols: Protocols = Field(default=list(PROTOCOLS))
    venues: Venues = Field(default=list(VENUES))

    buy: Order | None = None
    sell: Order | None = None
    short: Order | None = None
    short_exempt: Order | None = None
    cancel: OrderId | None = None
    down_to: Count = 0
    replace: OrderId | None = None

    prism: OrderKeys | None = None
    customer_cross: OrderKeys | None = None
    respond_to: OrderId | None = None
    answer_to: OrderId | None = None

    quote: Prices | None = None
    bid_size: Count | None = None
    ask_size: Count | None = None
    market: str | None = None
    bands: Prices | None = None
    reference: Dollars | None = None
    tier: Annotated[int | str, AfterValidator(_check_tier)] | None = None
    last_sale: Dollars | None = None
    prior_close: Dollars | None = None
    status: Literal["halted", "paused", "trading"] | None = None
    short_sale_test: bool | None = None
    circuit_breaker: Annotated[int, Field(ge=1, le=3)] | None = None
    break_trade: OrderId | None = None
    reason: Literal["erroneous", "consent", "supervisory", "external"] = "erroneous"
    clock: TimeOfDay | None = None
    advance_ms: Count | None = None
    next_day: TimeOfDay | None = None
    prism_requests: bool | None = None
    fault: PortFaults | None = None
    clear_faults: Literal[True] | None = None
    disconnect: Literal[True] | None = None

    connected: bool | None = None
    can_log_in: bool | None = None
    expect: list[Annotated[Told, PlainValidator(Told.parse)]] | None = None
    restatements: bool = False
    bids: Book | None = None
    asks: Book | None = None
    explain: Annotated[dict[str, RuleIds], Field(min_length=1)] | None = None
    bands_are: Prices | None = None
    quote_is: Prices | None = None
    filled: Annotated[dict[str, list[Order]], Field(min_length=1)] | None = None
    notifications: list[Annotated[Interest, _interest(OF_NOTIFICATION)]] | None = None
    requests: list[Annotated[Interest, _interest(OF_REQUEST)]] | None = None
    feed_quote: Annotated[FeedQuote, PlainValidator(FeedQuote.parse)] | None = None
    cleared: list[Annotated[Interest, _interest(OF_CLEARED_TRADE)]] | None = None

    _line: int | None = PrivateAttr(default=None)

    @property
    def line(self) -> int | None:
        return self._line

    def place(self, line: int | None) -> None:
        self._line = line

    @property
    def action(self) -> str | None:
        return next((action for action in ACTIONS if getattr(self, action) is not None), None)

    @property
    def checks(self) -> list[str]:
        return [check for check in CHECKS if getattr(self, check) is not None]

    @property
    def subject(self) -> str | None:
        """The earlier order that it acts on."""
        return self.cancel or self.replace or self.break_trade

    @property
    def contra(self) -> OrderKeys | None:
        """The other order of a pair."""
        return self.prism or self.customer_cross

    @model_validator(mode="after")
    def _check_keys_agree(self) -> Self:
        action = self.action
        if action is None and not self.checks:
            raise ValueError("a step needs an action or a check")
        for key in sorted(self.model_fields_set - _ANYWHERE - {action} - ACTIONS.get(action or "", set())):
            if key in ACTIONS:
                raise BadKeyError((key,), f"a step has one action, and this one has {action!r}")
            owners = " or ".join(name for name, keys in ACTIONS.items() if key in keys)
            raise BadKeyError((key,), f"this key goes with {owners}")
        roles = [key for key in (*_AUCTION_KEYS, "auction_id", "request_id") if key in self.model_fields_set]
        if len(roles) > 1 and roles != ["auction_id", "request_id"]:
            raise BadKeyError((roles[1],), f"this key does not go with {roles[0]}")
        if self.restatements and self.expect is None:
            raise BadKeyError(("restatements",), "this key goes with expect")
        return self
