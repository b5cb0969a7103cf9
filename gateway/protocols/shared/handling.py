"""What a protocol's orders may ask for, and what becomes of them when the market moves."""

from dataclasses import dataclass

from engine.equities.matrix import Features

# mypyc: skip


@dataclass(frozen=True)
class Handling:
    features: Features
    # A slid order is re-priced again and again (PTC-3), and an odd minimum or display size is rounded (MQ-2, RSV-3).
    reprices: bool = False


NON_ROUTING = Handling(
    Features(
        managed_pegs="Y", fixed_midpoint="Y", market_maker_peg="Y", minimum_quantity="y", post_only_ioc="y", routing="n"
    )
)
ROUTING = Handling(
    Features(
        managed_pegs="Y", fixed_midpoint="n", market_maker_peg="Y", minimum_quantity="y", post_only_ioc="n", routing="Y"
    ),
    reprices=True,
)
