"""Where an order stands: the price that it aims at, how far it may take, and where the rest is ranked and shown."""

from mypy_extensions import i64, mypyc_attr

from engine import alarms, gauges
from engine.book import Book
from engine.equities import pegs
from engine.equities.attributes import is_displayed
from engine.equities.rule_sets import RuleSet
from engine.orders import Bound, Order, Part
from engine.prices import (
    BUY,
    DOLLAR,
    better_of,
    dollars,
    is_beyond,
    on_step,
    one_tick_behind,
    quote_name,
    reaches,
    tick_at,
    within,
)
from engine.terms import Marking, OrderType, Peg


@mypyc_attr(acyclic=True, free_list_len=1)
class Placement:
    def __init__(self, target: i64) -> None:
        self.target = target  # 0 if a peg has nothing to follow
        self.capped = Bound.NONE
        self.ranked = target
        self.shown: i64 = 0
        self.slid = Bound.NONE
        self.rule = ""
        self.why = ""

    def because(self, rule: str, why: str) -> None:
        """The last rule to bind it names it; earlier ones stay in the words."""
        self.why = f"{self.why} ({self.rule}); {why}" if self.why else why
        self.rule = rule


def aim(book: Book, order: Order) -> Placement:
    """GEN-7: the limit or pegged price, then the band, then the short sale test."""
    terms, side = order.terms, order.side
    if terms.peg is not Peg.NONE:
        placement = _peg(book, order)
    elif terms.type is OrderType.MARKET_MAKER_PEG:
        placement = _peg_maker(book, order)
    else:
        placement = Placement(order.limit)
    if placement.target and is_beyond(placement.target, book.market.band(side), side):
        band = book.market.band(side)
        placement.because("LULD-4", f"{dollars(placement.target)} is beyond the band {dollars(band)}")
        placement.target, placement.capped = on_step(band, side, tick_at(band)), Bound.BAND
    if placement.target and reaches(placement.target, short_bid(book, order), side):
        bid = short_bid(book, order)
        placement.because("SHO-2", f"a short sale must stay above the best bid {dollars(bid)}")
        placement.target, placement.capped = one_tick_behind(bid, side), Bound.SHORT_TEST
    return placement


def _peg(book: Book, order: Order) -> Placement:
    terms, side = order.terms, order.side
    placement, gauge = Placement(pegs.pegged_price(book, order)), pegs.gauge_of(order, terms.peg)
    reference, name = gauges.price_on(book, side, gauge), pegs.reference_name(gauge, side)
    why = f"pegged to the {name} {dollars(reference)}" if reference else f"there is no {name} to peg to"
    if terms.peg_offset and reference:
        why += f" with the offset {dollars(terms.peg_offset)}"
    if order.awaits_reference and not reference:
        placement.target = placement.ranked = order.limit
        placement.because("PEG-10", f"{why}, so it stands at its limit")
    elif order.limit and placement.target == order.limit:
        placement.because("PEG-3", f"{why}, and held at its limit")
    else:
        placement.because("PEG-1", why)
    return placement


def _peg_maker(book: Book, order: Order) -> Placement:
    side = order.side
    placement = Placement(pegs.maker_price(book, side))
    reference = gauges.price_on(book, side, alarms.MAKER_REFERENCE)
    placement.because("MMP-2", f"the Designated Percentage away from {dollars(reference)}")
    if is_beyond(placement.target, order.limit, side):  # the order may have been its own reference until now
        placement.because("MMP-6", f"its price {dollars(placement.target)} is beyond the limit")
        placement.target = 0
    return placement


def short_bid(book: Book, order: Order) -> i64:
    """SHO-1: the price that this order must stay above, if any."""
    return book.national(BUY) if order.marking is Marking.SHORT and book.market.short_test else i64(0)


def away_of(book: Book, order: Order) -> i64:
    """The away quote that limits the order. An ISO ignores those that stood when it arrived (ISO-1)."""
    away = book.protected(-order.side)
    return book.market.away_since(-order.side, order.swept) if order.swept and away else away


def opened_price(book: Book, order: Order, price: i64) -> i64:
    """ISO-2: the best price up to `price` that a displayed ISO has opened at or through the away quote; or 0."""
    side, sweeps, opened = order.side, book.of(order.side).sweeps, i64(0)
    if len(sweeps) and order.terms.peg is Peg.NONE and order.terms.type is not OrderType.MARKET_MAKER_PEG:
        for each in book.opened_prices(side):
            if reaches(price, each, side):
                opened = better_of(opened, each, side)
    return opened


def reserve_price(book: Book, order: Order, reserve: Part) -> i64:
    """RSV-5: like a hidden order, a reserve gives way to the away quote and to the short sale test."""
    side, bid = order.side, short_bid(book, order)
    price = better_of(reserve.level.price, order.price, side) if order.terms.follows else reserve.level.price
    price = within(price, away_of(book, order), side)
    return (one_tick_behind(bid, side) or price) if reaches(price, bid, side) else price


def place_slice(book: Book, order: Order) -> Placement:
    """RSV-5: a refill is priced like a new order. It takes nothing, so it stops at the orders that it would meet."""
    side, facing = order.side, book.of(-order.side)
    placement = rest(book, order, aim(book, order))
    hidden, displayed = facing.hidden.best_price(), facing.displayed.best_price()
    # Hidden orders that its last slice crossed are ones that cannot trade with it.
    bound = better_of(order.price, hidden, side) if hidden else i64(0)
    if displayed:
        bound = within(one_tick_behind(displayed, side), bound, side)
    if (displayed and not bound) or is_beyond(placement.ranked, bound, side):
        placement.ranked, placement.shown = bound, within(placement.shown, on_step(bound, side, tick_at(bound)), side)
        placement.because("RSV-5", f"it stops at {dollars(bound)} for a {quote_name(-side)} here")
    return placement


def reach_of(book: Book, order: Order, price: i64, rules: RuleSet) -> i64:
    """How far an order aimed at `price` may take; 0 if it may not."""
    terms, side, away = order.terms, order.side, away_of(book, order)
    if reaches(price, away, side):
        price = one_tick_behind(away, side) if terms.attributable else away  # PTC-1, PTD-2, PO-1
    kind = terms.type
    if kind is OrderType.POST_ONLY:
        hurdle = _post_only_reach(order, rules)
        return within(price, hurdle, side) if price and hurdle > 0 else 0
    if kind is OrderType.MIDPOINT_POST_ONLY:
        return price - side  # MPP-2
    return i64(0) if kind is OrderType.PRICE_IMPROVING else price  # RPI-3


def _post_only_reach(order: Order, rules: RuleSet) -> i64:
    side = order.side
    if order.limit >= DOLLAR:
        return order.limit - side * rules.post_only_hurdle  # PO-2, PO-3
    # PO-4: the improvement must cover the fee on the trade's own price, and the rebate.
    return side * (side * (order.limit - side * rules.rebate) * 1_000_000 // (1_000_000 + side * rules.take_fee_ppm))


def rest(book: Book, order: Order, placement: Placement) -> Placement:
    """Settles where what is left of the order posts. `ranked` is 0 if there is no price behind what it would lock."""
    side, target = order.side, placement.target
    displayed, away = is_displayed(order.terms), away_of(book, order)
    placement.ranked = target
    placement.shown = target if displayed else i64(0)
    if order.terms.type is OrderType.POST_ONLY and _slide_for_book(book, order, placement, away):
        return placement
    if reaches(target, away, side):
        opened = opened_price(book, order, target) if displayed else i64(0)
        if opened:
            placement.ranked = placement.shown = opened
            placement.slid = Bound.NONE if opened == target else Bound.CROSSED_AWAY
            placement.because("ISO-2", f"a displayed ISO has opened {dollars(opened)}")
        else:
            _slide_for_away(order, placement, away, displayed)
    return placement


def _slide_for_book(book: Book, order: Order, placement: Placement, away: i64) -> bool:
    """PO-5."""
    side, working = order.side, placement.target
    if reaches(working, away, side):
        working = one_tick_behind(away, side) if order.terms.attributable else away  # PO-1
    facing = book.of(-side).displayed.best_price()
    if not working or not reaches(working, facing, side):
        return False
    placement.ranked = placement.shown = one_tick_behind(facing, side)
    placement.slid = Bound.BOOK
    placement.because("PO-5", f"{dollars(working)} would lock or cross the {quote_name(-side)} {dollars(facing)} here")
    return True


def _slide_for_away(order: Order, placement: Placement, away: i64, displayed: bool) -> None:
    """Rank at the away price that it would lock or cross, and show one tick behind it."""
    terms, side, locked = order.terms, order.side, placement.target == away
    if not displayed and locked:
        return  # ND-1: a hidden order may lock
    behind = one_tick_behind(away, side)
    placement.shown = behind if displayed else 0
    placement.ranked = behind if terms.attributable or (displayed and not behind) else away
    placement.slid = Bound.LOCKED_AWAY if locked and placement.target == order.limit else Bound.CROSSED_AWAY
    if terms.type is OrderType.POST_ONLY:
        rule = "PO-6"
    elif displayed:
        rule = "PTD-2" if terms.attributable else "PTC-2"
    else:
        rule = "RPI-3" if terms.type is OrderType.PRICE_IMPROVING else "ND-1"
    what = f"{'the limit' if placement.target == order.limit else 'the price'} {dollars(placement.target)}"
    placement.because(rule, f"{what} {'locked' if locked else 'crossed'} the away {quote_name(-side)} {dollars(away)}")
