"""RASH: ASCII order entry that routes."""

from gateway.protocols.descriptor import BuiltInPorts, Descriptor
from gateway.protocols.shared.handling import ROUTING
from gateway.protocols.shared.wires import TokenWire
from specs.wire import rash

DESCRIPTOR = Descriptor(
    name="rash",
    title="RASH",
    package=__name__,
    role="orders",
    market="equities",
    wire=TokenWire(rash.OUTBOUND, rash.INBOUND),
    built_in=BuiltInPorts("rash", {"BX": 9009, "PSX": 9015}),
    handling=ROUTING,
    has_replace=False,
)
