"""What becomes of a resting order when the market moves, and which moves it must be woken for."""

from typing import Final

from mypy_extensions import i64, mypyc_attr

from engine import alarms, gauges
from engine.book import Book, foremost_price, reserve_of
from engine.equities import pegs, routing
from engine.equities.attributes import is_managed, is_midpoint, minimum_of
from engine.equities.matrix import has_discretion
from engine.equities.placement import Placement, aim, away_of, opened_price, reach_of, rest, short_bid
from engine.equities.rule_sets import RuleSet
from engine.hours import Phase
from engine.orders import Bound, Order
from engine.prices import DOLLAR, better_of, dollars, is_beyond, one_tick_behind, quote_name, reaches, tick_at, within
from engine.reasons import Reason
from engine.terms import Choice, Marking, OrderType, Peg

# By OrderType: the rule under which an order follows the away quote.
_FOLLOW_RULES: Final = ["PTC-6", "PTD-4", "ND-4", "PO-10", "RPI-4", "", "", ""]


@mypyc_attr(acyclic=True, free_list_len=1)
class Ruling:
    """With a reason, the order is cancelled. With none, it is restamped and enters again."""

    def __init__(self, rule: str, why: str = "", reason: Reason = Reason.NONE) -> None:
        self.rule = rule
        self.why = why
        self.reason = reason


def review(book: Book, order: Order, rules: RuleSet) -> Ruling | None:
    """None if the order stays as it is."""
    terms = order.terms
    if order.part is None:
        target = aim(book, order).target if is_managed(terms) else 0
        if not target:
            return None
        return _review_dollar_minimum(order, target) or Ruling("PEG-6" if is_midpoint(terms) else "PEG-9")
    if terms.type is OrderType.MARKET_MAKER_PEG:
        return _review_maker(book, order)
    if terms.route and routing.STRATEGIES[terms.route].persists and _would_route(book, order, rules):
        return Ruling("RT-1", "an away market has locked or crossed it")
    if is_managed(terms):
        return _review_peg(book, order)
    if terms.peg is Peg.FIXED_MIDPOINT:
        midpoint = book.midpoint(order.side)
        if not midpoint or is_beyond(order.price, midpoint, order.side):
            why = f"the midpoint is now {dollars(midpoint)}" if midpoint else "the NBBO is crossed or lacks a side"
            return Ruling("PEG-7", why, Reason.SYSTEM)
    return _review_follower(book, order, rules) if terms.follows else _review_once(book, order, rules)


def _would_route(book: Book, order: Order, rules: RuleSet) -> bool:
    reach = within(order.price, aim(book, order).target, order.side)
    return routing.next_stop(book, order, reach, minimum_of(order, rules)) != ""


def _review_maker(book: Book, order: Order) -> Ruling | None:
    side = order.side
    price = pegs.maker_price(book, side)
    if not price:
        return Ruling("MMP-2", "there is nothing left to price it from", Reason.SYSTEM)
    beyond_band = is_beyond(order.price, book.market.band(side), side)
    if not beyond_band and not pegs.maker_has_drifted(book, order):
        return None
    if is_beyond(price, order.limit, side):
        return Ruling("MMP-6", f"its new price {dollars(price)} is beyond the limit", Reason.SYSTEM)
    return Ruling("MMP-5") if rest(book, order, aim(book, order)).ranked != order.price else None


def _review_peg(book: Book, order: Order) -> Ruling | None:
    placement = aim(book, order)
    if not placement.target:
        return Ruling("PEG-5")
    rest(book, order, placement)
    moved = placement.ranked != order.price or placement.shown != order.shown
    moved = moved or is_beyond(foremost_price(order), book.market.band(order.side), order.side)
    return _review_dollar_minimum(order, placement.target) or (Ruling("PEG-5") if moved else None)


def _review_dollar_minimum(order: Order, target: i64) -> Ruling | None:
    if order.terms.type is OrderType.MIDPOINT_POST_ONLY and target <= DOLLAR:
        return Ruling("MPP-4", f"its price would be {dollars(target)}", Reason.SYSTEM)
    return None


def _improves(placement: Placement, order: Order) -> bool:
    side = order.side
    if not placement.ranked or is_beyond(order.price, placement.ranked, side):
        return False
    return is_beyond(placement.ranked, order.price, side) or is_beyond(placement.shown, order.shown, side)


def _keeps_slid_price(book: Book, order: Order) -> bool:
    """PTC-8: outside Market Hours, an order that slid for an away quote keeps its prices."""
    slid = order.slid is Bound.LOCKED_AWAY or order.slid is Bound.CROSSED_AWAY
    return slid and book.hours.phase is not Phase.MARKET


def _review_follower(book: Book, order: Order, rules: RuleSet) -> Ruling | None:
    """The R-group. Only a band moves a displayed order back (PTC-7). Any bound moves a hidden one."""
    side, placement = order.side, rest(book, order, aim(book, order))
    if is_beyond(foremost_price(order), book.market.band(side), side):
        return Ruling("LULD-6")
    if not order.shown and is_beyond(order.price, placement.ranked, side):
        return Ruling("SHO-4" if placement.slid is Bound.NONE else _FOLLOW_RULES[order.terms.type])
    if _keeps_slid_price(book, order) or not (
        _improves(placement, order) or _could_take(book, order, placement, rules)
    ):
        return None
    if order.shown and placement.rule == "ISO-2":
        return Ruling("ISO-2")
    if order.slid is Bound.NONE and order.capped is not Bound.NONE:
        return Ruling("LULD-6" if order.capped is Bound.BAND else "SHO-3")
    return Ruling(_FOLLOW_RULES[order.terms.type])


def _could_take(book: Book, order: Order, placement: Placement, rules: RuleSet) -> bool:
    """PO-10: the price that has opened may be one that a Post-Only order takes at."""
    if placement.slid is not Bound.BOOK or is_beyond(order.price, placement.ranked, order.side):
        return False
    reach = reach_of(book, order, placement.target, rules)
    return reach != 0 and reaches(reach, book.of(-order.side).displayed.best_price(), order.side)


def _tracks_bands(order: Order, rules: RuleSet) -> bool:
    """LULD-5, LULD-6."""
    terms = order.terms
    special = rules.reserve_tracks_bands and (terms.display_size != 0 or has_discretion(terms))
    return terms.follows or is_managed(terms) or special


def _review_once(book: Book, order: Order, rules: RuleSet) -> Ruling | None:
    """The O-group: priced on entry only, and cancelled when that price cannot stand."""
    side, band, away = order.side, book.market.band(order.side), away_of(book, order)
    if not order.shown and is_beyond(order.price, away, side):
        rule = "RPI-4" if order.terms.type is OrderType.PRICE_IMPROVING else "ND-3"
        why = f"the away {quote_name(-side)} {dollars(away)} has passed its price {dollars(order.price)}"
        return Ruling(rule, why, Reason.REGULATORY)
    if not order.shown and reaches(order.price, short_bid(book, order), side):
        return Ruling("SHO-4", f"the best bid {dollars(short_bid(book, order))} has reached it", Reason.REGULATORY)
    if is_beyond(foremost_price(order), band, side):
        if _tracks_bands(order, rules):
            return Ruling("LULD-5")
        return Ruling("LULD-6", f"the band {dollars(band)} has passed its price", Reason.REGULATORY)
    if order.capped is Bound.BAND and order.slid is Bound.NONE and _tracks_bands(order, rules):
        return Ruling("LULD-5") if _improves(rest(book, order, aim(book, order)), order) else None
    return None if order.terms.choice is Choice.REMAIN else _choose(book, order)


def _choose(book: Book, order: Order) -> Ruling | None:
    """PTC-5: a better price has opened, and the port does not want the order to remain."""
    terms, side = order.terms, order.side
    if order.slid is Bound.BOOK:
        if reaches(order.limit, book.of(-side).displayed.best_price(), side):
            return None
        return Ruling("PO-9", "its limit no longer locks or crosses the book", Reason.SYSTEM)
    if order.capped is Bound.BAND and is_beyond(order.price, book.market.band(-side), -side):
        return Ruling("LULD-6", f"the bands have left its price {dollars(order.price)} behind", Reason.SYSTEM)
    if order.capped is Bound.SHORT_TEST and is_beyond(aim(book, order).target, order.target, side):
        return Ruling("SHO-3", "the short sale test now allows a price nearer its limit", Reason.SYSTEM)
    if order.slid is Bound.NONE or _keeps_slid_price(book, order):
        return None
    away = away_of(book, order)
    held_by = order.price if not terms.attributable else one_tick_behind(order.price, -side)
    opened = opened_price(book, order, order.target) if order.shown else i64(0)
    if opened and is_beyond(opened, order.shown, side):
        why = f"a displayed ISO has opened {dollars(opened)} (ISO-2)"
    elif not away:
        why = f"there is no away {quote_name(-side)}"
    elif is_beyond(away, held_by, side) and (
        not order.shown or is_beyond(one_tick_behind(away, side), order.shown, side)
    ):
        why = f"the away {quote_name(-side)} is now {dollars(away)}"
    else:
        return None
    if terms.attributable:
        rule = "PTD-3"
    elif not order.shown:
        rule = "RPI-4" if terms.type is OrderType.PRICE_IMPROVING else "ND-2"
    else:
        rule = "PTC-4" if order.slid is Bound.LOCKED_AWAY else "PTC-3"
    redisplays = rule == "PTC-4" and terms.choice is Choice.REDISPLAY
    rule = "PO-8" if terms.type is OrderType.POST_ONLY else rule
    return Ruling(rule, why, Reason.NONE if redisplays else Reason.SYSTEM)


def taking_price(book: Book, order: Order) -> i64:
    """How far a resting order would take from, before the away quote and the bands limit it: DSC-1 and TN-1."""
    price = order.price if order.terms.trade_now and order.shown != order.price else 0
    return better_of(price, pegs.discretion_top(book, order), order.side)


def set_alarms(book: Book, order: Order, rules: RuleSet) -> None:
    """Covers every move that could make `review` act, except a band passing the order, which needs no alarm.

    Waking an order for nothing is harmless.
    """
    terms, side = order.terms, order.side
    if terms.type is OrderType.MARKET_MAKER_PEG:
        book.market.has_had_maker_peg = True
        for gauge in (alarms.MAKER_REFERENCE, alarms.NEAR, alarms.NEAR_AWAY):  # whose price it is matters too (MMP-6)
            gauges.watch_change(book, order, gauge)
    elif terms.peg is not Peg.NONE:
        _watch_peg(book, order)
    if order.part is None:
        return
    if not order.shown or is_managed(terms):
        # A displayed peg slides as soon as it locks.
        gauges.watch_fall(book, order, alarms.AWAY, order.price + (side if order.shown == order.price else 0))
        if order.marking is Marking.SHORT:
            gauges.watch_fall(book, order, alarms.SHORT_BID, order.price + side)
    if terms.display_size:
        _watch_reserve(book, order)
    if order.swept and reaches(order.price, book.protected(-side), side):
        gauges.watch_change(book, order, alarms.REVISION)  # ISO-1: behind the quotes that it swept, a new one may come
    if terms.route and routing.STRATEGIES[terms.route].persists:
        _watch_persistent_route(book, order)
    if order.capped is Bound.BAND and terms.choice is not Choice.REMAIN:
        gauges.watch_change(book, order, alarms.REVISION)  # LULD-6: the far band may pass it
    # A bound may have reached a peg since it posted.
    lags = is_managed(terms) and order.price != pegs.pegged_price(book, order)
    if lags or order.slid is not Bound.NONE or order.capped is not Bound.NONE:
        responds = terms.choice is not Choice.REMAIN or terms.type is OrderType.MARKET_MAKER_PEG
        if responds or _tracks_bands(order, rules):
            _watch_for_room(book, order, order.price)
            if order.shown and terms.peg is Peg.NONE:
                gauges.watch_change(book, order, alarms.OPENED)
    if terms.trade_now or has_discretion(terms):
        _watch_contra_orders(book, order)


def _watch_peg(book: Book, order: Order) -> None:
    terms, gauge = order.terms, pegs.gauge_of(order, order.terms.peg)
    if terms.peg is Peg.FIXED_MIDPOINT:
        gauges.watch_fall(book, order, gauge, order.price)
    elif order.limit and pegs.pegged_price(book, order) == order.limit:
        gauges.watch_fall(book, order, gauge, order.limit - terms.peg_offset)
    else:
        gauges.watch_change(book, order, gauge)
    if order.part is None:
        _watch_for_room(book, order, pegs.pegged_price(book, order))


def _watch_reserve(book: Book, order: Order) -> None:
    reserve = reserve_of(order)
    if reserve is None:
        return
    price = reserve.level.price
    gauges.watch_fall(book, order, alarms.AWAY, price)
    if order.marking is Marking.SHORT:
        gauges.watch_fall(book, order, alarms.SHORT_BID, price + order.side)
    if order.terms.follows and is_beyond(order.price, price, order.side):
        _watch_for_room(book, order, price)


def _watch_persistent_route(book: Book, order: Order) -> None:
    price = better_of(order.price, pegs.discretion_top(book, order), order.side)  # DSC-3
    gauges.watch_fall(book, order, alarms.ANY_AWAY, price + order.side)
    if reaches(price, gauges.price_on(book, order.side, alarms.ANY_AWAY), order.side):
        for gauge in (alarms.REVISION, alarms.SHORT_BID):
            gauges.watch_change(book, order, gauge)


def _watch_for_room(book: Book, order: Order, price: i64) -> None:
    """Each bound that the order is up against, or one tick behind."""
    side = order.side
    for gauge in (alarms.AWAY, alarms.BAND, alarms.SHORT_BID, alarms.BOOK):
        if gauge == alarms.SHORT_BID and order.marking is not Marking.SHORT:
            continue
        if gauge == alarms.BOOK and order.terms.type is not OrderType.POST_ONLY:
            continue
        bound = gauges.price_on(book, side, gauge)
        if gauge == alarms.BOOK and not order.terms.follows:
            gauges.watch_rise(book, order, gauge, order.limit)  # PO-9
        elif bound and side * (bound - price) <= tick_at(max(bound, price)):
            gauges.watch_rise(book, order, gauge, bound)


def _watch_contra_orders(book: Book, order: Order) -> None:
    if order.terms.discretion_peg is not Peg.NONE:
        gauges.watch_change(book, order, pegs.gauge_of(order, order.terms.discretion_peg))
    price = taking_price(book, order)
    if price:
        book.alarms.below(order, alarms.CONTRA_POSTED, order.side * price + 1)
        _watch_for_room(book, order, price)
