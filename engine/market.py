"""What the rest of the market is doing in one symbol. Every venue that lists the symbol sees the same."""

from typing import Final

from mypy_extensions import i64

from engine.prices import BUY, SELL, better_of

UNPROTECTED: Final = "OFFX"
AWAY_MARKETS: Final = (
    "XNAS", "XBOS", "XPSX", "XNYS", "ARCX", "XASE", "XCIS", "XCHI", "BATS", "BATY", "EDGA", "EDGX", "IEXG", "LTSE",
    "MEMX", "EPRL", "24EQ", UNPROTECTED,
)  # fmt: skip

TRADING: Final = "trading"
HALTED: Final = "halted"
PAUSED: Final = "paused"

WARRANT_TIER: Final = 3


class Quote:
    def __init__(
        self, bid: int, bid_size: int, ask: int, ask_size: int, bid_stamp: int = 0, ask_stamp: int = 0
    ) -> None:
        self.bid = bid
        self.bid_size = bid_size
        self.ask = ask
        self.ask_size = ask_size
        # When each price came, as stamps of the ledger (ISO-1).
        self.bid_stamp = bid_stamp
        self.ask_stamp = ask_stamp

    def price(self, side: i64) -> i64:
        return self.bid if side == BUY else self.ask

    def size(self, side: i64) -> i64:
        return self.bid_size if side == BUY else self.ask_size

    def stamp(self, side: i64) -> i64:
        return self.bid_stamp if side == BUY else self.ask_stamp

    def take(self, side: i64, quantity: i64) -> None:
        if side == BUY:
            self.bid_size -= quantity
            self.bid = self.bid if self.bid_size else 0
        else:
            self.ask_size -= quantity
            self.ask = self.ask if self.ask_size else 0


class Market:
    def __init__(self, symbol: str, round_lot: int, number: int) -> None:
        self.symbol = symbol
        self.number = number  # its place among the markets
        self.round_lot = round_lot
        self.quotes: dict[str, Quote] = {}
        self.bid = 0  # the best protected ones
        self.ask = 0
        self.last_sale = 0
        self.prior_close = 0
        self.short_test = 0  # 1 on the day that it starts, 2 on the next

        self.status = TRADING
        self.halted = False
        self.halt_reason = ""
        self.resume_ns = 0

        self.lower = 0
        self.upper = 0
        self.listed_tier = 1
        self.tier = 1  # a reference price may bring another, for the day
        self.reference = 0  # only while the bands are computed
        self.reference_ns = 0
        self.limit_state_ns = 0
        self.sales: list[list[int]] = []  # for each recent second: the second, the sum of its prices, their count
        self.new_sales: list[int] = []
        self.review_ns = 0

        self.revision = 0
        self.has_had_maker_peg = False  # MMP-2: then a sale on one venue may move an order on another
        self.moved = False
        self.traded = False
        self.unsettled = False

    def away(self, side: i64) -> i64:
        return self.bid if side == BUY else self.ask

    def away_since(self, side: i64, stamp: i64) -> i64:
        """The best of the protected quotes that came after `stamp`."""
        best = 0
        for code, quote in self.quotes.items():
            if code != UNPROTECTED and quote.size(side) >= self.round_lot and quote.stamp(side) > stamp:
                best = better_of(best, quote.price(side), side)
        return best

    def any_away(self, side: i64) -> i64:
        """The best quote, protected or not."""
        best = 0
        for quote in self.quotes.values():
            best = better_of(best, quote.price(side), side)
        return best

    def band(self, side: i64) -> i64:
        """The band that limits an order of `side`."""
        return self.upper if side == BUY else self.lower

    def is_inside_bands(self, price: i64) -> bool:
        return price >= self.lower and (not self.upper or price <= self.upper)

    def set_status(self, status: str, reason: str = "", resume_ns: int = 0) -> None:
        self.status, self.halted, self.halt_reason, self.resume_ns = status, status != TRADING, reason, resume_ns

    def find_best(self) -> None:
        """NMS-1: protected quotes are round lots at the top of each away market."""
        self.bid = self.ask = 0
        for code, quote in self.quotes.items():
            if code != UNPROTECTED and quote.bid_size >= self.round_lot:
                self.bid = better_of(self.bid, quote.bid, BUY)
            if code != UNPROTECTED and quote.ask_size >= self.round_lot:
                self.ask = better_of(self.ask, quote.ask, SELL)
