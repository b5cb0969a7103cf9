"""One scenario: what it may say, and the configuration of the exchange that it is played on."""

import json
from collections.abc import Sequence, Set
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, ValidationError, model_validator

from engine.options.series import parse_osi
from gateway.config import ClassConfig, Config, FirmConfig, PortConfig, SymbolConfig, VenueConfig
from gateway.config.options import OptionsKeys, series_symbol
from gateway.protocols import registry
from gateway.protocols.cti import DESCRIPTOR as CTI
from gateway.protocols.fix import DESCRIPTOR as FIX
from gateway.protocols.options_feed import DESCRIPTOR as TOP_OF_MARKET
from gateway.validation import BadKeyError, TimeOfDay, UserModel, first_fault, fold, parse_time
from testfloor.client import PROTOCOLS
from testfloor.scenarios.notation import Pair, parse_dollars
from testfloor.scenarios.steps import OPTIONS_VENUE, VENUES, Prices, Protocols, RuleIds, ScenarioStep, Venues, choice

SYMBOL = "AAPL"
SERIES = "AAPL991218C00150000"
USER = "user"
FEED_PORT = TOP_OF_MARKET.name
PASSWORD = "secret"
USUAL_QUOTE = Pair(Decimal("10.00"), Decimal("10.05"))
USUAL_OPTIONS_QUOTE = Pair(Decimal("1.00"), Decimal("1.20"))


_TABLES = ("symbol", "class", "chain")  # a scenario has one symbol, whose settings have a key of their own


def _settings(
    model: type[UserModel],
    ours: dict[str, Any],
    special: Sequence[tuple[Set[str], dict[str, Any]]] = (),
    **defaults: Any,
) -> AfterValidator:
    """Checks a table against a model of the configuration. `ours` is what the runner sets, which a scenario may not.

    Some keys are valid only on one protocol or kind of venue. `special` pairs them with the values that select it.
    """

    def check(written: dict[str, Any]) -> dict[str, Any]:
        table = {fold(key): value for key, value in written.items()}
        if len(table) < len(written):
            raise ValueError("a key is given twice, in two spellings")
        for key in table.keys() & {*ours, *_TABLES}:
            raise BadKeyError((key,), "a scenario cannot set this key")
        selected = next((values for keys, values in special if table.keys() & keys), {})
        try:
            model.model_validate(ours | selected | defaults | table)
        except ValidationError as error:
            raise BadKeyError(*first_fault(error)) from None
        return table

    return AfterValidator(check)


_PORT_KEYS = {"name": "A", "venue": "A", "protocol": FIX.name, "listen": 0, "login": "A", "password": "", "firm": "A"}
_VENUE_KEYS = {"name": "A", "rules": "psx", "symbols": [SYMBOL]}
_OWN_KEYS = [(registry.PROTOCOLS[name].keys.model_fields.keys(), {"protocol": name}) for name in PROTOCOLS]
_OPTIONS_VENUE = OptionsKeys.model_fields.keys(), {"rules": OPTIONS_VENUE, "symbols": [SERIES]}
PortSettings = Annotated[dict[str, Any], _settings(PortConfig, _PORT_KEYS, _OWN_KEYS)]
VenueSettings = Annotated[dict[str, Any], _settings(VenueConfig, _VENUE_KEYS, [_OPTIONS_VENUE])]
FirmSettings = Annotated[dict[str, Any], _settings(FirmConfig, {}, mpid="A")]


def _parse_mirror(written: object) -> bool | Decimal:
    return written if isinstance(written, bool) else parse_dollars(written)


class PartyKeys(UserModel):
    protocol: Annotated[str, BeforeValidator(choice([*PROTOCOLS, "same"]))] | None = None
    port: PortSettings = Field(default={})
    firm: FirmSettings = Field(default={})


class ScenarioKeys(UserModel):
    """What the file's defaults, a scenario and a case may each say."""

    rules: RuleIds = Field(default=[])
    venues: Venues = Field(default=[venue for venue in VENUES if venue != OPTIONS_VENUE])
    protocols: Protocols = Field(default=list(PROTOCOLS))
    mirror: Annotated[bool | Decimal, PlainValidator(_parse_mirror)] = True
    time: TimeOfDay = parse_time("11:00")
    quote: Prices = USUAL_QUOTE
    port: PortSettings = Field(default={})
    firm: FirmSettings = Field(default={})
    venue: VenueSettings = Field(default={})
    symbol: Annotated[dict[str, Any], _settings(SymbolConfig, {})] = Field(default={})
    series: Annotated[str, AfterValidator(series_symbol)] = SERIES
    options_class: Annotated[dict[str, Any], _settings(ClassConfig, {})] = Field(default={}, alias="class")
    parties: dict[Annotated[str, AfterValidator(str.lower)], PartyKeys] = Field(default={})
    seed: int = Field(default=1, ge=0, lt=2**63)
    steps: list[ScenarioStep] = Field(default=[])

    @property
    def is_options(self) -> bool:
        return OPTIONS_VENUE in self.venues

    @property
    def traded(self) -> str:
        return self.series if self.is_options else SYMBOL

    @property
    def usual_quote(self) -> Pair:
        return USUAL_OPTIONS_QUOTE if self.is_options else USUAL_QUOTE

    @model_validator(mode="after")
    def _check_agreement(self) -> Self:
        if self.is_options and len(set(self.venues)) > 1:
            raise BadKeyError(("venues",), f"{OPTIONS_VENUE} cannot share a scenario with an equities venue")
        if USER in self.parties:
            raise BadKeyError(("parties", USER), "the user's settings are the scenario's own `port` and `firm`")
        return self


@dataclass(frozen=True)
class Scenario:
    name: str
    path: Path
    line: int | None
    terms: ScenarioKeys

    @property
    def rules(self) -> list[str]:
        return self.terms.rules

    def place(self, line: int | None = None) -> str:
        line = line or self.line
        return f"{self.path}, line {line}" if line else str(self.path)

    def config(self, venue: str, protocol: str) -> Config:
        """A port for each party, named after it."""
        terms = self.terms
        names = dict.fromkeys([USER, *terms.parties, *(step.by for step in terms.steps if step.by)])
        parties = terms.parties | {USER: PartyKeys.model_construct(protocol="same", port=terms.port, firm=terms.firm)}
        firms: dict[str, dict[str, Any]] = {}
        ports = []
        for number, name in enumerate(names):
            party = parties.get(name) or PartyKeys()
            mpid = str(party.firm.get("mpid", f"F{number:03}" if number else "ALFA")).strip().upper()
            usual = {"market_maker": True, "retail": True} if number else {}
            firms[mpid] = firms.get(mpid, usual) | party.firm | {"mpid": mpid}
            spoken = party.protocol or ("same" if terms.is_options else FIX.name)
            ports.append(
                party.port | {"name": name, "protocol": protocol if spoken == "same" else spoken, "firm": mpid}
            )
        market = terms.venue | {"name": venue, "symbols": [terms.traded]}
        if terms.is_options:
            market["class"] = {parse_osi(terms.series)[0]: terms.options_class}
            ports.append({"name": FEED_PORT, "protocol": TOP_OF_MARKET.name})
            if any(step.cleared is not None for step in terms.steps):
                ports += [
                    {"name": f"{CTI.name}-{number}", "protocol": CTI.name, "firm": mpid}
                    for number, mpid in enumerate(firms)
                ]
        else:
            market["symbol"] = {SYMBOL: terms.symbol}
        for number, port in enumerate(ports):
            port |= {"venue": venue, "listen": 0, "login": f"P{number}", "password": PASSWORD}
        tables = {"seed": terms.seed, "venue": [market], "firm": [*firms.values()], "port": ports}
        # Every day starts at this time, and the clock only goes forward.
        start_ns = min([terms.time, *(step.next_day for step in terms.steps if step.next_day is not None)])
        return _configured(json.dumps(tables, default=str), start_ns)


@lru_cache(maxsize=1024)
def _configured(tables: str, start_ns: int) -> Config:
    """Most scenarios share their configuration with others, and checking it takes as long as playing one."""
    config = Config.model_validate(json.loads(tables) | {"clock": {"mode": "manual"}})
    config.clock.start_ns = start_ns
    return config
