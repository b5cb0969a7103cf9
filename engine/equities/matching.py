"""Who an incoming order would trade with. A plan changes nothing, so the venue can weigh it first."""

from enum import IntEnum

from mypy_extensions import i64, mypyc_attr

from engine.book import Book, Walk
from engine.equities import pro_rata
from engine.equities.attributes import minimum_of
from engine.equities.pegs import is_eligible_rpi
from engine.equities.placement import short_bid
from engine.equities.rule_sets import RuleSet
from engine.equities.self_match import prevention
from engine.hours import Phase
from engine.orders import Allocation, Order, Part
from engine.prices import better_of, is_beyond, reaches, within
from engine.terms import OrderType, SelfMatch


class Mode(IntEnum):
    ARRIVING = 0
    RETAIL = 1  # takes price improvement only (RET-2)
    RESTING = 2  # a resting order with discretion or Trade Now


@mypyc_attr(acyclic=True, free_list_len=1)
class PlannedFill:
    def __init__(self, part: Part, quantity: i64, price: i64, rule: str) -> None:
        self.part = part
        self.quantity = quantity
        self.price = price
        self.rule = rule
        self.strategy = SelfMatch.OFF  # if not OFF, this happens instead of the trade
        self.collared: Order | None = None  # or this order is cancelled instead (PEG-11)


@mypyc_attr(acyclic=True, free_list_len=1)
class Plan:
    def __init__(self, book: Book, incoming: Order, reach: i64, rules: RuleSet, mode: Mode) -> None:
        self.book = book
        self.incoming = incoming
        self.reach = reach
        self.rules = rules
        self.mode = mode
        self.minimum = minimum_of(incoming, rules)
        self.leaves = incoming.leaves
        self.traded: i64 = 0
        self.steps: list[PlannedFill] = []
        self.too_small: i64 = 0  # MQ-4: the price of the resting order that stopped it
        self._gone: set[int] | None = None  # resting orders that an earlier step has dealt with whole

    def draw_up(self) -> None:
        """BK-1: best price first."""
        incoming = self.incoming
        one_by_one = self.minimum != 0 and (incoming.terms.minimum_each or self.mode is Mode.RESTING)
        by_time = one_by_one or incoming.listing.allocation is Allocation.PRICE_TIME
        walk = Walk(self.book.of(-incoming.side))
        while self.leaves and walk.advance() and reaches(self.reach, walk.price, incoming.side):
            if by_time:
                self._by_time(walk, one_by_one)
            else:
                self._pro_rata(walk.parts())
        if 0 < self.traded < self.minimum:  # MQ-3
            self.steps, self.traded = [], 0

    def _by_time(self, walk: Walk, one_by_one: bool) -> None:
        part = walk.first()
        while self.leaves and part is not None:
            price = self._price_of(part)
            if price and one_by_one and part.quantity < min(self.minimum, self.leaves):
                if self.mode is not Mode.RESTING:
                    self.too_small, self.leaves = part.level.price, 0
            elif price and not self._intercept(part, price):
                self._trade(part, min(self.leaves, part.quantity), price, "BK-1")
            part = walk.after(part)

    def _trade(self, part: Part, quantity: i64, price: i64, rule: str) -> None:
        self.steps.append(PlannedFill(part, quantity, price, rule))
        self.leaves -= quantity
        self.traded += quantity

    def _price_of(self, part: Part) -> i64:
        """The price at which a resting part would trade; 0 if it would not."""
        resting = part.order
        if self._gone is not None and resting.id in self._gone:
            return 0
        if part.shown == part.level.price:
            return 0 if self.mode is Mode.RETAIL else part.shown
        if not self._is_open_to(resting, part.level.price):
            return 0
        book, side, price = self.book, resting.side, part.level.price
        if part.shown:
            price = better_of(part.shown, within(price, book.protected(-side), side), side)  # PTC-7
            if reaches(price, short_bid(book, resting), side):
                price = part.shown  # SHO-4
        elif reaches(price, short_bid(book, resting), side):
            return 0  # SHO-1: the bid has risen within this command, and it has yet to move
        price = within(price, book.of(-side).displayed.best_price(), side)  # BK-4
        return price if reaches(self.reach, price, -side) and book.market.is_inside_bands(price) else 0

    def _is_open_to(self, hidden: Order, price: i64) -> bool:
        book, kind = self.book, hidden.terms.type
        if kind is OrderType.PRICE_IMPROVING:  # RPI-3
            return self.mode is Mode.RETAIL and book.hours.phase is Phase.MARKET and is_eligible_rpi(book, hidden)
        if self.mode is Mode.RETAIL and not is_beyond(price, book.national(hidden.side), hidden.side):
            return False  # RET-2
        if kind is OrderType.MIDPOINT_POST_ONLY and self.mode is Mode.ARRIVING:
            # What counts is the incoming order's own price, which the away quote may keep it from reaching.
            locked, side = book.of(-hidden.side).displayed.best_price(), self.incoming.side
            own_price = better_of(self.incoming.price, self.reach, side)
            if reaches(price, locked, hidden.side) and not is_beyond(own_price, locked, side):
                return False  # MPP-3
        return minimum_of(hidden, self.rules) <= self.leaves  # MQ-5

    def _intercept(self, part: Part, price: i64) -> bool:
        """Plans what must happen instead of a trade, if anything must: AIQ-4 or PEG-11."""
        incoming, resting = self.incoming, part.order
        strategy = prevention(incoming, resting)
        if strategy is SelfMatch.OFF and not incoming.collar and not resting.collar:
            return False
        step = PlannedFill(part, min(self.leaves, resting.leaves), price, "AIQ-4")
        if is_beyond(price, incoming.collar, incoming.side):
            step.collared, self.leaves = incoming, 0
        elif is_beyond(price, resting.collar, resting.side):
            step.collared = resting
        elif strategy is SelfMatch.OFF:
            return False
        else:
            step.strategy = strategy
            if strategy is not SelfMatch.CANCEL_OLDEST:
                self.leaves = self.leaves - step.quantity if strategy is SelfMatch.DECREMENT else 0
        self.steps.append(step)
        if self._gone is None:
            self._gone = set()
        self._gone.add(resting.id)
        return True

    def _pro_rata(self, parts: list[Part]) -> None:
        """PR-3: five classes at one price, each used up before the next. Self-matches are settled first (AIQ-4)."""
        for part in sorted(parts, key=lambda part: part.stamp):
            price = self._price_of(part) if self.leaves else 0
            if price:
                self._intercept(part, price)
        classes: list[list[Part]] = [[], [], [], [], []]
        for part in parts:
            classes[self._class_of(part)].append(part)
        classes[1].sort(key=lambda part: -part.quantity)
        classes[3].sort(key=lambda part: minimum_of(part.order, self.rules))
        classes[4].sort(key=lambda part: -part.quantity)
        for number, members in enumerate(classes):
            if number == 0 or number == 2:
                self._share([part for part in members if self.leaves and self._price_of(part)], number == 0)
                continue
            for part in members:
                price = self._price_of(part) if self.leaves else 0
                if price and not self._intercept(part, price):
                    self._trade(part, min(self.leaves, part.quantity), price, "PR-3")

    def _class_of(self, part: Part) -> i64:
        order = part.order
        is_odd = part.quantity < order.listing.round_lot
        if part.shown == part.level.price:
            return 1 if is_odd else 0
        if minimum_of(order, self.rules):
            return 3
        is_reserve = order.shown != 0 and not part.reference
        return 4 if is_odd and not is_reserve else 2

    def _share(self, parts: list[Part], displayed: bool) -> None:
        sizes, lot = [part.quantity for part in parts], self.incoming.listing.round_lot
        setters = [place for place, part in enumerate(parts) if displayed and part.order.sets_price]
        if setters:
            shares = pro_rata.share_with_setter(self.leaves, sizes, lot, setters[0])
        else:
            shares = pro_rata.share(self.leaves, sizes, lot)
        for part, quantity in zip(parts, shares):
            if quantity:
                self._trade(part, quantity, self._price_of(part), "PR-6" if setters else "PR-4")
