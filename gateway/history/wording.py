"""A decision in plain words. The engine recorded why; this says what."""

from engine.events import Kind
from engine.prices import BUY, dollars
from engine.reasons import Reason
from engine.terms import Marking, OrderType, Peg, Terms, TimeInForce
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


def text_of(client_id: bytes) -> str:
    """Safe to print, whatever a client sent."""
    return "".join(chr(byte) if 32 <= byte < 127 else f"\\x{byte:02x}" for byte in client_id)


def describe_order(opening: Decision) -> str:
    """Such as `buy 100 AAPL at 10.07`."""
    side = "buy" if opening.side == BUY else _SELLS[opening.marking]
    if opening.reason is Reason.SIDE:  # rejected for having none that is known
        side = "an order for"
    limit = f"at {dollars(opening.limit)}" if opening.limit else "with no limit"
    return f"{side} {opening.size} {text_of(opening.symbol.encode('latin-1'))} {limit}"


def describe_terms(opening: Decision) -> str:
    terms = decode_terms(opening.terms)
    return ", ".join([_TYPES[terms.type], *_attributes(terms)])


def _attributes(terms: Terms) -> list[str]:
    lifetime = "IOC" if terms.time_in_force is TimeInForce.IOC else _words(terms.time_in_force.name)
    attributes = (
        (True, lifetime),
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


def describe(decision: Decision) -> str:
    """Such as `accepted, ranked 10.05, shown 10.04: the limit 10.07 crossed the away offer 10.05`."""
    why = decision.why or _CAUSES.get(decision.reason, "")
    if decision.kind is Kind.BROKEN:
        why = ""  # it would only say the same again
    return ": ".join(filter(None, [_outcome(decision), why]))


def _outcome(decision: Decision) -> str:
    quantity, leaves = decision.quantity, f"{decision.leaves} open"
    match decision.kind:
        case Kind.ACCEPTED:
            return f"accepted{_place(decision)}"
        case Kind.REPLACED:
            names = f"{text_of(decision.former_id)} replaced by {text_of(decision.client_id)}"
            return f"{names}, {describe_order(decision)}, {leaves}{_place(decision) if decision.leaves else ''}"
        case Kind.FILLED:
            return f"filled {quantity} at {dollars(decision.price)} {_role(decision)}, match {decision.match}, {leaves}"
        case Kind.CANCELLED:
            return f"cancelled {quantity}"
        case Kind.REDUCED:
            return f"reduced by {quantity}, {leaves}" if quantity else f"marked {_SELLS[decision.marking]}"
        case Kind.REFUSED:
            return "a request to change it was refused"
        case Kind.PREVENTED:
            return f"self-match prevention removed {quantity}, {leaves}"
        case Kind.REPRICED:
            return f"re-priced{_place(decision)}"
        case Kind.REFRESHED:
            return f"refilled, {leaves}"
        case Kind.HELD:
            return "held off the book"
        case Kind.BROKEN:
            return f"the trade of {quantity} at {dollars(decision.price)}, match {decision.match}, was broken"
        case Kind.NOTED:
            return ""
    return _words(decision.kind.name)


def _place(decision: Decision) -> str:
    if not decision.price:
        return ""
    return (
        f", ranked {dollars(decision.price)}, {f'shown {dollars(decision.shown)}' if decision.shown else 'not shown'}"
    )


def _role(fill: Decision) -> str:
    if not fill.contra_id:
        return "on another market"
    return f"{'taking from' if 'REMOVED' in fill.liquidity.name else 'taken by'} order {fill.contra_id}"
