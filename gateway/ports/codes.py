"""Nasdaq's equities codes, where its protocols share them."""

from typing import Final

from engine.events import Event
from engine.prices import BUY, SELL
from engine.reasons import Liquidity, Reason
from engine.terms import Marking, OrderType, Peg, Terms
from gateway.ports.order_entry import unknown

# The letter on FIX and RASH; and the number on OUCH 5.0, which is also FIX's tag 22204.
REJECTS: Final[dict[Reason, tuple[bytes, int]]] = {
    Reason.OTHER: (b"O", 15),
    Reason.SIDE: (b"I", 9),
    Reason.SYMBOL: (b"S", 23),
    Reason.QUANTITY: (b"Q", 19),
    Reason.TOO_LARGE: (b"Z", 30),
    Reason.PRICE: (b"X", 29),
    Reason.ORDER_TYPE: (b"V", 15),
    Reason.DISPLAY: (b"V", 3),
    Reason.TIME_IN_FORCE: (b"O", 15),
    Reason.MINIMUM: (b"K", 13),
    Reason.RESERVE: (b"D", 4),
    Reason.PEG: (b"E", 5),
    Reason.PEG_NOT_ALLOWED: (b"P", 17),
    Reason.ISO: (b"O", 8),
    Reason.ROUTING: (b"R", 22),
    Reason.DESTINATION: (b"W", 28),
    Reason.CROSS: (b"F", 20),
    Reason.RETAIL: (b"O", 26),
    Reason.FIRM: (b"L", 12),
    Reason.LOCATE: (b"Y", 39),
    Reason.SELF_MATCH_SETTING: (b"O", 64),
    Reason.REPLACE: (b"O", 21),
    Reason.CLOSED: (b"C", 2),
    Reason.HALTED: (b"H", 7),
    Reason.NO_QUOTE: (b"B", 1),
    Reason.CROSSED_MARKET: (b"q", 18),
    Reason.FAT_FINGER: (b"e", 6),
    Reason.MIDPOINT_PRICE: (b"X", 27),
}

CANCELS: Final[dict[Reason, bytes]] = {
    Reason.USER: b"U",
    Reason.IOC: b"I",
    Reason.EXPIRED: b"T",
    Reason.SELF_MATCH: b"Q",
    Reason.DISCONNECT: b"Z",
    Reason.SYSTEM: b"Z",
    Reason.REGULATORY: b"D",
    Reason.COLLAR: b"K",
    Reason.SLIDE_FOR_AWAY: b"F",
    Reason.SLIDE_FOR_BOOK: b"G",
    Reason.SUPERVISOR: b"S",
}

_FLAGS: Final[dict[Liquidity, bytes]] = {Liquidity.ADDED: b"A", Liquidity.REMOVED: b"R"}

Sides = dict[bytes, tuple[int, Marking]]
SOUP_SIDES: Final[Sides] = {
    b"B": (BUY, Marking.LONG),
    b"S": (SELL, Marking.LONG),
    b"T": (SELL, Marking.SHORT),
    b"E": (SELL, Marking.SHORT_EXEMPT),
}
FIX_SIDES: Final[Sides] = dict(zip((b"1", b"2", b"5", b"6"), SOUP_SIDES.values()))

PEGS: Final[dict[str, Peg]] = {"P": Peg.MARKET, "R": Peg.PRIMARY, "M": Peg.MIDPOINT}

_DISPLAYS: Final[dict[str, OrderType]] = {
    "Y": OrderType.PRICE_TO_COMPLY,
    "A": OrderType.PRICE_TO_DISPLAY,
    "N": OrderType.NON_DISPLAYED,
    "n": OrderType.NON_DISPLAYED,
    "M": OrderType.NON_DISPLAYED,
    "m": OrderType.NON_DISPLAYED,
    "P": OrderType.POST_ONLY,
    "L": OrderType.POST_ONLY,
    "W": OrderType.MIDPOINT_POST_ONLY,
    "O": OrderType.RETAIL,
    "T": OrderType.RETAIL,
    "Q": OrderType.PRICE_IMPROVING,
    "R": OrderType.PRICE_IMPROVING,
}


def apply_display(terms: Terms, code: str, midpoint: Peg) -> None:
    """The Display letter, which on most protocols names the order type."""
    if code not in _DISPLAYS:
        raise unknown(Reason.DISPLAY, "the display instruction", code)
    terms.type = _DISPLAYS[code]
    terms.attributable = code in "AL"
    terms.takes_book = code == "T"
    terms.unflagged = code == "R"
    terms.trade_now = terms.trade_now or code in "mn"
    if code in "MmW":
        terms.peg = midpoint


def side_code(side: int, marking: Marking, letters: bytes) -> bytes:
    """`letters` are for buy, sell, short and short exempt."""
    place = 0 if side == BUY else 1 if marking is Marking.LONG else 2 if marking is Marking.SHORT else 3
    return letters[place : place + 1]


def liquidity_flag(event: Event) -> bytes:
    return _FLAGS[event.liquidity]
