"""Carries out plans: trades here, routed fills, self-match prevention and reserve refills."""

from typing import Final

from mypy_extensions import i64

from engine.book import Book, oldest_first, reserve_of
from engine.equities import liquidity, routing
from engine.equities.attributes import display_size_of, minimum_of, slice_of
from engine.equities.matching import Mode, Plan, PlannedFill
from engine.equities.placement import place_slice, reserve_price
from engine.equities.retail import retail_interest
from engine.equities.rule_sets import RuleSet
from engine.equities.self_match import is_one_port_group
from engine.events import Kind, Ledger
from engine.hours import Hours
from engine.orders import Listing, Order, Part
from engine.prices import dollars, is_beyond, reaches
from engine.reasons import Liquidity, Reason
from engine.tape import News
from engine.terms import OrderType, Peg, SelfMatch
from engine.venue import Venue

MAX_UPDATES: Final = 10_000
MAX_PEG_UPDATES: Final = 1_000


class TradingVenue(Venue):
    def __init__(self, name: str, listings: list[Listing], ledger: Ledger, rules: RuleSet) -> None:
        super().__init__(name, listings, ledger, Hours(rules.start_ns, rules.end_ns))
        self.rules = rules
        self._depleted: list[Order] = []

    def may_update(self, book: Book, order: Order) -> bool:
        """GEN-10."""
        terms = order.terms
        order.updates += 1
        cap = MAX_PEG_UPDATES if terms.peg is Peg.PRIMARY or terms.type is OrderType.MARKET_MAKER_PEG else MAX_UPDATES
        if order.updates > cap:
            self.end(book, order, Reason.SYSTEM, "GEN-10", f"it was updated more than {cap} times")
        return order.updates <= cap

    def take(self, book: Book, order: Order, reach: i64, mode: Mode) -> Plan | None:
        """Trades with the book as far as `reach`. Call `refill` once the order has finished."""
        if not self.may_take(book, order, reach):
            return None
        if not reach or not reaches(reach, book.of(-order.side).best_price(), order.side):
            return None
        plan = Plan(book, order, reach, self.rules, mode)
        plan.draw_up()
        hidden = book.of(-order.side).hidden.occupied != 0
        midpoint, best = (book.midpoint(order.side), book.national(-order.side)) if hidden else (0, 0)
        for step in plan.steps:
            if step.collared is not None:
                self._end_at_collar(book, step.collared, step.price)
            elif step.strategy is SelfMatch.OFF:
                self._trade(book, order, step, mode, midpoint, best)
            else:
                self._prevent(book, order, step)
        return plan

    def _end_at_collar(self, book: Book, order: Order, price: i64) -> None:
        why = f"it would have traded at {dollars(price)}, beyond its collar {dollars(order.collar)}"
        self.end(book, order, Reason.COLLAR, "PEG-11", why)

    def _trade(self, book: Book, incoming: Order, step: PlannedFill, mode: Mode, midpoint: i64, best: i64) -> None:
        part, quantity, price = step.part, step.quantity, step.price
        resting, match = part.order, self.ledger.next_match()
        rule = step.rule
        if mode is Mode.RETAIL:
            rule = "RET-2"
        elif mode is Mode.RESTING:
            rule = "DSC-1" if is_beyond(price, incoming.price, incoming.side) else "TN-1"
        added = liquidity.added(part, incoming, price, midpoint)
        removed = liquidity.removed(part, incoming, price, midpoint, best)
        book.of(resting.side).take(part, quantity)
        self.print_trade(book.listing, part, quantity, price, match)
        if incoming.part is not None:
            self.trim(book, incoming, quantity)
        self.fill(resting, incoming, quantity, price, match, added, rule)
        self.fill(incoming, resting, quantity, price, match, removed, rule)
        self.ledger.note_sale(book.market, price)
        if resting.sets_price:
            self._end_earlier_setters(book, resting)
        if not resting.leaves:
            self.lift(book, resting)
        elif resting.terms.display_size and resting.shown:
            self._depleted.append(resting)
        if not incoming.leaves:
            self.lift(book, incoming)

    def _end_earlier_setters(self, book: Book, setter: Order) -> None:
        """PR-5: earlier setters lose the status once a later one, at a better price, trades."""
        setters = book.of(setter.side).setters
        for order in oldest_first(list(setters.values())):
            if order.stamp < setter.stamp and is_beyond(setter.price, order.price, order.side):
                self.end_setter_status(book, order)
                why = f"it is no longer the price setter: a later one has traded at {dollars(setter.price)}"
                self.ledger.emit(Kind.NOTED, order, "PR-5", why)

    def _prevent(self, book: Book, incoming: Order, step: PlannedFill) -> None:
        """AIQ-4."""
        resting = step.part.order
        if step.strategy is not SelfMatch.CANCEL_NEWEST:
            quantity = resting.leaves if step.strategy is SelfMatch.CANCEL_OLDEST else step.quantity
            self._remove(
                book, resting, incoming, quantity, step, Liquidity.ADDED if resting.shown else Liquidity.ADDED_HIDDEN
            )
        if step.strategy is not SelfMatch.CANCEL_OLDEST:
            quantity = incoming.leaves if step.strategy is SelfMatch.CANCEL_NEWEST else step.quantity
            self._remove(book, incoming, resting, quantity, step, Liquidity.REMOVED)

    def _remove(
        self, book: Book, order: Order, contra: Order, quantity: i64, step: PlannedFill, flag: Liquidity
    ) -> None:
        quantity = min(quantity, order.leaves)
        self.shrink(book, order, quantity)
        why = f"it would have traded {step.quantity} at {dollars(step.price)} with its owner's order {contra.id}"
        if order.leaves:
            order.prevented += quantity
        else:
            order.ending = Reason.SELF_MATCH
        event = self.ledger.emit(Kind.PREVENTED, order, "AIQ-2" if is_one_port_group(order, contra) else "AIQ-4", why)
        event.reason, event.liquidity, event.contra = Reason.SELF_MATCH, flag, contra
        event.quantity, event.unmatched, event.price = quantity, step.quantity, step.price

    def route_once(self, book: Book, order: Order, price: i64) -> bool:
        """RT-2: one child order, which fills against an away quote and uses up its size."""
        market, side = book.market, order.side
        code = routing.next_stop(book, order, price, minimum_of(order, self.rules))
        if not code:
            return False
        quote = market.quotes[code]
        quantity, offered = min(order.leaves, quote.size(-side)), quote.price(-side)
        if is_beyond(offered, order.collar, side):
            self._end_at_collar(book, order, offered)
            return False
        self.trim(book, order, quantity)  # if it is resting (DSC-3)
        event = self.fill(order, None, quantity, offered, self.ledger.next_match(), Liquidity.ROUTED, "RT-2")
        event.code, event.why = code, f"{order.terms.route} routed it to {code}"
        if not order.leaves:
            self.lift(book, order)
        quote.take(-side, quantity)
        market.find_best()
        self.ledger.note_sale(market, offered)
        self.ledger.note_move(market)
        self.ledger.unsettle(market)
        return True

    def post(self, book: Book, order: Order) -> None:
        """RSV-1: a reserve order shows a slice, and the rest waits with the hidden orders."""
        displayed = order.leaves if order.shown else i64(0)
        if displayed and order.terms.display_size and display_size_of(order):
            displayed = min(displayed, slice_of(order, self.ledger.seed))
        if displayed:
            self.show(book, order, displayed, order.reference)
        if displayed < order.leaves:
            self.show(book, order, order.leaves - displayed, 0)
        order.stamp = self.ledger.last_stamp
        book.alarms.posted(order)
        note_sweep(book, order)
        book.has_had_rpi = book.has_had_rpi or order.terms.type is OrderType.PRICE_IMPROVING

    def publish(self, book: Book) -> None:
        """RPI-6."""
        if book.has_had_rpi and self.tape.is_on and retail_interest(book) != book.retail_interest:
            book.retail_interest = retail_interest(book)
            self.tape.add(News.RETAIL, book.listing).text = book.retail_interest

    def refill(self, book: Book) -> None:
        """RSV-1, RSV-3: a display left under a round lot gets a new slice, at the back of the queue."""
        if not self._depleted:
            return
        depleted, self._depleted = self._depleted, []
        due: list[tuple[Order, Part]] = []
        for order in oldest_first(depleted):
            reserve = reserve_of(order)
            if reserve is not None and order.leaves - reserve.quantity < order.listing.round_lot:
                due.append((order, reserve))
                # What an ISO swept is no excuse for a later slice, its own or another's.
                book.of(order.side).forget_sweep(order)
                order.swept = 0
        for order, reserve in due:
            if self.may_update(book, order):
                self._show_slice(book, order, reserve)

    def _show_slice(self, book: Book, order: Order, reserve: Part) -> None:
        """RSV-5."""
        placement = place_slice(book, order)
        if not placement.ranked or not placement.shown:
            self.end(book, order, Reason.REGULATORY, "RSV-5", "there is no price at which to show a new slice")
            return
        has_moved = placement.ranked != order.price or placement.shown != order.shown
        order.target, order.capped, order.slid = placement.target, placement.capped, placement.slid
        order.price, order.shown = placement.ranked, placement.shown
        quantity, reference = min(reserve.quantity, slice_of(order, self.ledger.seed)), self.ledger.next_reference()
        book.of(order.side).take(reserve, quantity)
        self.show(book, order, quantity, reference)
        self.end_setter_status(book, order)  # PR-6: a refill is a restamp
        why = f"{quantity} more are shown from reserve"
        if has_moved:
            why += f", at {dollars(order.shown)}" + (f": {placement.why}" if placement.why else "")
        event = self.ledger.emit(Kind.REFRESHED, order, "RSV-5" if has_moved else "RSV-1", why)
        event.quantity, event.reference = quantity, reference
        book.alarms.posted(order)
        self.move_reserve(book, order)
        book.alarms.woken.append(order)  # its alarms are for its old prices

    def move_reserve(self, book: Book, order: Order) -> None:
        """RSV-5: a reserve that must move is restamped, and the shown shares stay as they are."""
        reserve = reserve_of(order)
        if reserve is None:
            return
        price, quantity = reserve_price(book, order, reserve), reserve.quantity
        if price != reserve.level.price:
            book.of(order.side).take(reserve, quantity)
            book.of(order.side).add(order, quantity, self.ledger.next_stamp(), 0, price, 0)
            why = f"its reserve counts as a hidden order, and is now ranked at {dollars(price)}"
            self.ledger.emit(Kind.NOTED, order, "RSV-5", why)


def note_sweep(book: Book, order: Order) -> None:
    """ISO-2: keeps track of the ISOs that may open a price."""
    if order.swept and order.shown and reaches(order.shown, book.market.away(-order.side), order.side):
        book.of(order.side).sweeps.setdefault(order.shown, {})[order.id] = order
