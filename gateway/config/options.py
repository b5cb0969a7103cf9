"""The keys of an options venue: its classes, and the chains that it lists."""

import calendar
from datetime import date
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from engine.options.series import osi, parse_osi
from engine.prices import CENT, DOLLAR, dollars
from gateway.validation import Price, UserModel
from gateway.validation.identifiers import OptionalMpid, Root

ALL_PENNY_ROOTS = ("SPY", "QQQ", "IWM")  # SER-3
STRIKE_STEP, STRIKE_LIMIT = DOLLAR // 1000, 100_000 * DOLLAR  # SER-1


def _strike(strike: int) -> int:
    if not 0 < strike < STRIKE_LIMIT or strike % STRIKE_STEP:
        raise ValueError(f"the strike {dollars(strike)} must be from 0.001 to 99999.999, with at most three decimals")
    return strike


def _expiry(expiry: date) -> date:
    if not 2000 <= expiry.year <= 2099:
        raise ValueError(f"{expiry} does not fit an OSI symbol, whose years run from 2000 to 2099")
    return expiry


def between(lowest: int, highest: int) -> AfterValidator:
    def check(price: int) -> int:
        if not lowest <= price <= highest:
            raise ValueError(f"must be from {dollars(lowest)} to {dollars(highest)}")
        return price

    return AfterValidator(check)


def series_symbol(written: str) -> str:
    """The padding of the 21-character form is dropped."""
    symbol = written.replace(" ", "").upper()
    try:
        _strike(parse_osi(symbol)[3])
    except ValueError:
        raise ValueError(
            f"{written!r} must be an OSI symbol with a real date and a strike, such as AAPL270115C00150000"
        ) from None
    return symbol


def root_of(symbol: str) -> str:
    """Of an OSI symbol that has been checked."""
    return symbol[: -len("270115C00150000")]


def standard_expiries(today: date) -> list[date]:
    """The next two third Fridays of January: a chain changes once a year, and loses only what has expired."""
    januaries = [date(year, 1, 15) for year in range(today.year, today.year + 3)]
    fridays = [day.replace(day=15 + (calendar.FRIDAY - day.weekday()) % 7) for day in januaries]
    return [friday for friday in fridays if friday >= today][:2]


class ChainConfig(UserModel):
    root: Root = Field(description="The class, of up to 6 letters or digits. The feeds give it as the underlying too.")
    strikes: list[Annotated[Price, AfterValidator(_strike)]] = Field(
        min_length=1, description="Each is listed as a call and a put, for every expiry."
    )
    expiries: list[Annotated[date, AfterValidator(_expiry)]] = Field(
        default=[],
        description="Dates such as `2030-01-18`: by default the next two third Fridays of January.",
    )

    def once_listed(self, symbol: str) -> bool:
        """Whether the default expiries of some date would give this series."""
        root, expiry, _, strike = parse_osi(symbol)
        is_standard = not self.expiries and expiry in standard_expiries(expiry)
        return is_standard and root == self.root and strike in self.strikes

    def symbols(self, today: date) -> list[str]:
        expiries = self.expiries or standard_expiries(today)
        return [
            osi(self.root, expiry, is_call, strike)
            for expiry in expiries
            for strike in self.strikes
            for is_call in (True, False)
        ]


class ClassKeys(UserModel):
    """What a class sets for itself, or its venue for every class."""

    increments: Literal["penny", "non-penny", "all-penny"] = Field(
        default="penny", description="Options: the price steps (SER-2). SPY, QQQ and IWM default to `all-penny`."
    )
    lead_market_maker: OptionalMpid = Field(
        default="", description="Options: the MPID that has the Lead Market Maker's entitlement (ALLOC-6)."
    )
    late_close: bool = Field(default=False, description="Options: trade until 16:15 instead of 16:00.")
    trade_range: Annotated[Price, between(CENT, STRIKE_LIMIT)] = Field(
        default="0.10", validate_default=True, description="Options: the width of the Acceptable Trade Range (ATR-2)."
    )
    posting_ms: int = Field(
        default=1000, ge=1, le=1000, description="Options: how long an order posts at a threshold, 1 to 1000 (ATR-4)."
    )
    range_limit: int = Field(
        default=5, ge=1, le=1000, description="Options: the ranges that an order gets before it is returned (ATR-7)."
    )
    price_allowance: Annotated[Price, between(0, DOLLAR)] = Field(
        default="0.05",
        validate_default=True,
        description="Options: how far through the opposite price a limit may always go, up to 1.00 (OPP-2).",
    )


class ClassConfig(ClassKeys):
    allocation: Literal["price-time", "pro-rata"] = Field(
        default="pro-rata",
        description="How orders at one price share a fill. A `non-penny` class defaults to `price-time`.",
    )


_USUAL_CLASS = ClassConfig()
_CLASS_KEYS = frozenset(ClassConfig.model_fields)


class OptionsKeys(ClassKeys):
    auction_ms: int = Field(
        default=100, ge=100, le=1000, description="Options: the length of a PRISM auction, 100 to 1000."
    )
    request_ms: int = Field(
        default=100, ge=1, le=1000, description="Options: how long a Request for PRISM stays open, 1 to 1000."
    )
    chains: list[ChainConfig] = Field(default=[], alias="chain", description="Options: series to list: see below.")
    classes: dict[str, ClassConfig] = Field(
        default={}, alias="class", description="Options: settings of single classes: see below."
    )

    def class_settings(self, root: str) -> ClassConfig:
        """The class's own keys win over its venue's, and those over the defaults."""
        given = {
            key: getattr(table, key)
            for table in (self, self.classes.get(root) or self)
            for key in table.model_fields_set & _CLASS_KEYS
        }
        increments = given.setdefault("increments", "all-penny" if root in ALL_PENNY_ROOTS else "penny")
        given.setdefault("allocation", "price-time" if increments == "non-penny" else "pro-rata")  # ALLOC-1, ALLOC-4
        return _USUAL_CLASS.model_copy(update=given)
