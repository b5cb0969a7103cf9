"""Limit Up-Limit Down: computing the bands."""

from typing import Final

from engine.hours import CALM_UNTIL_NS, CLOSE_NS, OPEN_NS, SECOND_NS
from engine.market import WARRANT_TIER, Market
from engine.prices import CENT, DOLLAR

WINDOW_S: Final = 300
REFERENCE_LIFE_NS: Final = 30 * SECOND_NS


def computed_bands(market: Market, hour_ns: int) -> tuple[int, int]:
    """LULD-1; half cents round up (LULD-4)."""
    if market.tier == WARRANT_TIER or not OPEN_NS <= hour_ns < CLOSE_NS:
        return 0, 0
    reference, close = market.reference, market.prior_close or market.reference
    if close > 3 * DOLLAR:
        width = reference * (5 if market.tier == 1 else 10)  # in hundredths of a price unit
    elif close >= 75 * CENT:
        width = reference * 20
    else:
        width = min(15 * CENT * 100, reference * 75)
    if hour_ns >= CALM_UNTIL_NS and (market.tier == 1 or close <= 3 * DOLLAR):
        width *= 2
    return max(0, _nearest_cent(reference * 100 - width)), _nearest_cent(reference * 100 + width)


def _nearest_cent(hundredths: int) -> int:
    return (hundredths + 50 * CENT) // (100 * CENT) * CENT


def follow_sales(market: Market, now_ns: int) -> None:
    """LULD-2: the reference is the mean price of the last five minutes, once that is 1% away and 30 s have passed."""
    second = now_ns // SECOND_NS
    sales = market.sales = [sale for sale in market.sales if sale[0] + WINDOW_S > second]
    if market.new_sales:
        if not sales or sales[-1][0] != second:
            sales.append([second, 0, 0])
        sales[-1][1] += sum(market.new_sales)
        sales[-1][2] += len(market.new_sales)
    if sales and not market.limit_state_ns and now_ns >= market.reference_ns + REFERENCE_LIFE_NS:
        count = sum([sale[2] for sale in sales])
        mean = (2 * sum([sale[1] for sale in sales]) + count) // (2 * count)
        if abs(mean - market.reference) * 100 >= market.reference:
            market.reference, market.reference_ns = mean, now_ns
