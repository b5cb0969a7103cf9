"""The keys of a venue and of its symbols."""

import os
import time
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Annotated, Literal, Self, TypeVar, get_args

from pydantic import Field, PrivateAttr, ValidationInfo, field_validator, model_validator

from engine.options.series import parse_osi
from engine.prices import DOLLAR
from gateway.config.directory import MAX_ROUND_LOT, Facts, read_directory
from gateway.config.options import OptionsKeys, between, root_of, series_symbol
from gateway.day.clock import eastern_date
from gateway.errors import UserError
from gateway.validation import BadKeyError, KeyPath, Price, UserModel, suggest
from gateway.validation.identifiers import Code, CompId, Name, Tier, stock_symbol

Rules = Literal["bx", "psx", "bx-options"]
Allocation = Literal["price-time", "pro-rata", "price-setter"]
Settings = TypeVar("Settings")

COMP_IDS = {"bx": "NQBX", "psx": "NQPX", "bx-options": "NSDQ"}
# BX became Nasdaq Texas, and clients know it by either name.
NEWER_COMP_IDS = {("bx", "NQBX"): ["NQTX"]}
# The allocations that each rule set allows, its default first.
ALLOCATIONS: dict[str, list[Allocation]] = {
    "bx": ["price-time"],
    "psx": ["price-setter", "price-time", "pro-rata"],
    "bx-options": ["pro-rata", "price-time"],
}
EQUITIES_KEYS = ("symbols_file", "take_fee_percent", "rebate", "symbol")


class SymbolConfig(UserModel):
    round_lot: int = Field(default=100, ge=1, le=MAX_ROUND_LOT, description="The shares in a round lot.")
    allocation: Allocation = Field(
        default="price-time", description="How orders at one price share a fill: by default as on its venue."
    )
    tier: Tier = Field(
        default=1, description='Its LULD tier: `1`, `2`, or `"warrant"` for a right or warrant, which has no bands.'
    )
    limit_order_protection: bool = Field(
        default=True, description="Reject an order priced too far through the NBBO (LOP-1)."
    )
    market_category: Code = Field(
        default="Q", description="Its listing market or Nasdaq tier, as the ITCH Stock Directory codes it."
    )
    financial_status: Code = Field(default="N", description="Its ITCH Financial Status Indicator: `N` is normal.")
    test_issue: bool = Field(default=False, description="The feed marks it as a test security.")
    etf: bool = Field(default=False, description="The feed marks it as an exchange-traded product.")

    @property
    def is_nasdaq_listed(self) -> bool:
        return self.market_category in ("Q", "G", "S")


class VenueKeys(UserModel):
    name: Name = Field(description="What ports, routes and commands call the venue.")
    rules: Rules = Field(
        default="bx", description="The rule set. A venue that is named after a rule set defaults to that one."
    )
    comp_id: CompId = Field(
        default="",
        description="The exchange's FIX CompID: by default `NQBX`, `NQPX` or `NSDQ`, by rules. On `bx`, `NQBX` also "
        "answers to `NQTX`.",
    )
    symbols: list[str] = Field(
        default=[],
        description="The symbols that trade, each of up to 8 characters. Options: OSI symbols, such as "
        "`AAPL270115C00150000`.",
    )
    symbols_file: list[str] = Field(
        default=[], description="A file of further symbols, or a list of files, relative to this one: see below."
    )
    allocation: Allocation = Field(
        default="price-time",
        description="How orders at one price share a fill. `psx` defaults to `price-setter`; `bx` allows no other "
        "than `price-time`; on `bx-options` the default is by class.",
    )
    take_fee_percent: Decimal = Field(
        default=Decimal("0.30"),
        ge=0,
        lt=100,
        decimal_places=4,
        description="The fee for taking below $1.00, as a percentage of the price. Post-Only orders weigh it (PO-4).",
    )
    rebate: Annotated[Price, between(0, DOLLAR)] = Field(
        default=0, description="The rebate for adding below $1.00, in dollars a share (PO-4)."
    )
    symbol: dict[str, SymbolConfig] = Field(default={}, description="Settings of single symbols: see below.")


class VenueConfig(OptionsKeys, VenueKeys):
    _aliases: dict[str, str] = PrivateAttr(default_factory=dict)
    _named: list[str] = PrivateAttr(default_factory=list)  # the series that no chain gave

    def relist(self, today: date, with_orders: Iterable[str]) -> None:
        """Lists the series of that date. One that the calendar has dropped stays for as long as it has orders."""
        listed = dict.fromkeys([*self._named, *(symbol for chain in self.chains for symbol in chain.symbols(today))])
        dropped = sorted(set(with_orders) - listed.keys())
        self.symbols = [*listed, *(symbol for symbol in dropped if self._is_dropped_by_date(symbol, today))]

    def _is_dropped_by_date(self, symbol: str, today: date) -> bool:
        try:
            return parse_osi(symbol)[1] < today or any(chain.once_listed(symbol) for chain in self.chains)
        except ValueError:  # the venue traded stocks
            return False

    @property
    def aliases(self) -> dict[str, str]:
        """The ACT spellings that its files give, and Nasdaq's spelling of each."""
        return self._aliases

    def respell(self, aliases: dict[str, str]) -> None:
        """Takes up the spellings that another venue's files give, since the venues share each symbol's market."""
        self.symbols = list(dict.fromkeys(aliases.get(symbol, symbol) for symbol in self.symbols))
        self.symbol = {aliases.get(symbol, symbol): settings for symbol, settings in self.symbol.items()}

    @property
    def is_options(self) -> bool:
        return self.rules == "bx-options"

    @property
    def comp_ids(self) -> list[str]:
        """Each TargetCompID that a Logon may have."""
        return [self.comp_id, *NEWER_COMP_IDS.get((self.rules, self.comp_id), [])]

    @property
    def take_fee_ppm(self) -> int:
        return int(self.take_fee_percent * 10_000)

    @cached_property
    def _usual_settings(self) -> SymbolConfig:
        return SymbolConfig(allocation=self.allocation)

    def symbol_settings(self, symbol: str) -> SymbolConfig:
        return self.symbol.get(symbol) or self._usual_settings

    @field_validator("symbol", mode="before")
    @classmethod
    def _check_tables(cls, written: object) -> object:
        if not isinstance(written, dict):
            raise ValueError("write a symbol's settings under [venue.symbol.AAPL]; the list of symbols is `symbols`")
        return written

    @field_validator("symbols_file", mode="before")
    @classmethod
    def _one_or_many(cls, written: object) -> object:
        return written if isinstance(written, list) else [written]

    @model_validator(mode="after")
    def _resolve(self, info: ValidationInfo) -> Self:
        if "rules" not in self.model_fields_set:
            self.rules = next((rules for rules in get_args(Rules) if rules == self.name.lower()), self.rules)
        self.comp_id = self.comp_id or COMP_IDS[self.rules]
        self._check_keys()
        self._spell_symbols()
        if self.is_options:
            self._resolve_options()
        else:
            self._resolve_equities(info.context or Path())
        return self

    def _check_keys(self) -> None:
        for key in EQUITIES_KEYS if self.is_options else OptionsKeys.model_fields:
            if key in self.model_fields_set:
                spelling = VenueConfig.model_fields[key].alias or key
                raise BadKeyError((spelling,), f"a venue with the {self.rules} rules does not have this key")

    def _spell_symbols(self) -> None:
        try:
            self.symbols = list(map(series_symbol if self.is_options else stock_symbol, self.symbols))
        except ValueError as error:
            raise BadKeyError(("symbols",), str(error)) from None

    def _resolve_options(self) -> None:
        self._named = self.symbols
        self.relist(eastern_date(time.time_ns()), ())
        if not self.symbols:
            raise BadKeyError(("symbols",), "list at least one series, or give a [[venue.chain]]")
        if "allocation" in self.model_fields_set:  # left unset, it is chosen class by class
            self._resolve_allocation(self, self.allocation, ())
        self.classes = _by_name("class", self.classes, list(map(root_of, self.symbols)), "roots", {})

    def _resolve_equities(self, folder: Path) -> None:
        directory = self._read_directories(folder)
        self.symbols = list(dict.fromkeys(self._aliases.get(symbol, symbol) for symbol in [*self.symbols, *directory]))
        if not self.symbols:
            raise BadKeyError(("symbols",), "list at least one symbol, or give a symbols_file")
        self._resolve_allocation(self, ALLOCATIONS[self.rules][0], ())
        for spelling, settings in self.symbol.items():
            self._resolve_allocation(settings, self.allocation, ("symbol", spelling))
        self.symbol = _by_name("symbol", self.symbol, self.symbols, "symbols", self._aliases)
        self._apply_directory(directory)

    def _read_directories(self, folder: Path) -> dict[str, Facts]:
        try:
            files = [read_directory(folder / os.path.expanduser(name)) for name in self.symbols_file]
        except UserError as error:
            raise BadKeyError(("symbols_file",), str(error)) from None
        self._aliases = {alias: symbol for file in files for alias, symbol in file.aliases.items()}
        directory: dict[str, Facts] = {}
        for file in files:
            for written, facts in file.listed.items():
                symbol = self._aliases.get(written, written)
                directory[symbol] = directory.get(symbol, ()) + facts
        return directory

    def _apply_directory(self, directory: dict[str, Facts]) -> None:
        """A symbol's own table wins over its file. Thousands of symbols share a few dozen sets of settings."""
        shared = {facts: self._usual_settings.model_copy(update=dict(facts)) for facts in set(directory.values())}
        for symbol, facts in directory.items():
            settings = shared[facts]
            if own := self.symbol.get(symbol):
                settings = settings.model_copy(update=own.model_dump(exclude_unset=True))
            self.symbol[symbol] = settings

    def _resolve_allocation(self, settings: "VenueConfig | SymbolConfig", default: Allocation, path: KeyPath) -> None:
        allowed = ALLOCATIONS[self.rules]
        if "allocation" not in settings.model_fields_set:
            settings.allocation = default
        elif settings.allocation not in allowed:
            raise BadKeyError((*path, "allocation"), f"the {self.rules} rules allow only {', '.join(allowed)}")


def _by_name(
    key: str, tables: dict[str, Settings], names: list[str], what: str, aliases: dict[str, str]
) -> dict[str, Settings]:
    """The tables under their names in capitals, each of which must be listed."""
    listed = dict.fromkeys(names)
    resolved: dict[str, Settings] = {}
    for spelling, settings in tables.items():
        name = aliases.get(spelling.upper(), spelling.upper())
        if name not in listed:
            raise BadKeyError((key, spelling), f"not among the venue's {what}; {suggest(name, listed)}")
        if name in resolved:
            raise BadKeyError((key, spelling), f"{name!r} is given twice, in two spellings")
        resolved[name] = settings
    return resolved
