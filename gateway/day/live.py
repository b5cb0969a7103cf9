"""The live market: away quotes that wander, and house firms that quote and trade round them."""

# mypyc: skip

import math
from random import Random
from statistics import NormalDist, median_low
from typing import Any

from engine.book import Book
from engine.hours import SECOND_NS, Phase
from engine.market import Market, Quote
from engine.options.series import Series
from engine.orders import Listing
from engine.prices import BUY, CENT, DOLLAR, SELL, TOP_PRICE, on_step, one_tick_behind, reaches, tick_at
from engine.terms import OrderType, Peg, TimeInForce
from gateway.day.exchange import Exchange
from gateway.day.house import LIVE_PREFIX, HousePort
from gateway.day.trading_day import TradingDay
from gateway.protocols.shared.order_entry import OrderPort

STEP_NS = SECOND_NS // 5
MAX_STEPS = 5  # in one tick: a jump of the clock is not made up for
HANDS_OFF_NS = 60 * SECOND_NS
WORKED_SYMBOLS = 32  # on each venue
ROTATED_SYMBOLS = 4  # of the others, in each step: they get an away quote only
LEVELS = 5
SLOTS = LEVELS + 2  # orders on one side of a book: the levels, a hidden order and a peg
AWAY_MARKET = "XNAS"
FIRMS = ("HSEA", "HSEB", "HSEC", "HSED")
WANDER = 0.00006  # of the price, in one move
VOLATILITY = 0.3  # a year, for pricing options


def hand_over(day: TradingDay, symbol: str) -> None:
    """The user is steering this symbol, so a live market takes its orders out and keeps away for a while."""
    day.steered[symbol] = day.ledger.now_ns
    for house in day.houses.values():
        if house.live:
            _withdraw(house, symbol)


def _slot_id(symbol: str, side: int, slot: int) -> bytes:
    """The ids are all that ties orders to the live market, so it finds them again after a restart."""
    return LIVE_PREFIX + f"{symbol}-{'B' if side == BUY else 'S'}{slot}".encode()


def _withdraw(house: HousePort, symbol: str) -> None:
    for side in (BUY, SELL):
        for slot in reversed(range(SLOTS)):
            if order := house.live.get(_slot_id(symbol, side, slot)):
                house.cancel(order)


def _behind(listing: Listing, price: int, side: int, ticks: int) -> int:
    """0 if there is no such price."""
    for _ in range(ticks):
        if price:
            price = listing.one_behind(price, side) if isinstance(listing, Series) else one_tick_behind(price, side)
    return price


def _option_value(series: Series, stock: float, today: int) -> float:
    """Black and Scholes, with no interest."""
    deviation = VOLATILITY * math.sqrt(max(1, series.last_day - today) / 365)
    upper = math.log(stock / max(1, series.strike)) / deviation + deviation / 2
    call = stock * NormalDist().cdf(upper) - series.strike * NormalDist().cdf(upper - deviation)
    return call if series.is_call else call - stock + series.strike


class LiveMarket:
    """The shell calls `tick`. The same seed and the same steps of the clock give the same market."""

    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange
        self._live_day = _LiveDay(exchange.day)

    def tick(self) -> None:
        self._exchange.run(self._turn)

    def _turn(self) -> None:
        if self._live_day.day is not self._exchange.day:
            self._live_day = _LiveDay(self._exchange.day)
        self._live_day.catch_up()


class _LiveDay:
    def __init__(self, day: TradingDay) -> None:
        self.day = day
        self._dice = Random(f"{day.ledger.seed} {day.ledger.last_reference}")
        self._due_ns = day.ledger.now_ns
        self._values: dict[str, float] = {}  # of stocks
        self._houses: list[HousePort] = list(day.houses.values())
        self._worked = {house: house.venue.books_by_index[:WORKED_SYMBOLS] for house in self._houses}
        self._unopened = [(house, book) for house in self._houses for book in self._worked[house]]
        self._unopened.sort(key=lambda pair: -pair[1].listing.index)
        self._strays = [(house, order) for house in self._houses for order in house.live.values()]
        self._rotation = 0
        self._strikes: dict[str, list[int]] = {}
        for house in self._houses:
            for book in house.venue.books_by_index:
                if isinstance(book.listing, Series):
                    self._strikes.setdefault(book.listing.root, []).append(book.listing.strike)

    def catch_up(self) -> None:
        while self._strays:
            house, order = self._strays.pop()
            if order.leaves and order.client_id.startswith(LIVE_PREFIX) and order.listing.index >= WORKED_SYMBOLS:
                house.cancel(order)
        for _ in range(min(len(self._unopened), MAX_STEPS)):
            self._work(*self._unopened.pop())
        now_ns = self.day.ledger.now_ns
        self._due_ns = max(self._due_ns, now_ns - MAX_STEPS * STEP_NS)
        while not self._unopened and self._due_ns + STEP_NS <= now_ns:
            self._due_ns += STEP_NS
            self._step()

    def _step(self) -> None:
        self._follow_clients()
        self._rotation += ROTATED_SYMBOLS
        for house, worked in self._worked.items():
            self._work(house, worked[int(self._dice.random() ** 2 * len(worked))])  # the first are the busiest
            books = house.venue.books_by_index
            for index in range(self._rotation, self._rotation + ROTATED_SYMBOLS):
                book = books[index % len(books)]
                if book not in worked and self._is_free(book):
                    self._move(book)

    def _follow_clients(self) -> None:
        """The symbol of a client's newest open order takes the place of the quietest one."""
        for port in self.day.ports.values():
            if isinstance(port, OrderPort) and not isinstance(port, HousePort) and port.live:
                house = self.day.houses[port.venue.name]
                worked, book = (
                    self._worked[house],
                    port.venue.books_by_index[next(reversed(port.live.values())).listing.index],
                )
                if book not in worked:
                    _withdraw(house, worked.pop().listing.symbol)
                    worked.insert(0, book)

    def _is_free(self, book: Book) -> bool:
        listing, ledger = book.listing, self.day.ledger
        if isinstance(listing, Series) and (book.hours.phase is not Phase.MARKET or listing.last_day < ledger.day):
            return False
        steered_ns = self.day.steered.get(listing.symbol)
        is_steered = steered_ns is not None and ledger.now_ns < steered_ns + HANDS_OFF_NS
        return not (is_steered or book.market.halted or book.hours.phase is Phase.CLOSED)

    def _work(self, house: HousePort, book: Book) -> None:
        if self._is_free(book):
            self._move(book)
            for side in (BUY, SELL):
                self._quote(house, book, side)
            if self._dice.random() < 0.5:
                self._trade(house, book, self._dice.choice((BUY, SELL)))

    # The away market

    def _value(self, symbol: str) -> float:
        """Goes on from wherever the user, a replay or an earlier run left the price."""
        market = self.day.engine.markets.get(symbol)
        value = self._values.get(symbol, 0.0)
        if market is not None and not market.bid <= value <= market.ask:
            value = (market.bid + market.ask) / 2 if market.bid and market.ask else market.bid or market.ask
        if market is not None and not value:
            value = market.last_sale or market.prior_close
        if not value and symbol in self._strikes:
            value = median_low(self._strikes[symbol])
        return value or Random(f"{self.day.ledger.seed} {symbol}").uniform(20, 300) * DOLLAR

    def _wander(self, symbol: str, market: Market | None) -> float:
        value = self._value(symbol)
        value += self._dice.gauss(0, max(value * WANDER, tick_at(int(value)) / 3))
        if market is not None and market.upper:
            margin = (market.upper - market.lower) / 10
            value = min(max(value, market.lower + margin), market.upper - margin)
        self._values[symbol] = value = min(max(value, 10), TOP_PRICE - DOLLAR)
        return value

    def _move(self, book: Book) -> None:
        listing, market, dice = book.listing, book.market, self._dice
        if isinstance(listing, Series):
            is_listed = listing.root in self.day.engine.markets
            stock = self._value(listing.root) if is_listed else self._wander(listing.root, None)
            value = max(_option_value(listing, stock, self.day.ledger.day), 15 * CENT)
            bid, lots = listing.on_increment(int(value), BUY), 10
        else:
            value = self._wander(listing.symbol, market)
            bid, lots = on_step(int(value), BUY, tick_at(int(value))), market.round_lot
        bid, ask = _behind(listing, bid, BUY, dice.randint(0, 1)), _behind(listing, bid, SELL, dice.randint(1, 2))
        quote = Quote(bid, lots * dice.randint(1, 9), ask, lots * dice.randint(1, 9))
        for venue, other in self.day.engine.outside.books[listing.symbol]:
            self._retreat(self.day.houses[venue.name], other, quote)
        self.day.engine.outside.quote(market, AWAY_MARKET, quote, True)
        self.day.dispatch()

    def _retreat(self, house: HousePort, book: Book, quote: Quote) -> None:
        """Cancels what the new quote would lock or leave far behind, and now and then another."""
        for side in (BUY, SELL):
            far = _behind(book.listing, quote.price(side), side, 2 * LEVELS)
            for slot in range(SLOTS):
                order = house.live.get(_slot_id(book.listing.symbol, side, slot))
                if order is None or not order.limit:
                    continue
                is_stale = reaches(order.limit, quote.price(-side), side) or reaches(order.limit, far, -side)
                if is_stale or self._dice.random() < 0.03:
                    house.cancel(order)

    # The house

    def _quote(self, house: HousePort, book: Book, side: int) -> None:
        listing, dice = book.listing, self._dice
        is_option = isinstance(listing, Series)
        for slot in range(LEVELS if is_option else SLOTS):
            client_id = _slot_id(listing.symbol, side, slot)
            if client_id in house.live:
                continue
            price = _behind(listing, book.market.away(side), side, slot if slot < LEVELS else dice.randint(0, 2))
            quantity = listing.round_lot * dice.randint(1, 30 if is_option else 6)
            fields: dict[str, Any] = {}
            if not price:
                continue
            if is_option:
                fields = {"capacity": dice.choice("CFM")}
            elif slot == 1:
                fields, quantity = {"display_size": listing.round_lot}, quantity + 4 * listing.round_lot
            elif slot == LEVELS:
                fields = {"type": OrderType.NON_DISPLAYED}
            elif slot > LEVELS:
                if book.hours.phase is not Phase.MARKET or dice.random() < 0.7:
                    continue
                fields, price = {"type": OrderType.NON_DISPLAYED, "peg": dice.choice((Peg.MIDPOINT, Peg.PRIMARY))}, 0
            house.submit(client_id, listing.symbol, side, quantity, price, house.terms(dice.choice(FIRMS), **fields))

    def _trade(self, house: HousePort, book: Book, side: int) -> None:
        listing, dice = book.listing, self._dice
        quantity = listing.round_lot * dice.randint(1, 10 if isinstance(listing, Series) else 4)
        terms = house.terms(dice.choice(FIRMS), time_in_force=TimeInForce.IOC)
        if price := book.market.away(-side):
            house.submit(
                LIVE_PREFIX + b"%d" % self.day.ledger.last_reference, listing.symbol, side, quantity, price, terms
            )
