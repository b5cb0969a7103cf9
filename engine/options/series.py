"""Option series, and the settings of their class."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Final

from engine.hours import SECOND_NS
from engine.orders import Listing
from engine.prices import BUY, CENT, DOLLAR, on_step

_OSI: Final = re.compile(r"([A-Z0-9]{1,6})(\d\d)(\d\d)(\d\d)([CP])(\d{8})", re.ASCII)
# SER-2: below 3.00, and from there up.
_INCREMENTS: Final = {"penny": (CENT, 5 * CENT), "non-penny": (5 * CENT, 10 * CENT), "all-penny": (CENT, CENT)}


def parse_osi(symbol: str) -> tuple[str, date, bool, int]:
    """SER-1, without the spaces: the root, the expiry, whether it is a call, and the strike."""
    found = _OSI.fullmatch(symbol)
    if found is None:
        raise ValueError(f"{symbol!r} is not an OSI symbol such as AAPL270115C00150000")
    return found[1], date(2000 + int(found[2]), int(found[3]), int(found[4])), found[5] == "C", int(found[6]) * 10


def osi(root: str, expiry: date, is_call: bool, strike: int) -> str:
    return f"{root}{expiry.strftime('%y%m%d')}{'C' if is_call else 'P'}{strike // 10:08}"


@dataclass(frozen=True)
class ClassRules:
    increments: str = "penny"
    pro_rata: bool = True
    lead_market_maker: str = ""
    late_close: bool = False
    trade_range: int = 1_000  # ATR-9
    posting_ns: int = SECOND_NS
    range_limit: int = 5  # ATR-8
    price_allowance: int = 500  # OPP-2


class Series(Listing):
    def __init__(self, symbol: str, index: int, settings: ClassRules) -> None:
        super().__init__(symbol, index, 1)
        self.root, self.expiry, self.is_call, self.strike = parse_osi(symbol)
        self.last_day = self.expiry.toordinal()
        self.settings = settings
        self.low_increment, self.high_increment = _INCREMENTS[settings.increments]

    def increment_at(self, price: int) -> int:
        return self.low_increment if price < 3 * DOLLAR else self.high_increment

    def on_increment(self, price: int, side: int) -> int:
        """Rounds passively."""
        return on_step(price, side, self.increment_at(price))

    def one_behind(self, price: int, side: int) -> int:
        """The next price on an increment; 0 for a buy when there is none."""
        return self.on_increment(price - 1 if side == BUY else price + 1, side)
