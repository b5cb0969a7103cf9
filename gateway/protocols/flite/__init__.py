"""FIX Lite, whose orders behave as OUCH 4.2's do."""

from engine.equities.matrix import Features
from gateway.protocols.descriptor import BuiltInPorts, Descriptor
from gateway.protocols.shared.handling import Handling
from gateway.protocols.shared.wires import FixWire
from specs.wire.fix import equities
from specs.wire.fix.versions import FIX_42

DESCRIPTOR = Descriptor(
    name="flite",
    title="FLITE",
    package=__name__,
    role="orders",
    market="equities",
    wire=FixWire(equities.FLITE, versions=(FIX_42,)),
    built_in=BuiltInPorts("flite", {"BX": 9007, "PSX": 9013}),
    handling=Handling(
        Features(
            managed_pegs="n",
            fixed_midpoint="Y",
            market_maker_peg="N",
            minimum_quantity="y",
            post_only_ioc="y",
            routing="n",
        )
    ),
)
