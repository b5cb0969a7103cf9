"""A seeded random trading day in one symbol on BX and PSX, as engine commands.

Iterate `Flow(seed).run(commands)`. It pauses after each command, and after each thing that the engine does next.
Orders use every type, attribute and handling instruction. A few are invalid.
"""

from dataclasses import dataclass
from itertools import pairwise
from random import Random

from engine.engine import Engine
from engine.equities import matrix
from engine.equities.routing import STRATEGIES
from engine.hours import CLOSE_NS, HOUR_NS, MINUTE_NS, OPEN_NS, SECOND_NS
from engine.market import HALTED, PAUSED, TRADING, Quote
from engine.orders import Allocation, Order
from engine.prices import BUY, CENT, DOLLAR, SELL
from engine.terms import Choice, Marking, OrderType, Ownership, Peg, SelfMatch, Terms, TimeInForce
from engine.terms_draft import DEFAULTS, TermsDraft
from tests.support.engine import open_venue

# Prices lie a few ticks round one of these: well above a dollar, astride it, and below it.
CENTRES = (10 * DOLLAR, 10 * DOLLAR, DOLLAR, 50 * CENT)
AWAY = ("XNAS", "XNYS", "EDGA", "OFFX")
# The share of the commands by which each hour is reached.
PACE = ((0, 8 * HOUR_NS), (0.1, OPEN_NS), (0.9, CLOSE_NS), (1, 17 * HOUR_NS + 10 * MINUTE_NS))
VERBS = {
    "enter": 55, "replace": 8, "reduce": 3, "cancel": 6, "trade_now": 1, "quote": 16, "bands": 2, "status": 1,
    "short_test": 1.5, "sale": 1, "clock": 6,
}  # fmt: skip
PORTS = 6
CROWD = 40  # live orders, above which cancels outnumber entries


@dataclass
class Step:
    verb: str  # a key of VERBS, or "timer"
    events: list
    order: Order | None = None  # that the command named
    quantity: int = 0  # that an entry or a replace asked for
    is_last: bool = False  # the engine has nothing more to do until the next command


def draft_of(terms, **changes):
    return TermsDraft(**{name: getattr(terms, name) for name in DEFAULTS} | changes)


class Flow:
    def __init__(self, seed):
        self.random = Random(seed)
        self.centre = CENTRES[seed % len(CENTRES)]
        self.engine = Engine()
        self.ledger, self.outside = self.engine.ledger, self.engine.outside
        self.ledger.always_open, self.ledger.now_ns, self.ledger.seed = False, PACE[0][1], seed
        self.venues = [
            open_venue(self.engine, "BX"),
            open_venue(self.engine, "PSX", rules="psx", allocation=Allocation(seed % len(Allocation))),
        ]
        self.market = self.engine.markets["AAPL"]
        self.venue_of = {}
        self._live = []
        self._progress = 0
        self._until_ns = self.ledger.now_ns

    def live(self, venue=None):
        return [order for order in self._live if order.leaves and venue in (None, self.venue_of[order])]

    def run(self, commands):
        for number in range(commands):
            self._progress, self._live = number / commands, self.live()
            verb = self._verb()
            named = getattr(self, f"_{verb}")() or ()
            yield Step(verb, self.ledger.drain(), *named)
            while self.engine.step(self._until_ns):
                yield Step("timer", self.ledger.drain())
            yield Step("timer", [], is_last=True)

    def _verb(self):
        (verb,) = self.random.choices(list(VERBS), list(VERBS.values()))
        if self.market.halted and self._chance(0.25):
            return "status"
        if verb == "enter" and len(self._live) > CROWD and self._chance(0.6):
            return "cancel"
        return "enter" if verb in ("replace", "reduce", "cancel", "trade_now") and not self._live else verb

    def _chance(self, probability):
        return self.random.random() < probability

    def _price(self, low, high):
        """Between so many ticks from the centre."""
        ticks = self.random.randint(low, high)
        return self.centre + ticks * (CENT if self.centre + ticks > DOLLAR else 1)

    def _size(self):
        return self.random.choice(
            [100, 100, 200, 300, 500, 1000, self.random.randint(1, 99), self.random.randint(1, 900)]
        )

    # Orders

    def _enter(self):
        venue, side = self.random.choice(self.venues), self.random.choice([BUY, SELL])
        order = self._order(venue, side)
        self.venue_of[order] = venue
        self._live.append(order)
        quantity = order.quantity
        venue.enter(order)
        return order, quantity

    def _replace(self):
        order = self.random.choice(self._live)
        venue = self.venue_of[order]
        wanted = self._order(venue, order.side, order.terms.type)
        if self._chance(0.8):
            wanted.terms = order.terms
            wanted.limit = self.random.choice([order.limit, self._limit(order.side, order.terms)])
        venue.replace(order, wanted, self._chance(0.7))
        return order, wanted.quantity

    def _reduce(self):
        order = self.random.choice(self._live)
        self.venue_of[order].reduce(order, self._size(), self._marking(order.side))
        return (order,)

    def _cancel(self):
        order = self.random.choice(self._live)
        self.venue_of[order].cancel(order)
        return (order,)

    def _trade_now(self):
        order = self.random.choice(self._live)
        self.venue_of[order].trade_now(order)
        return (order,)

    def _order(self, venue, side, kind=None):
        if kind is None:
            kinds = [kind for kind in OrderType if matrix.ATTRIBUTES["Venue"][kind] in ("both", venue.name)]
            kind = self.random.choice([*kinds, *[OrderType.PRICE_TO_COMPLY, OrderType.NON_DISPLAYED] * 2])
        quantity = self._size()
        terms = self._attributes(draft_of(self._handling(), type=kind), venue, side, quantity)
        order = Order(venue.books_by_index[0].listing, side, quantity, self._limit(side, terms), terms)
        order.marking, order.port = self._marking(side), self.random.randrange(PORTS)
        return order

    def _marking(self, side):
        return Marking.LONG if side == BUY else self.random.choice([*Marking, Marking.SHORT])

    def _limit(self, side, terms):
        if terms.peg and self._chance(0.3):
            return 0
        if terms.type is OrderType.MARKET_MAKER_PEG and self._chance(0.5):
            return self.centre - side * self.centre // 50
        if terms.iso and self._chance(0.3):  # deep enough to reach the Market Maker Pegs
            return self.centre + side * self.centre * 3 // 10
        price = self._price(-6, 4) if side == BUY else self._price(-4, 6)
        if terms.type is OrderType.PRICE_IMPROVING:
            return price // 10 * 10 + 10 * self.random.randint(0, 9)
        return price

    def _handling(self):
        """What a port and its firm would add."""
        choose, chance = self.random.choice, self._chance
        follows = chance(0.5)
        return Terms(
            follows=follows,
            rounds_lots=follows,
            choice=Choice.REMAIN if follows else choose(list(Choice)),
            cancels_for_away=chance(0.2),
            cancels_for_book=chance(0.2),
            minimum_each=chance(0.25),
            trade_now_if_allowed=chance(0.1),
            market_maker=chance(0.97),
            retail_member=chance(0.97),
            self_match=choose(list(SelfMatch)) if chance(0.6) else SelfMatch.OFF,
            ownership=choose([*Ownership, Ownership.FIRM, Ownership.ANY]),
            group=choose(["", "G1", "G1", "G1"]),
            **{name: choose(["ALFA", "BETA"]) for name in ("firm", "organization", "affiliate")},
        )

    def _attributes(self, terms, venue, side, quantity):
        choose, kind = self.random.choice, terms.type

        def wants(attribute, probability):
            return self._chance(
                probability if matrix.allows(attribute, Terms(type=kind, takes_book=terms.takes_book)) else 0.003
            )

        terms.takes_book = kind is OrderType.RETAIL and self._chance(0.5)
        terms.unflagged = kind is OrderType.PRICE_IMPROVING and self._chance(0.2)
        terms.attributable = kind in (OrderType.PRICE_TO_DISPLAY, OrderType.MARKET_MAKER_PEG) or wants(
            "Attribution", 0.4
        )
        terms.time_in_force = choose(
            [TimeInForce.SYSTEM_HOURS, *(each for each in TimeInForce if each != TimeInForce.IOC)]
        )
        if kind is OrderType.RETAIL or wants("IOC", 0.2) or (kind is OrderType.PRICE_TO_COMPLY and self._chance(0.1)):
            terms.time_in_force = TimeInForce.IOC
        if terms.time_in_force is TimeInForce.TIMED:
            terms.lifetime_ns = choose([SECOND_NS, MINUTE_NS, HOUR_NS])
        terms.good_till_cancelled = self._chance(0.05)
        if kind is OrderType.MIDPOINT_POST_ONLY or wants("Midpoint", 0.25):
            terms.peg = Peg.MIDPOINT if terms.follows else choose([Peg.MIDPOINT, Peg.FIXED_MIDPOINT])
        elif wants("Primary Peg", 0.15):
            terms.peg = Peg.PRIMARY
        elif wants("Market Peg", 0.1):
            terms.peg = Peg.MARKET
        if terms.peg in (Peg.PRIMARY, Peg.MARKET):
            tick = 10 if kind is OrderType.PRICE_IMPROVING else CENT if self.centre >= DOLLAR else 1
            terms.peg_offset = tick * choose([0, 0, -2, -1, 1, 2])
        if wants("Reserve", 0.35):
            terms.display_size, terms.display_range = choose(
                [(100, 0), (100, 0), (250, 0), (300, 200), (300, 250), (50, 0)]
            )
        if quantity >= 100 and wants("Minimum quantity", 0.25):
            terms.minimum, terms.all_or_none = (
                choose([100, quantity, self.random.randint(100, quantity)]),
                self._chance(0.1),
            )
        if wants("Discretion", 0.1):
            terms.discretion_price = self._price(2, 6) if side == BUY else self._price(-6, -2)
        elif wants("Discretion", 0.04):
            terms.discretion_peg, terms.discretion_offset = Peg.PRIMARY, side * CENT * choose([0, 1, 2])
        terms.iso = not terms.peg and wants("ISO", 0.15)
        terms.trade_now = wants("Trade Now", 0.15)
        if terms.follows and wants("Routing", 0.01 if terms.minimum else 0.25):
            terms.route = choose([name for name, each in STRATEGIES.items() if each.venue in ("", venue.name)])
        return terms.finish()

    # The outside market

    def _quote(self):
        bid, ask = self._price(-5, 0), self._price(1, 5)
        shape = self.random.choices(["plain", "anywhere", "locked", "no bid", "no offer", "none"], [20, 6, 2, 1, 1, 1])
        bid, ask = {
            "plain": (bid, ask),
            "anywhere": (self._price(-5, 3), self._price(-3, 5)),
            "locked": (bid, bid),
            "no bid": (0, ask),
            "no offer": (bid, 0),
            "none": (0, 0),
        }[shape[0]]
        if self._chance(0.02):  # far enough to move the Market Maker Pegs
            bid, ask = self.random.choice([(self.centre * 8 // 10, ask), (bid, self.centre * 12 // 10)])
        quote = Quote(bid, self._size() if bid else 0, ask, self._size() if ask else 0)
        self.outside.quote(self.market, self.random.choice(AWAY), quote, self._chance(0.5))

    def _bands(self):
        if self._chance(0.3):
            self.outside.bands(self.market, 0, 0)
        elif self._chance(0.7):
            self.outside.bands(self.market, self._price(-6, 0), self._price(1, 6))
        else:  # one of the computed bands falls among the orders
            reference = self.centre * self.random.choice([100, 105, 95, 125, 83]) // 100
            self.outside.compute_bands(self.market, reference, self.random.choice([1, 1, 2]))

    def _status(self):
        if not self.market.halted and self._chance(0.1):
            self.outside.circuit_breaker(1)
        else:
            self.outside.status(self.market, TRADING if self.market.halted else self.random.choice([HALTED, PAUSED]))

    def _short_test(self):
        self.outside.short_test(self.market, not self.market.short_test)

    def _sale(self):
        if self._chance(0.7):
            self.outside.last_sale(self.market, self._price(-5, 5))
        else:  # some are high enough for a trade to start the short sale test
            self.outside.prior_close(self.market, self.centre * self.random.choice([100, 100, 111]) // 100)

    def _clock(self):
        self._until_ns += self.random.choice([SECOND_NS // 2, 2 * SECOND_NS, 20 * SECOND_NS])
        for (start, start_ns), (end, end_ns) in pairwise(PACE):
            if start <= self._progress < end and self._chance(0.6):
                due_ns = start_ns + int((end_ns - start_ns) * (self._progress - start) / (end - start))
                self._until_ns = max(self._until_ns, due_ns)
