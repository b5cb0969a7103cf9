"""The file as a whole: its top-level keys, and the checks between its tables."""

import tomllib
from collections.abc import Collection, Iterable
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from engine.prices import DOLLAR
from gateway.config.built_in import built_in_text
from gateway.config.firms import FirmConfig
from gateway.config.limits import MEBIBYTE, LimitsConfig
from gateway.config.options import between
from gateway.config.ports import PortConfig
from gateway.config.venues import VenueConfig
from gateway.errors import UserError
from gateway.protocols.descriptor import Descriptor
from gateway.protocols.registry import protocols_with
from gateway.validation import (
    BadKeyError,
    Price,
    TimeOfDay,
    UserModel,
    find_name,
    fold,
    look_up,
    parse_toml,
    read_toml,
)
from gateway.validation.identifiers import LOOPBACK, Address, Host, Listen, Token, parse_address


class ControlConfig(UserModel):
    listen: Listen = Field(default=Address(LOOPBACK, 8080), description="The address of the control API.")
    token: Token = Field(
        default="",
        repr=False,
        description="What callers must send as a bearer token. `TESTFLOOR_TOKEN` overrides it. "
        "Beyond loopback, one is generated if none is set.",
    )
    hosts: list[Host] = Field(
        default=["testfloor"],
        description="Names by which it may be called, besides `localhost` and its addresses. "
        "The default is the Compose service's.",
    )


class ClockConfig(UserModel):
    mode: Literal["open", "wall", "manual"] = Field(
        default="open",
        description="`open` is always in Market Hours, `wall` keeps the real Eastern schedule, "
        "and `manual` moves only when told.",
    )
    roll_daily: bool = Field(default=False, description="An `open` clock starts the next day at midnight Eastern.")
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
    keep_days: int = Field(
        default=0, ge=0, description="When a day starts, delete all but this many journals. 0 keeps them all."
    )
    snapshot_bytes: int = Field(
        default=256 * MEBIBYTE, ge=4096, description="Build a snapshot each time the journal has grown by this much."
    )


class NetworkConfig(UserModel):
    busy_poll_us: int = Field(
        default=500,
        ge=0,
        le=1_000_000,
        description="While messages come this close together, the exchange looks for the next instead of sleeping. "
        "That shortens round trips, and uses a whole core meanwhile. 0 turns it off.",
    )


class Config(UserModel):
    seed: int = Field(
        default=1, ge=0, lt=2**63, description="Seeds the engine's random choices, such as random reserve sizes."
    )
    index_prior_close: Annotated[Price, between(DOLLAR, 1_000_000 * DOLLAR)] = Field(
        default="5000.00",
        validate_default=True,
        description="The S&P 500's prior close, from which ITCH gives each day's circuit breaker levels.",
    )
    control: ControlConfig = Field(default_factory=ControlConfig, description="The control API.")
    clock: ClockConfig = Field(default_factory=ClockConfig, description="The market clock.")
    journal: JournalConfig = Field(default_factory=JournalConfig, description="The day's record.")
    network: NetworkConfig = Field(default_factory=NetworkConfig, description="How sockets are waited on.")
    limits: LimitsConfig = Field(default_factory=LimitsConfig, description="What a client is held to.")
    venues: list[VenueConfig] = Field(default=[], alias="venue", description="A market with its own books.")
    firms: list[FirmConfig] = Field(default=[], alias="firm", description="A member firm.")
    ports: list[PortConfig] = Field(default=[], alias="port", description="One account on one venue.")

    def firm(self, mpid: str) -> FirmConfig:
        """A firm that only a port names has the defaults."""
        return next((firm for firm in self.firms if firm.mpid == mpid), None) or _usual_firm(mpid)

    def venue(self, name: str) -> VenueConfig:
        venues = {venue.name: venue for venue in self.venues}
        return venues[look_up("venue", name, venues)]

    @cached_property
    def aliases(self) -> dict[str, str]:
        """Other spellings of symbols, and Nasdaq's spelling of each."""
        return {alias: symbol for venue in self.venues for alias, symbol in venue.aliases.items()}

    def symbol(self, spelling: str, listed: Collection[str]) -> str:
        """The listed symbol that a request names, or a 404."""
        symbol = self.aliases.get(spelling.upper(), spelling)
        return look_up("symbol", symbol if symbol in listed else spelling, listed)

    def as_sent(self, spelling: str, symbol: str) -> str:
        """How to name `symbol` in the answer to a request that spelt it so."""
        return spelling.upper() if spelling.upper() in self.aliases else symbol

    def spellings(self, spelling: str) -> list[str]:
        """Every way in which an order may name this symbol, with Nasdaq's first."""
        symbol = self.aliases.get(spelling.upper(), spelling.upper())
        return [symbol, *(alias for alias, each in self.aliases.items() if each == symbol)]

    def venues_asked_for(self, name: str | None) -> list[VenueConfig]:
        """The one that is named, or else all of them."""
        return self.venues if name is None else [self.venue(name)]

    def port(self, name: str) -> PortConfig:
        ports = {port.name: port for port in self.ports}
        return ports[look_up("port", name, ports)]

    def listeners(self) -> dict[str, list[PortConfig]]:
        """The ports behind each listening socket."""
        listeners: dict[str, list[PortConfig]] = {}
        for port in self.ports:
            listeners.setdefault(port.listener, []).append(port)
        return listeners

    def on_host(self, host: str) -> "Config":
        """A copy in which every listener binds `host`, and so does each re-request server that can send from there."""
        moved = self.model_copy(deep=True)
        try:
            host = parse_address(f"[{host.strip('[]')}]:0" if ":" in host else f"{host}:0").host
        except ValueError:
            raise UserError(f"--host: {host!r} is not a host name or IP address") from None
        listening: list[ControlConfig | PortConfig] = [moved.control, *moved.ports]
        for settings in listening:
            settings.listen = Address(host, settings.listen.port)
        for port in moved.ports:
            source = Address(host, port.rerequest.port)
            if port.udp is not None and source.reaches(port.udp):
                port.rerequest = source
        try:
            moved._check_addresses()
        except BadKeyError as error:
            raise UserError(f"--host {host}: {error}") from None
        return moved

    def on_free_ports(self) -> "Config":
        """A copy that can run beside any other. The built-in feeds' UDP goes to fixed ports, so it is not sent."""
        moved = self.model_copy(deep=True)
        built_in = {(port.name, port.udp) for port in load_config(None).ports}
        moved.control.listen = moved.control.listen._replace(port=0)
        for port in moved.ports:
            port.listen, port.rerequest = port.listen._replace(port=0), port.rerequest._replace(port=0)
            if (port.name, port.udp) in built_in:
                port.udp = None
        try:
            moved._check_addresses()
        except BadKeyError as error:
            raise UserError(f"on free ports, the ports of one venue and protocol share an address: {error}") from None
        return moved

    @model_validator(mode="after")
    def _resolve(self) -> Self:
        _check_unique("venue", "name", (venue.name for venue in self.venues))
        _check_unique("firm", "mpid", (firm.mpid for firm in self.firms))
        _check_unique("port", "name", (port.name for port in self.ports))
        self._fill_from_default()
        for venue in self.venues if self.aliases else ():
            venue.respell(self.aliases)
        for index, port in enumerate(self.ports):
            try:
                port.venue = self.venue(port.venue).name
            except UserError as error:
                raise BadKeyError(("port", index, "venue"), str(error)) from None
            self._check_protocol(index, port)
        self._settle_own_keys()
        self._check_addresses()
        return self

    def _check_protocol(self, index: int, port: PortConfig) -> None:
        venue = self.venue(port.venue)
        spoken = protocols_with(market="options" if venue.is_options else "equities")
        if port.protocol not in spoken:
            raise BadKeyError(
                ("port", index, "protocol"),
                f"{venue.name} has the {venue.rules} rules and does not speak {port.protocol}; use {', '.join(spoken)}",
            )

    def _settle_own_keys(self) -> None:
        neighbours: dict[str, dict[str, Descriptor]] = {}
        for port in self.ports:
            neighbours.setdefault(port.venue, {})[port.name] = port.descriptor
        for index, port in enumerate(self.ports):
            try:
                settled = port.own(port.descriptor.keys).settle(port.venue, neighbours[port.venue])
            except BadKeyError as error:
                raise BadKeyError(("port", index, *error.path), str(error)) from None
            for key, value in settled.items():
                setattr(port, key, value)

    def _fill_from_default(self) -> None:
        """Venues or ports that the file does not mention are the built-in ones, which bring their firms."""
        if {"venues", "ports"} <= self.model_fields_set:
            return
        default: dict[str, Any] = tomllib.loads(built_in_text())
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
            first = logins.setdefault((port.listener, login), port)
            if first is not port:
                raise BadKeyError(
                    ("port", index, "login"), f"port {first.name!r} already has the login {login!r} on {port.listen}"
                )


@lru_cache(maxsize=1024)
def _usual_firm(mpid: str) -> FirmConfig:
    return FirmConfig(mpid=mpid)


def _check_unique(table: str, key: str, names: Iterable[str]) -> None:
    seen: set[str] = set()
    for index, name in enumerate(names):
        if fold(name) in seen:
            raise BadKeyError((table, index, key), f"there is already a {table} {name!r}")
        seen.add(fold(name))


def load_config(path: Path | None) -> Config:
    """The file at `path`, or the built-in default."""
    return read_toml(path, Config) if path else parse_config(built_in_text())


def parse_config(text: str) -> Config:
    return parse_toml(text, Config, "configuration")
