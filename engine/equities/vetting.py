"""What is checked before an order is accepted, in the order of GEN-7."""

from dataclasses import replace
from typing import Final

from engine import alarms, gauges
from engine.book import Book
from engine.equities import matrix, pegs
from engine.equities.attributes import is_midpoint, is_pegged
from engine.equities.routing import STRATEGIES
from engine.equities.rule_sets import RuleSet
from engine.events import Ledger
from engine.hours import Phase, time_of_day
from engine.orders import Order
from engine.prices import CENT, DOLLAR, TOP_PRICE, dollars, is_beyond, quote_name, tick_at
from engine.reasons import Reason, Refusal
from engine.terms import OrderType, Peg, Terms, TimeInForce, without_reserve
from engine.venue import vet_increment, vet_quantity

_MAX_LIFE_NS: Final = 2**60


def vet(book: Book, order: Order, replaces: Order | None, rules: RuleSet, ledger: Ledger) -> None:
    if order.terms.display_size and _shows_all(order, replaces):
        order.terms = without_reserve(order.terms)
    derived = order.terms.derived
    if not derived.is_vetted:
        _vet_terms(order.terms, rules)
    if derived.converted is not None:
        order.terms = derived.converted
    terms = order.terms
    if terms.time_in_force is TimeInForce.TIMED and not 0 < (terms.lifetime_ns or abs(order.expires_ns)) < _MAX_LIFE_NS:
        raise Refusal(Reason.TIME_IN_FORCE, "TIF-3", "a timed order needs an expire time")
    vet_quantity(order.quantity, "GEN-4")
    _vet_limit(order)
    if terms.minimum or terms.display_size:
        _vet_lots(order)
    if terms.discretion_price:
        _vet_discretion(order)
    if book.hours.phase is not Phase.MARKET:
        _vet_hour(book, terms)
    if order.expires_ns:
        _vet_expire_time(order, ledger)
    if book.market.halted:
        raise Refusal(Reason.HALTED, "HLT-1" if is_midpoint(terms) else "HLT-2", f"the symbol is {book.market.status}")
    if replaces is None:
        protect_limit(book, order)
    if terms.peg is not Peg.NONE or terms.type is OrderType.MARKET_MAKER_PEG:
        _vet_reference(book, order)


def _shows_all(order: Order, replaces: Order | None) -> bool:
    """A display size equal to the order's size means no reserve. A cut in size changes nothing about that."""
    display_size = order.terms.display_size
    if replaces is None:
        return display_size == order.quantity
    if not replaces.terms.display_size:
        return display_size == order.quantity or (display_size > order.quantity <= replaces.quantity)
    return display_size == order.quantity and display_size != replaces.terms.display_size


def _vet_terms(sent: Terms, rules: RuleSet) -> None:
    terms, kind = sent, sent.type
    if (kind is OrderType.PRICE_TO_DISPLAY or kind is OrderType.MARKET_MAKER_PEG) and not terms.market_maker:
        rule = "PTD-2" if kind is OrderType.PRICE_TO_DISPLAY else "MMP-2"
        raise Refusal(Reason.FIRM, rule, f"{terms.firm} is not a market maker")
    if terms.route and STRATEGIES.get(terms.route, STRATEGIES["SCAR"]).venue not in (rules.name, ""):
        raise Refusal(Reason.DESTINATION, "RT-1", f"{terms.route} is not a strategy of {rules.name}")
    if terms.route and terms.route not in STRATEGIES:
        raise Refusal(Reason.DESTINATION, "RT-1", f"there is no strategy {terms.route[:16]!r}")
    terms = _convert(sent)
    matrix.check(terms, rules.name)
    if kind is OrderType.RETAIL and not terms.retail_member:
        raise Refusal(Reason.RETAIL, "RET-1", f"{terms.firm} is not a Retail Member Organization")
    if terms.minimum and terms.route:
        raise Refusal(Reason.ROUTING, "MX-2", "an order with a minimum quantity cannot route")
    if terms.iso and is_pegged(terms):
        raise Refusal(Reason.ISO, "ISO-2", "an ISO cannot be pegged")
    if terms.peg_offset and terms.peg is not Peg.PRIMARY and terms.peg is not Peg.MARKET:
        rule = "MMP-4" if kind is OrderType.MARKET_MAKER_PEG else "PEG-1"
        raise Refusal(Reason.PEG, rule, "only a Primary or Market Peg takes an offset")
    if kind is OrderType.PRICE_IMPROVING and terms.peg_offset % pegs.RPI_STEP:
        raise Refusal(Reason.PEG, "RPI-3", "an RPI order's offset steps by 0.001")
    if max(abs(terms.peg_offset), abs(terms.discretion_offset)) > TOP_PRICE:
        raise Refusal(Reason.PEG, "GEN-3", "the offset is larger than any price")
    if terms.discretion_offset and terms.discretion_peg is Peg.NONE:
        raise Refusal(Reason.PEG, "DSC-2", "a discretion offset needs a discretion peg")
    if terms.display_range and not terms.display_size:
        raise Refusal(Reason.RESERVE, "RSV-4", "a random reserve needs a display size")
    if kind is OrderType.MARKET_MAKER_PEG and terms.good_till_cancelled:
        raise Refusal(Reason.TIME_IN_FORCE, "MMP-4", "a Market Maker Peg cannot be good till cancelled")
    sent.derived.is_vetted = terms.derived.is_vetted = True
    if terms is not sent:
        sent.derived.converted = terms


def _convert(terms: Terms) -> Terms:
    """GEN-6: the contradictions that a rule resolves instead of rejecting. The same object if there are none."""
    displayed = terms.type is OrderType.PRICE_TO_COMPLY or terms.type is OrderType.PRICE_TO_DISPLAY
    is_ioc = terms.time_in_force is TimeInForce.IOC
    rule = "PTC-9" if is_ioc else "MQ-2"
    if not is_ioc and (terms.all_or_none or (displayed and terms.minimum)):
        terms, is_ioc = replace(terms, time_in_force=TimeInForce.IOC), True  # MQ-2
    if is_ioc and (terms.display_size or terms.display_range):
        terms = without_reserve(terms)  # RSV-3
    if is_ioc and displayed:
        terms = replace(terms, type=OrderType.NON_DISPLAYED, attributable=False, converted_by=rule)
    if terms.iso and terms.route:
        terms = replace(terms, route="")  # ISO-1
    if terms.trade_now_if_allowed and not terms.trade_now and matrix.allows("Trade Now", terms):
        terms = replace(terms, trade_now=True)
    if terms.good_till_cancelled and (is_ioc or is_pegged(terms) or terms.time_in_force is TimeInForce.TIMED):
        terms = replace(terms, good_till_cancelled=False)
    return terms


def _vet_limit(order: Order) -> None:
    terms, limit = order.terms, order.limit
    if not limit and terms.peg is not Peg.NONE:
        if terms.route and STRATEGIES[terms.route].needs_limit:
            raise Refusal(Reason.PRICE, "RT-1", f"{terms.route} needs a limit")
    elif not 0 < limit <= TOP_PRICE:
        raise Refusal(Reason.PRICE, "GEN-4", f"the price {dollars(limit)} is not in 0.0001 to 199999.99")
    elif terms.type is OrderType.PRICE_IMPROVING:
        vet_increment(limit, pegs.RPI_STEP, "RPI-3")
    else:
        vet_increment(limit, tick_at(limit), "GEN-3")


def _vet_lots(order: Order) -> None:
    terms, lot = order.terms, order.listing.round_lot
    if terms.minimum and not lot <= terms.minimum <= order.quantity:
        why = f"the minimum {terms.minimum} is not between a round lot ({lot}) and the order's size"
        raise Refusal(Reason.MINIMUM, "MQ-5", why)
    if 0 < terms.display_size < lot and not terms.rounds_lots:
        raise Refusal(Reason.RESERVE, "RSV-2", f"the display size {terms.display_size} is an odd lot")
    if terms.display_range >= max(1, terms.display_size):
        raise Refusal(Reason.RESERVE, "RSV-4", "the range must be below the display size")


def _vet_discretion(order: Order) -> None:
    top = order.terms.discretion_price
    if not 0 < top <= TOP_PRICE or is_beyond(order.limit or top, top, order.side):
        raise Refusal(Reason.PRICE, "DSC-1", f"the discretion price {dollars(top)} is short of the order's own")
    vet_increment(top, tick_at(top), "GEN-3")


def _vet_hour(book: Book, terms: Terms) -> None:
    hours = book.hours
    if hours.phase is Phase.CLOSED:
        why = f"System Hours are {time_of_day(hours.start_ns)} to {time_of_day(hours.end_ns)} on weekdays"
        raise Refusal(Reason.CLOSED, "GEN-2", why)
    if is_pegged(terms):
        raise Refusal(Reason.PEG_NOT_ALLOWED, "PEG-3", "pegs are for Market Hours only")
    if hours.phase is Phase.POST_MARKET and ends_at_close(terms):
        raise Refusal(Reason.CLOSED, "TIF-2", "a day order came after the close")


def ends_at_close(terms: Terms) -> bool:
    for_the_day = terms.time_in_force is TimeInForce.MARKET_HOURS or terms.time_in_force is TimeInForce.UNTIL_CLOSE
    return (is_pegged(terms) and not outlives_its_peg(terms)) or (for_the_day and not terms.good_till_cancelled)


def outlives_its_peg(terms: Terms) -> bool:
    """PEG-3, MPP-4."""
    is_plain = terms.type is not OrderType.MIDPOINT_POST_ONLY and terms.discretion_peg is Peg.NONE
    return terms.peg is Peg.FIXED_MIDPOINT and is_plain


def _vet_expire_time(order: Order, ledger: Ledger) -> None:
    if order.expires_ns <= ledger.now_ns:
        raise Refusal(Reason.TIME_IN_FORCE, "TIF-4", "the expire time has passed")
    if order.terms.follows and order.expires_ns >= ledger.day_ends_ns:
        raise Refusal(Reason.TIME_IN_FORCE, "TIF-3", "the expire time is on a later day")


def protect_limit(book: Book, order: Order) -> None:
    """LOP-1."""
    terms, side = order.terms, order.side
    facing = book.national(-side)
    through = side * (order.limit - facing)
    if through <= 50 * CENT or through * 10 <= facing or not facing or not order.limit:
        return
    exempt = terms.iso or terms.peg is Peg.PRIMARY or terms.peg is Peg.MARKET
    if not exempt and terms.type is not OrderType.MARKET_MAKER_PEG and order.listing.protects_limits:
        why = f"{dollars(order.limit)} is over 10% and over 0.50 through the best {quote_name(-side)} {dollars(facing)}"
        raise Refusal(Reason.FAT_FINGER, "LOP-1", why)


def _vet_reference(book: Book, order: Order) -> None:
    terms, side = order.terms, order.side
    if terms.type is OrderType.MARKET_MAKER_PEG:
        if not gauges.price_on(book, side, alarms.MAKER_REFERENCE):
            raise Refusal(Reason.NO_QUOTE, "MMP-2", "there is no quote, last sale or prior close to price it from")
        price = pegs.maker_price(book, side)
        if is_beyond(price, order.limit, side):
            raise Refusal(Reason.PRICE, "MMP-6", f"its price {dollars(price)} is beyond the limit")
    elif is_midpoint(terms) and not book.midpoint(side):
        if book.national(side) and book.national(-side):
            raise Refusal(Reason.CROSSED_MARKET, "PEG-4", "the NBBO is crossed")
        raise Refusal(Reason.NO_QUOTE, "PEG-4", "the NBBO lacks a side")
    elif terms.type is OrderType.MIDPOINT_POST_ONLY and pegs.pegged_price(book, order) <= DOLLAR:
        raise Refusal(Reason.MIDPOINT_PRICE, "MPP-2", "its price would be 1.00 or less")
    elif terms.route and not pegs.pegged_price(book, order) and not pegs.may_await_reference(book, order):
        raise Refusal(Reason.NO_QUOTE, "PEG-10", "a routable peg has nothing to peg to")
