"""A decision in plain words. The engine recorded why; this says what."""

from engine.events import Kind
from engine.prices import BUY, dollars
from engine.reasons import Liquidity, Reason
from engine.terms import Marking, OrderType, Peg, Role, Terms, TimeInForce
from gateway.journal.orders import Decision, decode_terms

_TYPES = {
    OrderType.PRICE_TO_COMPLY: "Price to Comply",
    OrderType.PRICE_TO_DISPLAY: "Price to Display",
    OrderType.NON_DISPLAYED: "Non-Displayed",
    OrderType.POST_ONLY: "Post-Only",
    OrderType.PRICE_IMPROVING: "Retail Price Improving",
    OrderType.RETAIL: "Retail",
    OrderType.MARKET_MAKER_PEG: "Market Maker Peg",
    OrderType.MIDPOINT_POST_ONLY: "Midpoint Peg Post-Only",
}
_SELLS = {Marking.LONG: "sell", Marking.SHORT: "sell short", Marking.SHORT_EXEMPT: "sell short exempt"}
_CAUSES = {Reason.USER: "the client asked", Reason.EXPIRED: "its time ran out"}
_LIFETIMES = {TimeInForce.IOC: "IOC"}
_OPTIONS_LIFETIMES = _LIFETIMES | {TimeInForce.MARKET_HOURS: "day", TimeInForce.OPENING: "at the opening"}
_CAPACITIES = {
    "C": "customer",
    "P": "professional",
    "B": "broker-dealer",
    "F": "firm",
    "M": "market maker",
    "O": "away market maker",
    "J": "joint back office",
}
_OPTIONS_FILLS = {
    Liquidity.ADDED: "as a resting order",
    Liquidity.REMOVED: "taking from the book",
    Liquidity.PRISM_ORDER: "as the PRISM Order",
    Liquidity.INITIATING: "as the Initiating Order",
    Liquidity.RESPONSE: "as a response",
    Liquidity.BROKEN_AUCTION: "at the stop, on a halt",
    Liquidity.CUSTOMER_CROSS: "in a customer cross",
}


def text_of(client_id: bytes) -> str:
    """Safe to print, whatever a client sent."""
    return "".join(chr(byte) if 32 <= byte < 127 else f"\\x{byte:02x}" for byte in client_id)


def price_text(price: int) -> str | None:
    """None for no price."""
    return dollars(price) if price else None


def time_text(time_ns: int) -> str:
    """To the millisecond. It reads on past 24:00."""
    seconds, milliseconds = divmod(time_ns // 1_000_000, 1000)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}.{milliseconds:03}"


def describe_order(opening: Decision) -> str:
    """Such as `buy 100 AAPL at 10.07`."""
    side = "buy" if opening.side == BUY else _SELLS[opening.marking]
    if opening.reason is Reason.SIDE:  # rejected for having none that is known
        side = "an order for"
    limit = f"at {dollars(opening.limit)}" if opening.limit else "with no limit"
    return f"{side} {opening.size} {text_of(opening.symbol.encode('latin-1'))} {limit}"


def describe_terms(opening: Decision) -> str:
    terms = decode_terms(opening.terms)
    if terms.open_close:  # only options orders open or close a position
        return ", ".join(_options_terms(opening, terms))
    return ", ".join([_TYPES[terms.type], *_attributes(terms, _LIFETIMES)])


def _options_terms(opening: Decision, terms: Terms) -> list[str]:
    match terms.role:
        case Role.RESPONSE:
            part = [f"response to auction {terms.auction_id}"]
        case Role.REQUEST:
            part = ["Request for PRISM", f"{'booked' if terms.books_if_unanswered else 'canceled'} if unanswered"]
        case Role.ANSWER:
            part = [f"answer to request {terms.request_id}"]
        case Role.ORDINARY if opening.auction:
            part = [f"paired in auction {opening.auction}"]
        case Role.ORDINARY:
            part = _attributes(terms, _OPTIONS_LIFETIMES)
    instructions = (
        (terms.auto_match, "auto-match"),
        (terms.no_worse_than, f"no worse than {dollars(terms.no_worse_than)}"),
        (terms.surrender >= 0, f"surrenders all but {terms.surrender}%"),
        (terms.returns_at_threshold and not opening.auction, "returned at the threshold"),
    )
    position = "to close" if terms.open_close == "C" else "to open"
    capacity = _CAPACITIES.get(terms.capacity, "")
    return [f"{capacity} {position}", *part, *(words for present, words in instructions if present)]


def _attributes(terms: Terms, lifetimes: dict[TimeInForce, str]) -> list[str]:
    lifetime = lifetimes.get(terms.time_in_force) or _words(terms.time_in_force.name)
    attributes = (
        (not (terms.good_till_cancelled and lifetime == "day"), lifetime),
        (terms.good_till_cancelled, "good till cancelled"),
        (terms.all_or_none, "all or none"),
        (terms.peg is not Peg.NONE, f"{_words(terms.peg.name)} peg"),
        (terms.peg_offset, f"offset {dollars(terms.peg_offset)}"),
        (terms.minimum, f"minimum {terms.minimum}"),
        (terms.display_size, f"showing {terms.display_size}"),
        (terms.display_range, f"random range {terms.display_range}"),
        (terms.discretion_price, f"discretion to {dollars(terms.discretion_price)}"),
        (terms.discretion_peg is not Peg.NONE, "pegged discretion"),
        (terms.attributable, "attributable"),
        (terms.iso, "ISO"),
        (terms.trade_now, "Trade Now"),
        (terms.route, f"route {text_of(terms.route.encode())}"),
    )
    return [words for present, words in attributes if present]


def _words(name: str) -> str:
    return name.lower().replace("_", " ")


def describe(decision: Decision, rested: bool) -> str:
    """Such as `accepted, ranked 10.05, shown 10.04: the limit 10.07 crossed the away offer 10.05`."""
    why = decision.why or _CAUSES.get(decision.reason, "")
    if decision.kind is Kind.BROKEN:
        why = ""  # it would only say the same again
    elif decision.kind is Kind.REQUESTED:
        why = ""  # it lists the recipients, who are secret (RFP-10)
    return ": ".join(filter(None, [_outcome(decision, _place(decision) if rested else ""), why]))


def _outcome(decision: Decision, place: str) -> str:
    quantity, leaves = decision.quantity, f"{decision.leaves} open"
    match decision.kind:
        case Kind.ACCEPTED:
            return "accepted" if decision.auction or decision.request else f"accepted{place}"
        case Kind.REPLACED:
            names = f"{text_of(decision.former_id)} replaced by {text_of(decision.client_id)}"
            return f"{names}, {describe_order(decision)}, {leaves}{place if decision.leaves else ''}"
        case Kind.FILLED:
            return f"filled {quantity} at {dollars(decision.price)} {_role(decision)}, match {decision.match}, {leaves}"
        case Kind.CANCELLED:
            return f"canceled {quantity}"
        case Kind.REDUCED:
            return f"reduced by {quantity}, {leaves}" if quantity else f"marked {_SELLS[decision.marking]}"
        case Kind.REFUSED:
            return "a request to change it was refused"
        case Kind.PREVENTED:
            return f"self-match prevention removed {quantity}, {leaves}"
        case Kind.REPRICED:
            return f"re-priced{place}"
        case Kind.REFRESHED:
            return f"refilled, {leaves}"
        case Kind.HELD:
            return "held off the book"
        case Kind.BROKEN:
            return f"the trade of {quantity} at {dollars(decision.price)}, match {decision.match}, was broken"
        case Kind.REQUESTED:
            return f"request {decision.request} went to every port that has opted in"
        case Kind.BOOKED:
            return f"booked, {leaves}{place}"
        case Kind.NOTED if decision.rule == "PRISM-15":
            return f"may take {quantity} ahead of all but customers"
        case Kind.NOTED:
            return ""
    return _words(decision.kind.name)


def _place(decision: Decision) -> str:
    if not decision.price:
        return ""
    shown = f"shown {dollars(decision.shown)}" if decision.shown else "not shown"
    return f", ranked {dollars(decision.price)}, {shown}"


def _role(fill: Decision) -> str:
    if fill.cross:  # an options trade, whose other order is not named (ANON-8)
        return _OPTIONS_FILLS[fill.liquidity] + (f" in auction {fill.auction}" if fill.auction else "")
    if not fill.contra_id:
        return "on another market"
    return f"{'taking from' if 'REMOVED' in fill.liquidity.name else 'taken by'} order {fill.contra_id}"
