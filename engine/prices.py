"""Prices are integers in units of $0.0001, and 0 means no price.

A side is +1 or -1, so `side * price` grows as an order grows more aggressive, and a rule written for buys serves sells.
"""

from typing import Final

BUY: Final = 1
SELL: Final = -1

DOLLAR: Final = 10_000
CENT: Final = 100
TOP_PRICE: Final = 1_999_999_900


def tick_at(price: int) -> int:
    """GEN-3."""
    return CENT if price >= DOLLAR else 1


def dollars(price: int) -> str:
    size = abs(price)
    fraction = str(DOLLAR + size % DOLLAR)
    return f"{'-' if price < 0 else ''}{size // DOLLAR}.{fraction[1:3]}{fraction[3:].rstrip('0')}"
