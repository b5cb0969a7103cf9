"""TotalView-ITCH 5.0: every displayed order and every trade."""

from gateway.protocols.descriptor import BuiltInPorts, Descriptor
from gateway.protocols.shared.keys import MoldKeys
from gateway.protocols.shared.wires import SoupWire
from specs.wire import itch

DESCRIPTOR = Descriptor(
    name="itch",
    title="ITCH",
    package=__name__,
    role="market data",
    market="equities",
    wire=SoupWire(itch.MESSAGES),
    built_in=BuiltInPorts("itch", {"BX": 9011, "PSX": 9017}, udp={"BX": 9012, "PSX": 9018}),
    keys=MoldKeys,
)
