"""Nasdaq's equities FIX, which routes."""

from gateway.protocols.descriptor import BuiltInPorts, Descriptor
from gateway.protocols.shared.handling import ROUTING
from gateway.protocols.shared.wires import FixWire
from specs.wire.fix import equities

DESCRIPTOR = Descriptor(
    name="fix",
    title="FIX",
    package=__name__,
    role="orders",
    market="equities",
    wire=FixWire(equities.FIX, unsupported=equities.UNSUPPORTED),
    built_in=BuiltInPorts("fix", {"BX": 9001, "PSX": 9004}),
    handling=ROUTING,
)
