"""The retail liquidity identifier."""

from engine.book import Book
from engine.equities.pegs import is_eligible_rpi
from engine.prices import BUY, SELL, is_beyond
from engine.terms import OrderType


def retail_interest(book: Book) -> str:
    """RPI-5: B, S, A for both sides or N for neither."""
    return "NBSA"[int(_is_flagged(book, BUY)) + 2 * int(_is_flagged(book, SELL))]


def _is_flagged(book: Book, side: int) -> bool:
    """RPI-6: the side holds an eligible RPI order that has not opted out."""
    ladder, best = book.of(side).hidden, book.national(side)
    level, depth = ladder.best(), 0
    while level is not None and is_beyond(level.price, best, side):
        part = level.first
        while part is not None:
            terms = part.order.terms
            if terms.type is OrderType.PRICE_IMPROVING and not terms.unflagged and is_eligible_rpi(book, part.order):
                return True
            part = part.behind
        depth += 1
        level = ladder.at_depth(depth)
    return False
