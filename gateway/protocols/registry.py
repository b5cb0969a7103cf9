"""The port for each protocol."""

from collections.abc import Callable
from typing import Final

from gateway.day.trading_day import Port, PortSetup
from gateway.protocols.cti.port import CtiPort
from gateway.protocols.drop.port import DropPort
from gateway.protocols.flite.port import FlitePort
from gateway.protocols.glimpse.port import GlimpsePort
from gateway.protocols.itch.port import ItchPort
from gateway.protocols.options_feed.port import OptionsFeedPort
from gateway.protocols.options_fix.port import OptionsFixPort
from gateway.protocols.ouch5.port import Ouch5Port
from gateway.protocols.ouch42.port import Ouch42Port
from gateway.protocols.rash.port import RashPort
from gateway.protocols.shared.equities_fix import CoreFixPort, FixPort

PORTS: Final[dict[str, Callable[[PortSetup], Port]]] = {
    "fix": FixPort,
    "core-fix": CoreFixPort,
    "flite": FlitePort,
    "drop": DropPort,
    "ouch5": Ouch5Port,
    "ouch42": Ouch42Port,
    "rash": RashPort,
    "itch": ItchPort,
    "glimpse": GlimpsePort,
    "options-fix": OptionsFixPort,
    "options-feed": OptionsFeedPort,
    "cti": CtiPort,
}
