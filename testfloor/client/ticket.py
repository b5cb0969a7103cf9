"""An order, in words that belong to no protocol."""

from dataclasses import dataclass, fields
from decimal import Decimal, InvalidOperation
from enum import StrEnum
from typing import Any


class Side(StrEnum):
    BUY = "buy"
    SELL = "sell"
    SHORT = "short"
    SHORT_EXEMPT = "short-exempt"


class OrderType(StrEnum):
    PRICE_TO_COMPLY = "price-to-comply"
    PRICE_TO_DISPLAY = "price-to-display"
    NON_DISPLAYED = "non-displayed"
    POST_ONLY = "post-only"
    MIDPOINT_POST_ONLY = "midpoint-post-only"
    MARKET_MAKER_PEG = "market-maker-peg"
    RETAIL_PRICE_IMPROVING = "retail-price-improving"
    RETAIL_PRICE_IMPROVING_UNFLAGGED = "retail-price-improving-unflagged"
    RETAIL_1 = "retail-1"
    RETAIL_2 = "retail-2"
    MARKET = "market"


class TimeInForce(StrEnum):
    DAY = "day"
    IOC = "ioc"
    FOK = "fok"
    EXTENDED = "extended"
    TIMED = "timed"
    AFTER_HOURS = "after-hours"
    GTC = "gtc"
    OPG = "opg"


class Peg(StrEnum):
    PRIMARY = "primary"
    MARKET = "market"
    MIDPOINT = "midpoint"
    FIXED_MIDPOINT = "fixed-midpoint"


class Capacity(StrEnum):
    AGENCY = "agency"
    PRINCIPAL = "principal"
    RISKLESS = "riskless"
    OTHER = "other"
    # Options only. There, `agency` also means a customer.
    CUSTOMER = "customer"
    PROFESSIONAL = "professional"
    BROKER_DEALER = "broker-dealer"
    FIRM = "firm"
    MARKET_MAKER = "market-maker"
    AWAY_MARKET_MAKER = "away-market-maker"
    JOINT_BACK_OFFICE = "joint-back-office"


class IfUnanswered(StrEnum):
    BOOK = "book"
    CANCEL = "cancel"


class SelfMatch(StrEnum):
    OFF = "off"
    DECREMENT = "decrement"
    DECREMENT_NO_DETAILS = "decrement-no-details"
    CANCEL_OLDEST = "cancel-oldest"
    CANCEL_NEWEST = "cancel-newest"
    USE_REMOVER = "use-remover"


class SelfMatchLevel(StrEnum):
    FIRM = "firm"
    ORGANIZATION = "organization"
    AFFILIATE = "affiliate"
    ANY = "any"


Price = Decimal | str


def exact(price: Price, name: str = "price") -> Decimal:
    """A price as a Decimal. Floats are refused: 10.07 is not 10.07 in binary."""
    if not isinstance(price, Decimal | str):
        raise TypeError(f"{name} must be a str or a Decimal, not {type(price).__name__}")
    try:
        amount = Decimal(price)
    except InvalidOperation:
        amount = Decimal("NaN")
    if not amount.is_finite():
        raise ValueError(f"{name} must be a decimal number such as 10.05, not {price!r}")
    return amount


@dataclass(frozen=True)
class Ticket:
    """One order. Each choice takes its enum or the enum's text; None leaves it to the port.

    A ticket checks only its own form. Whether the order is allowed is the exchange's to say.
    """

    side: Side | str
    quantity: int
    symbol: str
    price: Price | None = None  # the limit; on a peg, the cap
    id: str | None = None  # made up by the client when left out
    type: OrderType | str = OrderType.PRICE_TO_COMPLY
    time_in_force: TimeInForce | str = TimeInForce.DAY
    expire_after_s: int | None = None  # with time_in_force "timed"
    peg: Peg | str | None = None
    peg_offset: Price | None = None  # signed dollars, sent as given
    minimum: int | None = None
    display_quantity: int | None = None  # the shown part of a reserve order
    random_reserve: int | None = None
    discretion_price: Price | None = None
    discretion_peg: Peg | str | None = None
    discretion_offset: Price | None = None
    attributable: bool = False
    iso: bool = False
    trade_now: bool | None = None
    route: str | None = None
    self_match: SelfMatch | str | None = None
    self_match_level: SelfMatchLevel | str = SelfMatchLevel.FIRM
    self_match_group: str | None = None
    purge_group: int | None = None  # a filter for mass cancel; nothing to do with self-match
    capacity: Capacity | str = Capacity.AGENCY
    retail_designated: bool | None = None
    located: bool = True  # short sales only
    locate_broker: str | None = None
    firm: str | None = None
    account: str | None = None
    # Options only.
    all_or_none: bool = False
    closing: bool = False
    clearing_firm: int | None = None
    clearing_account: str | None = None  # a market maker's has a default; "" sends none
    text: str | None = None
    auto_match: bool = False
    no_worse_than: Price | None = None
    surrender: int | None = None  # the percentage that the initiator keeps
    auction_id: int | None = None  # makes it a response to that auction
    request: IfUnanswered | str | None = None  # makes it a Request for PRISM
    request_id: int | None = None  # makes it an answer to that request

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, choose(choices, value, name))
        for name in _PRICES:
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, exact(value, name))
        for name in _COUNTS:
            if (value := getattr(self, name)) is not None and type(value) is not int:
                raise TypeError(f"{name} must be a whole number, not {value!r}")

    @property
    def is_short(self) -> bool:
        return self.side in (Side.SHORT, Side.SHORT_EXEMPT)

    def differences(self, other: "Ticket") -> set[str]:
        """The names of the fields in which two tickets differ."""
        return {field.name for field in fields(self) if getattr(self, field.name) != getattr(other, field.name)}

    def instructions(self) -> set[str]:
        """The names of the fields that make this more than a plain limit order."""
        return {name for name in _INSTRUCTIONS if getattr(self, name) != _DEFAULTS[name]}


def choose(choices: type[StrEnum], value: Any, name: str) -> StrEnum:
    try:
        return choices(value)
    except ValueError:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}") from None


_CHOICES: dict[str, type[StrEnum]] = {
    "side": Side,
    "type": OrderType,
    "time_in_force": TimeInForce,
    "peg": Peg,
    "discretion_peg": Peg,
    "self_match": SelfMatch,
    "self_match_level": SelfMatchLevel,
    "capacity": Capacity,
    "request": IfUnanswered,
}
_PRICES = ("price", "peg_offset", "discretion_price", "discretion_offset", "no_worse_than")
_COUNTS = (
    *("quantity", "expire_after_s", "minimum", "display_quantity", "random_reserve", "purge_group"),
    *("clearing_firm", "surrender", "auction_id", "request_id"),
)
_DEFAULTS = {field.name: field.default for field in fields(Ticket)}
_INSTRUCTIONS = [name for name in _DEFAULTS if name not in ("side", "quantity", "symbol", "price", "id")]
OPTIONS_FIELDS = tuple(_INSTRUCTIONS[_INSTRUCTIONS.index("all_or_none") :])
DISCRETION_FIELDS = ("discretion_price", "discretion_peg", "discretion_offset")
SELF_MATCH_FIELDS = ("self_match", "self_match_level", "self_match_group")
