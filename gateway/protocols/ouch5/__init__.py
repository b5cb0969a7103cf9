"""OUCH 5.0: binary order entry, with orders named by rising numbers."""

from gateway.protocols.descriptor import BuiltInPorts, Descriptor
from gateway.protocols.ouch5.log import Ouch5Wire
from specs.wire import ouch5

DESCRIPTOR = Descriptor(
    name="ouch5",
    title="OUCH 5.0",
    package=__name__,
    role="orders",
    market="equities",
    wire=Ouch5Wire(ouch5.OUTBOUND, ouch5.INBOUND),
    built_in=BuiltInPorts("ouch", {"BX": 9003, "PSX": 9006}),
)
