"""The configuration file: its keys, their defaults, and the checks between them."""

import ipaddress
import re
import tomllib
from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from engine.market import WARRANT_TIER
from gateway.errors import UserError
from gateway.files import (
    BadKeyError,
    KeyPath,
    Price,
    TimeOfDay,
    UserModel,
    find_name,
    fold,
    parse_toml,
    read_toml,
    suggest,
)

DEFAULT_FILE = Path(__file__).with_name("default.toml")
LOOPBACK = "127.0.0.1"
COMP_IDS = {"bx": "NQBX", "psx": "NQPX"}
# The session layer under each protocol.
SESSION_LAYERS = {"fix": "fix", "core-fix": "fix", "ouch5": "soup"}
SOUP_WIDTHS = {"login": 6, "password": 10}
# The allocations that each rule set allows, its default first.
ALLOCATIONS: dict[str, list["Allocation"]] = {"bx": ["price-time"], "psx": ["price-setter", "price-time", "pro-rata"]}


class Address(NamedTuple):
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def parse_address(written: object) -> Address:
    """`host:port`, `[ipv6]:port`, or a port alone, which is on loopback."""
    found = re.fullmatch(r"(?:(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]*))\s*:\s*)?([0-9]{1,5})", str(written).strip().lower())
    if found is None or int(found[3]) > 65535:
        raise ValueError(f'{str(written)!r} is not an address; write it like "127.0.0.1:9001", with a port up to 65535')
    return Address(_checked_host(found[1] or found[2] or LOOPBACK), int(found[3]))


def _checked_host(host: str) -> str:
    if ":" in host:
        return str(ipaddress.IPv6Address(host))
    if not all(0 < len(label) < 64 for label in host.removesuffix(".").split(".")):
        raise ValueError(f"{host!r} is not a host name or IP address")
    return LOOPBACK if host == "localhost" else host


def _matching(pattern: str, expected: str, *, capitals: bool = False) -> AfterValidator:
    def check(text: str) -> str:
        if not re.fullmatch(pattern, text):
            raise ValueError(f"{text!r} must be {expected}")
        return text.upper() if capitals else text

    return AfterValidator(check)


def parse_tier(written: object) -> int:
    tier = {"1": 1, "2": 2, "warrant": WARRANT_TIER}.get(fold(str(written)))
    if tier is None:
        raise ValueError(f'{str(written)!r} is not a tier; use 1, 2 or "warrant"')
    return tier


Rules = Literal["bx", "psx"]
Allocation = Literal["price-time", "pro-rata", "price-setter"]
Tier = Annotated[int, BeforeValidator(parse_tier)]
Listen = Annotated[Address, BeforeValidator(parse_address)]
Name = Annotated[str, _matching(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}", "1 to 64 letters, digits, dots, - or _")]
Mpid = Annotated[str, _matching(r"[A-Za-z0-9]{1,4}", "an MPID: 1 to 4 letters or digits", capitals=True)]
Symbol = Annotated[str, _matching(r"[!-~]{1,8}", "1 to 8 ASCII characters with no spaces", capitals=True)]
CompId = Annotated[str, _matching(r"[!-~]{1,64}", "1 to 64 ASCII characters with no spaces")]
Label = Annotated[str, _matching(r"[ -~]{0,64}", "at most 64 ASCII characters")]


class ControlConfig(UserModel):
    listen: Listen = Field(default=Address(LOOPBACK, 8080), description="The address of the control API.")


class ClockConfig(UserModel):
    mode: Literal["open", "wall", "manual"] = Field(
        default="open",
        description="`open` is always in Market Hours, `wall` keeps the real Eastern schedule, "
        "and `manual` moves only when told.",
    )
    start_ns: TimeOfDay = Field(
        default="10:00",
        validate_default=True,
        alias="start",
        description="The Eastern time at which a `manual` clock starts each day.",
    )


class JournalConfig(UserModel):
    fsync: bool = Field(
        default=False,
        description="Flush each record to the disk before answering, so that it also survives a power loss.",
    )


class SymbolConfig(UserModel):
    round_lot: int = Field(default=100, ge=1, le=10_000, description="The shares in a round lot.")
    allocation: Allocation = Field(
        default="price-time", description="How orders at one price share a fill: by default as on its venue."
    )
    tier: Tier = Field(
        default=1, description='Its LULD tier: `1`, `2`, or `"warrant"` for a right or warrant, which has no bands.'
    )
    limit_order_protection: bool = Field(
        default=True, description="Reject an order priced too far through the NBBO (LOP-1)."
    )


class VenueConfig(UserModel):
    name: Name = Field(description="What ports, routes and commands call the venue.")
    rules: Rules = Field(
        default="bx", description="The rule set. A venue that is named after a rule set defaults to that one."
    )
    comp_id: CompId = Field(default="", description="The exchange's FIX CompID: by default `NQBX` or `NQPX`, by rules.")
    symbols: list[Symbol] = Field(description="The symbols that trade, each of up to 8 characters.")
    allocation: Allocation = Field(
        default="price-time",
        description="How orders at one price share a fill. `psx` defaults to `price-setter`; `bx` allows no other "
        "than `price-time`.",
    )
    take_fee_percent: Decimal = Field(
        default=Decimal("0.30"),
        ge=0,
        lt=100,
        decimal_places=4,
        description="The fee for taking below $1.00, as a percentage of the price. Post-Only orders weigh it (PO-4).",
    )
    rebate: Price = Field(default=0, description="The rebate for adding below $1.00, in dollars a share (PO-4).")
    symbol: dict[str, SymbolConfig] = Field(default={}, description="Settings of single symbols: see below.")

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

    @model_validator(mode="after")
    def _resolve(self) -> Self:
        if "rules" not in self.model_fields_set:
            self.rules = next((rules for rules in get_args(Rules) if rules == self.name.lower()), self.rules)
        self.comp_id = self.comp_id or COMP_IDS[self.rules]
        self.symbols = list(dict.fromkeys(self.symbols))
        if not self.symbols:
            raise BadKeyError(("symbols",), "list at least one symbol")
        self._resolve_allocation(self, ALLOCATIONS[self.rules][0], ())
        self._resolve_symbols()
        return self

    def _resolve_symbols(self) -> None:
        listed = set(self.symbols)
        resolved: dict[str, SymbolConfig] = {}
        for spelling, settings in self.symbol.items():
            symbol = spelling.upper()
            if symbol not in listed:
                raise BadKeyError(
                    ("symbol", spelling), f"not among the venue's symbols; {suggest(symbol, self.symbols)}"
                )
            if symbol in resolved:
                raise BadKeyError(("symbol", spelling), f"{symbol!r} is given twice, in two spellings")
            self._resolve_allocation(settings, self.allocation, ("symbol", spelling))
            resolved[symbol] = settings
        self.symbol = resolved

    def _resolve_allocation(self, settings: "VenueConfig | SymbolConfig", default: Allocation, path: KeyPath) -> None:
        allowed = ALLOCATIONS[self.rules]
        if "allocation" not in settings.model_fields_set:
            settings.allocation = default
        elif settings.allocation not in allowed:
            raise BadKeyError((*path, "allocation"), f"the {self.rules} rules allow only {', '.join(allowed)}")


class FirmConfig(UserModel):
    mpid: Mpid = Field(description="The firm's identifier on the wire, of up to 4 characters.")
    name: str = Field(default="", description="The firm's full name: by default its MPID.")
    house: int = Field(default=0, ge=0, lt=2**32, description="The firm's house account number.")
    market_maker: bool = Field(default=False, description="Whether the firm is a registered market maker.")
    retail: bool = Field(default=False, description="Whether the firm is a retail member organization.")
    organization: Label = Field(
        default="", description="Firms under common ownership share this label: by default the MPID."
    )
    affiliate: Label = Field(
        default="", description="A firm and those that it sponsors share this label: by default the MPID."
    )

    @model_validator(mode="after")
    def _resolve(self) -> Self:
        self.name = self.name or self.mpid
        self.organization = self.organization.upper() or self.mpid
        self.affiliate = self.affiliate.upper() or self.mpid
        return self


class PortConfig(UserModel):
    name: Name = Field(description="What logs, routes and commands call the port.")
    venue: Name = Field(description="The name of the venue that it trades on.")
    protocol: Literal["fix", "core-fix", "ouch5"] = Field(
        description="The wire protocol. The tags of CORE FIX are assumed."
    )
    listen: Listen = Field(description="Its address. Ports of one protocol may share one; the login tells them apart.")
    login: CompId = Field(description="The client's FIX SenderCompID, or its Soup username of up to 6 characters.")
    password: str = Field(default="", repr=False, description="The Soup password, of up to 10 characters.")
    firm: Mpid = Field(description="The MPID that its orders carry unless they name another.")
    other_firms: list[Mpid] = Field(default=[], description="Further MPIDs that it may act for.")
    group_id: Label = Field(default="", description="Orders of one firm and one group do not trade with each other.")
    self_match: Literal["off", "decrement", "cancel-oldest", "cancel-newest", "use-remover"] = Field(
        default="off", description="How a self-match is prevented. A port with a group defaults to `decrement`."
    )
    self_match_level: Literal["firm", "organization", "affiliate", "any"] = Field(
        default="firm", description="Whose orders count as its own in self-match prevention."
    )
    reprice_choice: Literal["remain", "cancel", "redisplay"] = Field(
        default="remain",
        description="OUCH and CORE FIX: what becomes of a slid order when the away quote moves off (PTC-5).",
    )
    trade_now: bool = Field(default=False, description="Its orders have Trade Now unless they say otherwise (TN-2).")
    post_only_away: Literal["slide", "cancel"] = Field(
        default="slide", description="What becomes of a Post-Only order that locks or crosses an away quote (PO-6)."
    )
    post_only_book: Literal["slide", "cancel"] = Field(
        default="slide", description="The same, for a displayed order on the venue's own book (PO-5)."
    )
    minimum_mode: Literal["aggregate", "each"] = Field(
        default="aggregate",
        description="Whether resting orders meet a minimum quantity together, or each must meet it alone (MQ-4).",
    )
    good_till_cancelled: bool = Field(
        default=False, description="Its day and extended orders carry overnight, live in their own hours (TIF-4)."
    )
    day_orders: Literal["market-hours", "until-close"] = Field(
        default="market-hours",
        description="Whether a day order sent before 09:30 is held until then, or is live at once (TIF-2).",
    )
    cancel_on_disconnect: bool = Field(default=False, description="Cancel its open orders when its connection ends.")
    ignore_reset: bool = Field(default=False, description="FIX: ignore 141=Y on a Logon, as Nasdaq does.")
    strict: bool = Field(default=False, description="FIX: reject stray tags instead of ignoring them.")

    @property
    def door(self) -> str:
        """Names its listening socket. With port 0, each venue and protocol gets a free one."""
        return f"{self.protocol} {self.listen}" if self.listen.port else f"{self.protocol} {self.listen} {self.venue}"

    @property
    def session_layer(self) -> str:
        return SESSION_LAYERS[self.protocol]

    @model_validator(mode="after")
    def _resolve(self) -> Self:
        if self.group_id and "self_match" not in self.model_fields_set:
            self.self_match = "decrement"
        if self.session_layer == "soup":
            for key, width in SOUP_WIDTHS.items():
                if not re.fullmatch(rf"[ -~]{{0,{width}}}", getattr(self, key)):
                    raise BadKeyError((key,), f"{self.protocol} carries at most {width} ASCII characters here")
        return self


class Config(UserModel):
    seed: int = Field(
        default=1, ge=0, lt=2**63, description="Seeds the engine's random choices, such as random reserve sizes."
    )
    control: ControlConfig = Field(default_factory=ControlConfig, description="The control API.")
    clock: ClockConfig = Field(default_factory=ClockConfig, description="The market clock.")
    journal: JournalConfig = Field(default_factory=JournalConfig, description="The day's record.")
    venues: list[VenueConfig] = Field(default=[], alias="venue", description="A market with its own books.")
    firms: list[FirmConfig] = Field(default=[], alias="firm", description="A member firm.")
    ports: list[PortConfig] = Field(default=[], alias="port", description="One account on one venue.")

    def firm(self, mpid: str) -> FirmConfig:
        """A firm that only a port names has the defaults."""
        return next((firm for firm in self.firms if firm.mpid == mpid), None) or FirmConfig(mpid=mpid)

    def venue(self, name: str) -> VenueConfig:
        venues = {venue.name: venue for venue in self.venues}
        found = find_name(name, venues)
        if found is None:
            raise UserError(f"unknown venue {name!r}; {suggest(name, venues)}", 404)
        return venues[found]

    def listeners(self) -> dict[str, list[PortConfig]]:
        """The ports behind each listening socket."""
        listeners: dict[str, list[PortConfig]] = {}
        for port in self.ports:
            listeners.setdefault(port.door, []).append(port)
        return listeners

    def on_host(self, host: str) -> "Config":
        """A copy in which every listener binds `host`."""
        moved = self.model_copy(deep=True)
        try:
            host = parse_address(f"[{host.strip('[]')}]:0" if ":" in host else f"{host}:0").host
        except ValueError:
            raise UserError(f"--host: {host!r} is not a host name or IP address") from None
        listening: list[ControlConfig | PortConfig] = [moved.control, *moved.ports]
        for settings in listening:
            settings.listen = Address(host, settings.listen.port)
        try:
            moved._check_addresses()
        except BadKeyError as error:
            raise UserError(f"--host {host}: {error}") from None
        return moved

    @model_validator(mode="after")
    def _resolve(self) -> Self:
        _check_unique("venue", "name", (venue.name for venue in self.venues))
        _check_unique("firm", "mpid", (firm.mpid for firm in self.firms))
        _check_unique("port", "name", (port.name for port in self.ports))
        self._fill_from_default()
        for index, port in enumerate(self.ports):
            try:
                port.venue = self.venue(port.venue).name
            except UserError as error:
                raise BadKeyError(("port", index, "venue"), str(error)) from None
        self._check_addresses()
        return self

    def _fill_from_default(self) -> None:
        """Venues or ports that the file does not mention are the built-in ones, which bring their firms."""
        if {"venues", "ports"} <= self.model_fields_set:
            return
        default: dict[str, Any] = tomllib.loads(DEFAULT_FILE.read_text(encoding="utf-8"))
        if "venues" not in self.model_fields_set:
            self.venues = [VenueConfig(**venue) for venue in default["venue"]]
        if "ports" not in self.model_fields_set:
            venues = [venue.name for venue in self.venues]
            self.ports = [PortConfig(**port) for port in default["port"] if find_name(port["venue"], venues)]
            listed = {firm.mpid for firm in self.firms}
            self.firms += [FirmConfig(**firm) for firm in default["firm"] if firm["mpid"] not in listed]

    def _check_addresses(self) -> None:
        first_on: dict[Address, PortConfig] = {}
        logins: dict[tuple[str, str], PortConfig] = {}
        for index, port in enumerate(self.ports):
            if port.listen.port:
                if port.listen == self.control.listen:
                    raise BadKeyError(("port", index, "listen"), f"{port.listen} is also the control API's address")
                first = first_on.setdefault(port.listen, port)
                if first.protocol != port.protocol:
                    raise BadKeyError(
                        ("port", index, "listen"),
                        f"port {first.name!r} speaks {first.protocol} on {port.listen}; "
                        f"{port.protocol} needs an address of its own",
                    )
            login = port.login.upper() if port.session_layer == "soup" else port.login
            first = logins.setdefault((port.door, login), port)
            if first is not port:
                raise BadKeyError(
                    ("port", index, "login"), f"port {first.name!r} already has the login {login!r} on {port.listen}"
                )


def _check_unique(table: str, key: str, names: Iterable[str]) -> None:
    seen: set[str] = set()
    for index, name in enumerate(names):
        if fold(name) in seen:
            raise BadKeyError((table, index, key), f"there is already a {table} {name!r}")
        seen.add(fold(name))


def load_config(path: Path | None) -> Config:
    """The file at `path`, or the built-in default."""
    return read_toml(path or DEFAULT_FILE, Config)


def parse_config(text: str) -> Config:
    return parse_toml(text, Config, "configuration")
