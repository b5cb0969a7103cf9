"""OUCH 4.2: binary order entry, with orders named by tokens."""

from gateway.protocols.descriptor import BuiltInPorts, Descriptor
from gateway.protocols.ouch42.log import Ouch42Wire
from specs.wire import ouch42

DESCRIPTOR = Descriptor(
    name="ouch42",
    title="OUCH 4.2",
    package=__name__,
    role="orders",
    market="equities",
    wire=Ouch42Wire(ouch42.OUTBOUND, ouch42.INBOUND),
    built_in=BuiltInPorts("ouch42", {"BX": 9008, "PSX": 9014}),
)
