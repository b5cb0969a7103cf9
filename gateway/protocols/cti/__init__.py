"""The Clearing Trade Interface: a firm's side of each options trade."""

from gateway.protocols.cti.log import CtiWire
from gateway.protocols.descriptor import BuiltInPorts, Descriptor
from specs.wire import cti

DESCRIPTOR = Descriptor(
    name="cti",
    title="Clearing Trade Interface",
    package=__name__,
    role="copies",
    market="options",
    wire=CtiWire(cti.MESSAGES),
    built_in=BuiltInPorts("cti", {"BX-OPTIONS": 9021}),
)
