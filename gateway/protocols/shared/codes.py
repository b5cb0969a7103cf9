"""Nasdaq's equities codes, where its protocols share them."""

from typing import Final

from mypy_extensions import i64

from engine.events import Event
from engine.orders import Order
from engine.prices import BUY, SELL
from engine.reasons import Liquidity, Reason
from engine.terms import Marking, OrderType, Peg
from engine.terms_draft import TermsDraft
from gateway.protocols.shared.order_entry import unknown

# The letter on the protocols that route; and the number on OUCH 5.0, which is also FIX's tag 22204.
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
    Reason.RATE: (b"u", 41),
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


def _cancels_among(letters: bytes, codes: dict[Reason, bytes]) -> dict[Reason, bytes]:
    """A cause for which the venue has no letter is `Z`, a cancel by the system."""
    return {reason: code if code in letters else b"Z" for reason, code in codes.items()}


# Of every FIX dialect, by the venue's rules.
FIX_CANCELS: Final = {
    rules: _cancels_among(letters, CANCELS | {Reason.DISCONNECT: b"L"})
    for rules, letters in (("bx", b"UITSQZCqKEJAL"), ("psx", b"UITSQZCqKEJALFG"))
}

# The flags that would say it, most telling first. A port sends the first that its protocol and venue have.
_FLAGS: Final[dict[Liquidity, str]] = {
    Liquidity.ADDED: "A",
    Liquidity.ADDED_HIDDEN: "J",
    Liquidity.ADDED_RESERVE: "uJ",
    Liquidity.ADDED_MIDPOINT: "k",
    Liquidity.ADDED_PASSIVE_MIDPOINT: "Nk",
    Liquidity.ADDED_IMPROVING: "7A",
    Liquidity.ADDED_JOINING: "8A",
    Liquidity.ADDED_RETAIL: "eA",
    Liquidity.ADDED_LARGE: "VA",
    Liquidity.ADDED_RPI: "jJ",
    Liquidity.ADDED_UNFLAGGED_RPI: "1jJ",
    Liquidity.ADDED_LARGE_RPI: "4jJ",
    Liquidity.REMOVED: "R",
    Liquidity.REMOVED_MIDPOINT: "m",
    Liquidity.REMOVED_IMPROVEMENT: "pR",
    Liquidity.RETAIL_REMOVED_RPI: "rR",
    Liquidity.RETAIL_REMOVED_LARGE_RPI: "6rR",
    Liquidity.RETAIL_REMOVED_MIDPOINT: "qm",
    Liquidity.RETAIL_REMOVED_IMPROVEMENT: "tR",
    Liquidity.ROUTED: "X",
}
_ROUTED_FLAGS: Final = {"XNAS": b"Q", "XPSX": b"P", "XBOS": b"B"}
FIX_FLAGS: Final = {"bx": "ARJkmXu78pNj1rtq46", "psx": "ARJkmXu78V"}

# By Weight.
WEIGHTS: Final = [b" ", b"0", b"1", b"2", b"3", b"S", b"N"]

_LETTERS: Final = [bytes([letter]) for letter in range(256)]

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


def apply_display(terms: TermsDraft, code: str, midpoint: Peg) -> None:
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


def side_index(side: i64, marking: Marking) -> int:
    """Among buy, sell, short and short exempt."""
    return 0 if side == BUY else 1 if marking is Marking.LONG else 2 if marking is Marking.SHORT else 3


def side_letter(side: i64, marking: Marking, letters: bytes) -> i64:
    return letters[side_index(side, marking)]


def side_code(side: i64, marking: Marking, letters: bytes) -> bytes:
    return _LETTERS[side_letter(side, marking, letters)]


def set_side(order: Order, letter: i64, letters: bytes) -> bool:
    """The reverse of `side_letter`. False if the letter is none of them."""
    if letter == letters[0]:
        order.side = BUY
    elif letter == letters[1] or letter == letters[2] or letter == letters[3]:
        order.side = SELL
    else:
        return False
    order.marking = (
        Marking.SHORT if letter == letters[2] else Marking.SHORT_EXEMPT if letter == letters[3] else Marking.LONG
    )
    return True


class Flags:
    """The liquidity flags of one protocol on one venue."""

    def __init__(self, letters: str) -> None:
        self._flags = {
            liquidity: next((flag for flag in flags if flag in letters), "R").encode()
            for liquidity, flags in _FLAGS.items()
        }

    def of(self, event: Event) -> bytes:
        flag = self._flags[event.liquidity]
        return _ROUTED_FLAGS.get(event.code, flag) if event.code else flag


def set_trade_now(terms: TermsDraft, wanted: bool) -> None:
    """An order's own word overrides its port's setting."""
    terms.trade_now, terms.trade_now_if_allowed = wanted, False
