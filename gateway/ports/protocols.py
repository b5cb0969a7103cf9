"""The port for each protocol."""

from collections.abc import Callable
from typing import Final

from gateway.ports.base import Port, Seat
from gateway.ports.fix_equities import CoreFixPort, FixPort
from gateway.ports.glimpse import GlimpsePort
from gateway.ports.itch import ItchPort
from gateway.ports.ouch5 import Ouch5Port

PORTS: Final[dict[str, Callable[[Seat], Port]]] = {
    "fix": FixPort,
    "core-fix": CoreFixPort,
    "ouch5": Ouch5Port,
    "itch": ItchPort,
    "glimpse": GlimpsePort,
}
