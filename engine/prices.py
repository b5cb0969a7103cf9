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


def one_tick_behind(price: int, side: int) -> int:
    """GEN-4: one tick below 1.00 is 0.9999. 0 if there is no such price."""
    behind = price - tick_at(price - 1) if side == BUY else price + tick_at(price)
    return on_step(behind, side, tick_at(behind)) if behind <= TOP_PRICE else 0


def on_step(price: int, side: int, step: int) -> int:
    """Rounds passively."""
    return side * (side * price // step * step)


def is_beyond(price: int, bound: int, side: int) -> bool:
    """Whether `price` is more aggressive than `bound`, if there is one."""
    return bound != 0 and side * (price - bound) > 0


def reaches(price: int, bound: int, side: int) -> bool:
    """Whether `price` locks or crosses `bound`, if there is one."""
    return bound != 0 and side * (price - bound) >= 0


def within(price: int, bound: int, side: int) -> int:
    return bound if is_beyond(price, bound, side) else price


def better_of(first: int, second: int, side: int) -> int:
    return second if not first or (second != 0 and side * (second - first) > 0) else first


def quote_name(side: int) -> str:
    return "bid" if side == BUY else "offer"


_spellings: Final[dict[int, str]] = {}


def dollars(price: int) -> str:
    spelling = _spellings.get(price)
    if spelling is None:
        if len(_spellings) > 65_536:
            _spellings.clear()
        size = abs(price)
        fraction = str(DOLLAR + size % DOLLAR)
        spelling = f"{'-' if price < 0 else ''}{size // DOLLAR}.{fraction[1:3]}{fraction[3:].rstrip('0')}"
        _spellings[price] = spelling
    return spelling
