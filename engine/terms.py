"""An order's handling instructions, in no protocol's words. The journal stores the numbers: never reuse one."""

from dataclasses import dataclass, field, replace
from enum import IntEnum


class OrderType(IntEnum):
    PRICE_TO_COMPLY = 0
    PRICE_TO_DISPLAY = 1
    NON_DISPLAYED = 2
    POST_ONLY = 3
    PRICE_IMPROVING = 4
    RETAIL = 5
    MARKET_MAKER_PEG = 6
    MIDPOINT_POST_ONLY = 7


class TimeInForce(IntEnum):
    MARKET_HOURS = 0
    IOC = 1
    SYSTEM_HOURS = 2
    UNTIL_CLOSE = 3
    TIMED = 4
    OPENING = 5


class Peg(IntEnum):
    NONE = 0
    PRIMARY = 1
    MARKET = 2
    MIDPOINT = 3
    FIXED_MIDPOINT = 4


class Marking(IntEnum):
    LONG = 0
    SHORT = 1
    SHORT_EXEMPT = 2


class SelfMatch(IntEnum):
    OFF = 0
    DECREMENT = 1
    CANCEL_OLDEST = 2
    CANCEL_NEWEST = 3
    USE_REMOVER = 4


class Ownership(IntEnum):
    """The level at which two orders count as one party's (AIQ-1)."""

    FIRM = 0
    ORGANIZATION = 1
    AFFILIATE = 2
    ANY = 3


class Choice(IntEnum):
    """What becomes of a slid order that does not follow the market, once a better price opens (PTC-5)."""

    REMAIN = 0
    CANCEL = 1
    REDISPLAY = 2


class Role(IntEnum):
    """An options order's part in PRISM."""

    ORDINARY = 0
    RESPONSE = 1
    REQUEST = 2
    ANSWER = 3  # to a request


class Derived:
    """What follows from one set of terms, worked out once for all the orders that share them."""

    def __init__(self) -> None:
        self.is_vetted = False
        self.converted: Terms | None = None  # GEN-6, if they need it
        self.unreserved: Terms | None = None
        self.stored = b""


@dataclass(frozen=True)
class Terms:
    """Shared by every order that was sent with the same instructions."""

    firm: str = ""
    capacity: str = "A"
    purge_group: int = 0

    type: OrderType = OrderType.PRICE_TO_COMPLY
    time_in_force: TimeInForce = TimeInForce.MARKET_HOURS
    lifetime_ns: int = 0  # TIMED, unless each order comes with its own `expires_ns`
    attributable: bool = False
    iso: bool = False
    peg: Peg = Peg.NONE
    peg_offset: int = 0  # added to the pegged price, whichever the side
    minimum: int = 0
    all_or_none: bool = False
    display_size: int = 0
    display_range: int = 0
    discretion_price: int = 0
    discretion_peg: Peg = Peg.NONE
    discretion_offset: int = 0
    trade_now: bool = False
    route: str = ""
    takes_book: bool = False  # a Retail order of type 2
    unflagged: bool = False  # an RPI order that stays out of the retail liquidity identifier
    retail_designated: bool = False
    converted_by: str = ""  # the rule that made it a Non-Displayed IOC

    # From the port and the firm.
    follows: bool = False  # re-priced again and again, instead of `choice`
    choice: Choice = Choice.REMAIN
    rounds_lots: bool = False  # takes an odd minimum or display size, and makes do (MQ-2, RSV-3)
    cancels_for_away: bool = False  # PO-6
    cancels_for_book: bool = False  # PO-5
    minimum_each: bool = False  # MQ-4
    good_till_cancelled: bool = False
    trade_now_if_allowed: bool = False
    barred: int = 0  # a bit for each row of the matrix's features that the port lacks
    market_maker: bool = False
    retail_member: bool = False

    self_match: SelfMatch = SelfMatch.OFF
    ownership: Ownership = Ownership.FIRM
    organization: str = ""
    affiliate: str = ""
    group: str = ""

    # Options
    role: Role = Role.ORDINARY
    auction_id: int = 0
    request_id: int = 0
    books_if_unanswered: bool = False
    no_worse_than: int = 0
    auto_match: bool = False
    surrender: int = -1  # the percentage that the Initiating Order names in place of its entitlement
    returns_at_threshold: bool = False
    open_close: str = ""
    clearing_firm: int = 0
    home_market: str = ""
    directed: str = ""

    derived: Derived = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "derived", Derived())


def without_reserve(terms: Terms) -> Terms:
    derived = terms.derived
    if derived.unreserved is None:
        derived.unreserved = replace(terms, display_size=0, display_range=0)
    return derived.unreserved
