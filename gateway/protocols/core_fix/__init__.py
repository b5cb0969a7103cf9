"""CORE FIX: FIX whose orders behave as OUCH 5.0's do."""

from engine.equities.matrix import Features
from gateway.protocols.descriptor import BuiltInPorts, Descriptor
from gateway.protocols.shared.handling import Handling
from gateway.protocols.shared.wires import FixWire
from specs.wire.fix import equities

DESCRIPTOR = Descriptor(
    name="core-fix",
    title="CORE FIX",
    package=__name__,
    role="orders",
    market="equities",
    wire=FixWire(equities.CORE_FIX, unsupported=equities.UNSUPPORTED),
    built_in=BuiltInPorts("core", {"BX": 9002, "PSX": 9005}),
    tags_are_assumed=True,
    handling=Handling(
        Features(
            managed_pegs="Y",
            fixed_midpoint="n",
            market_maker_peg="Y",
            minimum_quantity="Y",
            post_only_ioc="Y",
            routing="N",
        )
    ),
)
