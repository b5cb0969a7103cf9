"""The port for each protocol."""

from collections.abc import Callable
from typing import Final

from gateway.ports.base import Port, Seat
from gateway.ports.cti import CtiPort
from gateway.ports.fix_drop import DropPort
from gateway.ports.fix_equities import CoreFixPort, FixPort
from gateway.ports.fix_flite import FlitePort
from gateway.ports.fix_options import OptionsFixPort
from gateway.ports.glimpse import GlimpsePort
from gateway.ports.itch import ItchPort
from gateway.ports.options_feed import OptionsFeedPort
from gateway.ports.ouch5 import Ouch5Port
from gateway.ports.ouch42 import Ouch42Port
from gateway.ports.rash import RashPort

PORTS: Final[dict[str, Callable[[Seat], Port]]] = {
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
