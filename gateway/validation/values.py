"""Prices and times of day, as users write them."""

import re
from datetime import time
from decimal import Decimal, InvalidOperation
from typing import Annotated, Any

from pydantic import BeforeValidator, WithJsonSchema

from engine.prices import DOLLAR

MAX_PRICE_DOLLARS = 10**9


def parse_price(written: object) -> int:
    """Dollars, as a number or a decimal string, to units of $0.0001. Nothing is rounded."""
    try:
        dollars = Decimal(str(written))
    except InvalidOperation:
        dollars = Decimal("NaN")
    if not dollars.is_finite():
        raise ValueError(f"{written!r} is not a price; write it like 10.05")
    if not 0 <= dollars < MAX_PRICE_DOLLARS:
        raise ValueError(f"the price {dollars} is out of range")
    exact = dollars.quantize(Decimal("0.0001"))
    if exact != dollars:
        raise ValueError(f"the price {dollars} has more than four decimals")
    return int(exact * DOLLAR)


def parse_time(written: object) -> int:
    """`15:35`, `15:35:07` or `15:35:07.250`, to nanoseconds since midnight."""
    text = written.isoformat() if isinstance(written, time) else str(written).strip()
    found = re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9])(?:\.([0-9]{1,9}))?)?", text)
    if found is None:
        raise ValueError(f'{text!r} is not a time of day; write it like "15:35" or "15:35:07.250", up to 23:59:59')
    hours, minutes, seconds, fraction = found.groups("0")
    return (int(hours) * 3600 + int(minutes) * 60 + int(seconds)) * 10**9 + int(fraction.ljust(9, "0"))


_PRICE_SCHEMA: dict[str, Any] = {"type": ["string", "number"], "examples": ["10.05"]}
_TIME_SCHEMA: dict[str, Any] = {"type": "string", "examples": ["15:35:07.250"]}

Price = Annotated[int, BeforeValidator(parse_price), WithJsonSchema(_PRICE_SCHEMA, "validation")]
TimeOfDay = Annotated[int, BeforeValidator(parse_time), WithJsonSchema(_TIME_SCHEMA, "validation")]
