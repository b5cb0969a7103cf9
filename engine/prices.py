"""Prices are integers in units of $0.0001, and 0 means no price.

A side is +1 or -1, so `side * price` grows as an order grows more aggressive, and a rule written for buys serves sells.
"""

from typing import Final

from mypy_extensions import i64

BUY: Final = 1
SELL: Final = -1

DOLLAR: Final = 10_000
CENT: Final = 100
TOP_PRICE: Final = 1_999_999_900


def tick_at(price: i64) -> i64:
    """GEN-3."""
    return CENT if price >= DOLLAR else 1


def one_tick_behind(price: i64, side: i64) -> i64:
    """GEN-4: one tick below 1.00 is 0.9999. 0 if there is no such price."""
    behind = price - tick_at(price - 1) if side == BUY else price + tick_at(price)
    return on_step(behind, side, tick_at(behind)) if behind <= TOP_PRICE else 0


def on_step(price: i64, side: i64, step: i64) -> i64:
    """Rounds passively."""
    return side * (side * price // step * step)


def is_beyond(price: i64, bound: i64, side: i64) -> bool:
    """Whether `price` is more aggressive than `bound`, if there is one."""
    return bound != 0 and side * (price - bound) > 0


def reaches(price: i64, bound: i64, side: i64) -> bool:
    """Whether `price` locks or crosses `bound`, if there is one."""
    return bound != 0 and side * (price - bound) >= 0


def within(price: i64, bound: i64, side: i64) -> i64:
    return bound if is_beyond(price, bound, side) else price


def better_of(first: i64, second: i64, side: i64) -> i64:
    return second if not first or (second != 0 and side * (second - first) > 0) else first


def quote_name(side: i64) -> str:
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
