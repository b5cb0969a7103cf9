"""Which attributes go with which order type, and venue, and which features a port offers. An order must pass both.

A capital is stated in a filing (MX-1); lower case is assumed (MX-2). The docs print these tables as they are.
"""

from typing import Final, NamedTuple

from engine.reasons import Reason, Refusal
from engine.terms import OrderType, Peg, Terms, TimeInForce


def _table(text: str) -> dict[str, list[str]]:
    rows = [[cell.strip() for cell in line.split("|")] for line in text.strip().splitlines()]
    return {row[0]: row[1:] for row in rows}


# In the order of OrderType.
TYPES: Final = [
    "Price to Comply", "Price to Display", "Non-Displayed", "Post-Only", "Retail Price Improving", "Retail",
    "Market Maker Peg", "Midpoint Peg Post-Only",
]  # fmt: skip
ATTRIBUTES: Final = _table("""
    Venue            | both      | both      | both | both | BX | BX     | both | PSX
    Displayed        | Y         | Y         | N    | Y    | N  | n      | y    | n
    IOC              | N (PTC-9) | N (PTC-9) | Y    | Y    | N  | y      | n    | y
    Resting TIF      | Y         | Y         | Y    | Y    | Y  | n      | y    | y
    Reserve          | Y         | Y         | N    | N    | N  | n      | n    | n
    Minimum quantity | N (MQ-2)  | N (MQ-2)  | Y    | N    | N  | n      | n    | y
    Primary Peg      | Y         | Y         | Y    | N    | Y  | n      | n    | n
    Market Peg       | Y         | Y         | Y    | N    | N  | n      | n    | n
    Midpoint         | N         | N         | Y    | N    | N  | N      | n    | y
    Discretion       | Y         | Y         | Y    | N    | N  | n      | n    | n
    ISO              | Y         | Y         | Y    | Y    | N  | n      | n    | n
    Attribution      | N         | Y         | N    | Y    | N  | n      | y    | n
    Trade Now        | Y         | N         | Y    | N    | N  | n      | n    | n
    Routing          | y         | y         | y    | n    | N  | Type 2 | n    | n
""")


class Features(NamedTuple):
    """What a protocol offers, in the letters of the table above. The order is that of the bits of `Terms.barred`."""

    managed_pegs: str
    fixed_midpoint: str
    market_maker_peg: str
    minimum_quantity: str
    post_only_ioc: str
    routing: str


FEATURE_NAMES: Final = Features(
    managed_pegs="Managed pegs, reserve, discretion",
    fixed_midpoint="Fixed midpoint",
    market_maker_peg="Market Maker Peg",
    minimum_quantity="Minimum quantity, ISO, Trade Now",
    post_only_ioc="IOC on a post-only order",
    routing="Routing",
)


def barred_by(features: Features) -> int:
    """For `Terms.barred`."""
    return sum([1 << row for row, cell in enumerate(list(features)) if cell.lower() != "y"])


def allows(attribute: str, terms: Terms) -> bool:
    cell = ATTRIBUTES[attribute][terms.type]
    return cell.lower() == "y" or (cell == "Type 2" and terms.takes_book)


def has_discretion(terms: Terms) -> bool:
    return terms.discretion_price != 0 or terms.discretion_peg is not Peg.NONE


def check(terms: Terms, venue: str) -> None:
    name, ioc, peg = TYPES[terms.type], terms.time_in_force is TimeInForce.IOC, terms.peg
    if ATTRIBUTES["Venue"][terms.type] not in ("both", venue):
        raise Refusal(Reason.DISPLAY, "MX-1", f"{venue} has no {name} order")
    minimum = terms.minimum != 0 or terms.all_or_none
    for attribute, asked, reason in (
        ("IOC", ioc, Reason.TIME_IN_FORCE),
        ("Resting TIF", not ioc, Reason.TIME_IN_FORCE),
        ("Reserve", terms.display_size != 0, Reason.RESERVE),
        ("Minimum quantity", minimum, Reason.MINIMUM),
        ("Primary Peg", peg is Peg.PRIMARY, Reason.PEG),
        ("Market Peg", peg is Peg.MARKET, Reason.PEG),
        ("Midpoint", peg is Peg.MIDPOINT or peg is Peg.FIXED_MIDPOINT, Reason.PEG),
        ("Discretion", has_discretion(terms), Reason.OTHER),
        ("ISO", terms.iso, Reason.ISO),
        ("Attribution", terms.attributable, Reason.DISPLAY),
        ("Trade Now", terms.trade_now, Reason.OTHER),
        ("Routing", terms.route != "", Reason.ROUTING),
    ):
        if asked and not allows(attribute, terms):
            rule = "MX-1" if ATTRIBUTES[attribute][terms.type][0] == "N" else "MX-2"
            raise Refusal(reason, rule, f"a {name} order cannot have the attribute {attribute}")
    managed = peg is not Peg.NONE and peg is not Peg.FIXED_MIDPOINT
    post_only = terms.type is OrderType.POST_ONLY or terms.type is OrderType.MIDPOINT_POST_ONLY
    features = (
        (managed or terms.display_size != 0 or has_discretion(terms), Reason.PEG_NOT_ALLOWED),
        (peg is Peg.FIXED_MIDPOINT, Reason.PEG),
        (terms.type is OrderType.MARKET_MAKER_PEG, Reason.PEG),
        (minimum or terms.iso or terms.trade_now, Reason.OTHER),
        (ioc and post_only, Reason.TIME_IN_FORCE),
        (terms.route != "", Reason.ROUTING),
    )
    for row, feature in enumerate(list(FEATURE_NAMES)):
        if features[row][0] and terms.barred >> row & 1:
            raise Refusal(features[row][1], "MX-2", f"this port does not offer: {feature}")
