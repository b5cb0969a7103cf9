"""Where BX and PSX differ."""

from dataclasses import dataclass
from typing import Final

from engine.hours import HOUR_NS
from engine.prices import CENT


@dataclass(frozen=True)
class RuleSet:
    name: str
    start_ns: int  # GEN-1
    end_ns: int
    post_only_hurdle: int  # the improvement for which a Post-Only order of $1 or more takes (PO-2, PO-3)
    drops_odd_minimum: bool  # MQ-3
    reserve_tracks_bands: bool  # and discretion (LULD-5)
    take_fee_ppm: int = 3_000  # PO-4
    rebate: int = 0


RULES: Final = {
    "bx": RuleSet("BX", 7 * HOUR_NS, 19 * HOUR_NS, 0, drops_odd_minimum=False, reserve_tracks_bands=True),
    "psx": RuleSet("PSX", 8 * HOUR_NS, 17 * HOUR_NS, CENT, drops_odd_minimum=True, reserve_tracks_bands=False),
}
