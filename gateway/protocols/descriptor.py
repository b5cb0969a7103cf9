"""How a protocol is described. Whatever differs by protocol outside its own folder is read from here."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any, ClassVar, Literal

from gateway.protocols.shared.handling import NON_ROUTING, Handling
from gateway.protocols.shared.wires import SessionLayer, Wire
from gateway.validation import UserModel

Role = Literal["orders", "copies", "market data"]
MarketKind = Literal["equities", "options"]


class OwnKeys(UserModel):
    """The keys of a `[[port]]` that only some protocols have."""

    # For the built-in configuration's comments: a line of TOML, and what it is for.
    examples: ClassVar[dict[str, str]] = {}

    def settle(self, venue: str, neighbours: Mapping[str, "Descriptor"]) -> dict[str, object]:
        """The values that follow from the venue's ports, which `neighbours` has by name. Raises BadKeyError."""
        return {}


@dataclass(frozen=True)
class BuiltInPorts:
    """Each built-in firm gets a port on each venue in `listen`, named for the firm and `stem`."""

    stem: str
    listen: dict[str, int]
    udp: dict[str, int] = field(default_factory=dict)  # where the first firm's port sends MoldUDP64


@dataclass(frozen=True, kw_only=True)
class Descriptor:
    name: str  # in the configuration and the journal
    title: str  # in sentences
    package: str  # its folder, where `port.py` has `open_port`
    role: Role
    market: MarketKind
    wire: Wire
    built_in: BuiltInPorts
    keys: type[OwnKeys] = OwnKeys
    tags_are_assumed: bool = False  # no specification is public
    # For order entry
    handling: Handling = NON_ROUTING
    has_replace: bool = True

    @property
    def session_layer(self) -> SessionLayer:
        return self.wire.session_layer

    @property
    def takes_orders(self) -> bool:
        return self.role == "orders"

    def open_port(self, setup: Any) -> Any:
        """Ports import the configuration, which imports the descriptors. So a port is loaded only when it is opened."""
        return import_module(f"{self.package}.port").open_port(setup)
