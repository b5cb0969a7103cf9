"""A seeded trading day on BX Options, from just before the opening to its end, audited after every command."""

import random
from dataclasses import replace
from datetime import date

from engine.engine import Engine
from engine.hours import CLOSE_NS, MINUTE_NS, OPEN_NS, SECOND_NS
from engine.market import HALTED, TRADING, Quote
from engine.options.series import ClassRules, Series, osi
from engine.options.venue import OptionsVenue
from engine.orders import Order
from engine.prices import BUY, CENT, DOLLAR, SELL
from engine.reasons import Reason
from engine.terms import Role, Terms, TimeInForce
from tests.engine.options.auditor import Auditor

MILLISECOND_NS = 1_000_000
TODAY, EXPIRY = date(2026, 6, 19), date(2027, 1, 15)
PORTS = (1, 2, 3, 4)
SIZES = (1, 2, 3, 5, 7, 10, 10, 25, 49, 50, 100)
KINDS = [{}] * 9 + [
    {"good_till_cancelled": True},
    {"returns_at_threshold": True},
    {"time_in_force": TimeInForce.IOC},
    {"time_in_force": TimeInForce.IOC, "iso": True},
    {"time_in_force": TimeInForce.OPENING},
    {"all_or_none": True},
    {"minimum": 5},
]
# Where the clock is put, and the share of the day's commands that follow.
SPELLS = (
    (OPEN_NS - SECOND_NS // 2, 0.7),
    (CLOSE_NS - 3 * SECOND_NS, 0.2),
    (CLOSE_NS + 15 * MINUTE_NS - 3 * SECOND_NS, 0.1),
)


class Flow:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.engine = Engine()
        ledger = self.ledger = self.engine.ledger
        ledger.always_open, ledger.day, ledger.now_ns = False, TODAY.toordinal(), SPELLS[0][0]
        self.series = [self._list_series(index) for index in range(2)]
        windows_ns = [self.random.choice((100, 300, 1000)) * MILLISECOND_NS for _ in range(2)]
        self.venue = OptionsVenue("BXO", self.series, ledger, *windows_ns)
        self.engine.add(self.venue)
        self.auditor = Auditor(self.venue)
        # The lowest prices, the middle of an increment's range, and where the increment changes.
        self.centres = [self.random.choice((10 * CENT, DOLLAR, DOLLAR, 3 * DOLLAR)) for _ in self.series]

    def _list_series(self, index):
        choose = self.random.choice
        rules = ClassRules(
            increments=choose(("penny", "non-penny", "all-penny")),
            pro_rata=choose((True, False)),
            lead_market_maker=choose(("", "MMA")),
            late_close=index == 1,
            trade_range=choose((2, 5, 10)) * CENT,
            posting_ns=choose((50, 1000)) * MILLISECOND_NS,
            range_limit=choose((1, 2, 5)),
        )
        return Series(osi("XYZ", choose((TODAY, EXPIRY, EXPIRY)), True, (index + 1) * DOLLAR), index, rules)

    def run(self, commands):
        weights = {
            self.enter: 30, self.pair: 14, self.respond: 18, self.request: 4, self.answer: 5, self.replace: 10,
            self.cancel: 6, self.cancel_port: 1, self.quote: 8, self.halt: 2, self.wait: 9,
        }  # fmt: skip
        for start_ns, share in SPELLS:
            self.advance(max(start_ns, self.ledger.now_ns))
            for command in self.random.choices(list(weights), list(weights.values()), k=int(commands * share)):
                command(self.random.choice(self.series))
                self.auditor.check()
        self.engine.end_day()
        self.auditor.check_day_end()
        return self.auditor.seen

    def advance(self, now_ns):
        while self.engine.step(now_ns):
            self.auditor.check()
        self.auditor.check_deadlines()

    # Parts of a command

    def price(self, series, side, reach=0):
        """On an increment, round the series' centre. A greater `reach` is more aggressive."""
        centre = self.centres[series.index]
        price = centre + side * (self.random.randint(-7, 3) + reach) * max(2 * CENT, series.increment_at(centre))
        return max(series.low_increment, series.on_increment(price, side))

    def near(self, price, side):
        """Mostly a little better for an order of `side`."""
        return max(CENT, price - side * self.random.choice((-1, 0, 0, 0, 1, 1, 2, 4)) * CENT)

    def order(self, series, side, quantity, limit, capacities="CCPBFMMMOJ", **terms):
        capacity = self.random.choice(capacities)
        firm = self.random.choice(("MMA", "MMB", "MMC", "MMD") if capacity == "M" else ("ALFA", "BETA", "MMA"))
        terms = Terms(firm=firm, capacity=capacity, market_maker=firm.startswith("MM"), **terms)
        order = Order(series, side, quantity, limit, terms)
        order.port = self.random.choice(PORTS)
        self.auditor.note(order, order)
        return order

    def side_and_size(self):
        return self.random.choice((BUY, SELL)), self.random.choice(SIZES)

    def stop(self, series, side):
        """Mostly one that the market allows."""
        book = self.venue.books_by_index[series.index]
        bid, ask = book.national(BUY), book.national(SELL)
        if bid and ask and bid < ask:
            return self.random.randrange(bid, ask + 1, CENT)
        return self.near(bid or ask or self.centres[series.index], side)

    def mode(self, stop, side):
        surrender = {"surrender": self.random.choice((0, 10, 39))}
        return self.random.choice(({}, {"auto_match": True}, {"no_worse_than": self.near(stop, side)}, surrender))

    # Commands

    def enter(self, series):
        side, size = self.side_and_size()
        limit = 0 if self.random.random() < 0.06 else self.price(series, side, self.random.choice((0, 0, 0, 8)))
        self.venue.enter(self.order(series, side, size, limit, **self.random.choice(KINDS)))

    def pair(self, series):
        side, size = self.side_and_size()
        stop, is_cross = self.stop(series, side), self.random.random() < 0.1
        limits = self.random.choice([(stop, stop)] * 6 + [(stop, 0), (0, stop), (0, 0)])
        agency = self.order(series, side, size, limits[0], "C" if is_cross else "CCCPB", iso=self.random.random() < 0.1)
        initiating = self.order(series, -side, size, limits[1], "C" if is_cross else "FFFBM", **self.mode(stop, side))
        self.venue.enter_pair(agency, initiating, is_cross)

    def respond(self, series):
        auctions = list(self.venue.auctions.values())
        side, size = self.side_and_size()
        number, limit = self.random.randint(1, 5), self.price(series, side)
        if auctions and self.random.random() < 0.95:
            auction = self.random.choice(auctions)
            agency = auction.agency
            series, side, number, limit = agency.listing, -agency.side, auction.id, self.near(auction.stop, agency.side)
        self.venue.enter(self.order(series, side, size, limit, role=Role.RESPONSE, auction_id=number))

    def request(self, series):
        side, size = self.side_and_size()
        limit = self.random.choice([self.stop(series, side)] * 4 + [self.price(series, side), 0])
        books = self.random.random() < 0.6
        order = self.order(series, side, size, limit, role=Role.REQUEST, books_if_unanswered=books)
        self.venue.request(order, list(PORTS[1:]))

    def answer(self, series):
        for request in list(self.venue.requests.values())[:1]:
            asked = request.order
            limit = asked.limit if self.random.random() < 0.9 else self.near(asked.limit, asked.side)
            terms = {"role": Role.ANSWER, "request_id": asked.request, **self.mode(limit, asked.side)}
            self.venue.enter(self.order(asked.listing, -asked.side, asked.quantity, limit, **terms))

    def pick(self, series):
        """No order or one, and as often one that is off the book as one that is on it."""
        book = self.venue.books_by_index[series.index]
        orders = self.random.choice((list(book.held.values()), book.orders()))
        return self.random.sample(orders, min(1, len(orders)))

    def replace(self, series):
        for order in self.pick(series):
            size = self.random.choice((order.quantity, order.quantity, self.random.choice(SIZES)))
            terms, choose = order.terms, self.random.choice
            if order.auction:
                limit = self.near(order.limit, -order.side)
                terms = replace(terms, **self.mode(limit, -order.side)) if choose((True, False)) else terms
            else:
                limit = choose((order.limit, self.price(series, order.side), self.price(series, order.side, 8), 0))
                terms = choose([terms] * 5 + [replace(terms, time_in_force=TimeInForce.IOC)])
            wanted = Order(series, order.side, size, limit, terms)
            self.auditor.note(order, wanted)
            self.venue.replace(order, wanted, True)

    def cancel(self, series):
        for order in self.pick(series):
            self.venue.cancel(order)

    def cancel_port(self, series):
        port = self.random.choice(PORTS)
        orders = [order for book in self.venue.books_by_index for order in book.orders() if order.port == port]
        self.venue.cancel_all(orders, Reason.USER, "REQUEST", "its port has disconnected")

    def quote(self, series):
        """Now and then one-sided, locked or crossed."""
        bid, ask = [
            self.price(series, side, self.random.choice((0, -2, -10))) * (self.random.random() < 0.9)
            for side in (BUY, SELL)
        ]
        quote = Quote(bid, 10 if bid else 0, ask, 10 if ask else 0)
        self.engine.outside.quote(self.engine.markets[series.symbol], "XNAS", quote, True)

    def halt(self, series):
        halted = [market for market in self.engine.markets.values() if market.halted]
        if halted:
            self.engine.outside.status(halted[0], TRADING)
        elif self.random.random() < 0.4:
            self.engine.outside.status(self.engine.markets[series.symbol], HALTED)

    def wait(self, series):
        self.advance(self.ledger.now_ns + self.random.choice((1, 10, 50, 99, 100, 400, 1000)) * MILLISECOND_NS)
