"""A venue's symbols as the wire spells them."""

from typing import Final

from mypy_extensions import i64

from engine.orders import Listing
from engine.venue import Venue
from specs.wire.speed.in_place import is_at

MAX_SYMBOL_BYTES: Final = 64  # that are kept of an unknown symbol
_SLOTS: Final = 1024


class _Name:
    def __init__(self, text: bytes, listing: Listing) -> None:
        self.text: Final = text
        self.listing: Final = listing


class Symbols:
    def __init__(self, venue: Venue, aliases: dict[str, str]) -> None:
        """An alias gets a listing of its own for the same book, so that an order is answered as it was spelt."""
        listings = [book.listing for book in venue.books_by_index]
        for alias, symbol in aliases.items():
            if symbol in venue.books:
                listings.append(_respelt(venue.books[symbol].listing, alias, len(listings)))
        self.spellings: Final = listings
        self._padded: Final = [listing.code.ljust(8) for listing in listings]
        self._listings = {listing.code: listing for listing in listings} | dict(zip(self._padded, listings))
        self._recent: Final = [self._look_up(b"")] * _SLOTS

    def find(self, name: bytes) -> Listing:
        """An unknown symbol gets a listing with a negative index, so that its reject can name it."""
        return self.find_at(name, 0, len(name))

    def find_at(self, message: bytes, start: i64, end: i64) -> Listing:
        """A recently used symbol is found without copying or hashing its bytes."""
        mixed: i64 = 0
        for at in range(start, end):
            mixed = (mixed * 31 + message[at]) & (_SLOTS - 1)
        name = self._recent[mixed]
        if len(name.text) != end - start or not is_at(message, start, name.text):
            name = self._look_up(message[start:end])
            if name.listing.index >= 0:
                self._recent[mixed] = name
        return name.listing

    def _look_up(self, text: bytes) -> _Name:
        listing = self._listings.get(text)
        return _Name(
            text, listing if listing is not None else Listing(text[:MAX_SYMBOL_BYTES].rstrip().decode("latin-1"), -1)
        )

    def padded(self, listing: Listing) -> bytes:
        """As Nasdaq spells it."""
        return self._padded[listing.index]

    def padded_as_sent(self, listing: Listing) -> bytes:
        return self._padded[listing.spelling]


def _respelt(listing: Listing, alias: str, spelling: int) -> Listing:
    twin = Listing(listing.symbol, listing.index, listing.round_lot, listing.allocation)
    twin.code, twin.spelling, twin.protects_limits = alias.encode("latin-1"), spelling, listing.protects_limits
    return twin
