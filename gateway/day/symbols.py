"""A venue's symbols as the wire spells them."""

from typing import Final

from engine.orders import Listing
from engine.venue import Venue

MAX_SYMBOL_BYTES: Final = 64  # that are kept of an unknown symbol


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

    def find(self, name: bytes) -> Listing:
        """An unknown symbol gets a listing with a negative index, so that its reject can name it."""
        listing = self._listings.get(name)
        return listing if listing is not None else Listing(name[:MAX_SYMBOL_BYTES].rstrip().decode("latin-1"), -1)

    def padded(self, listing: Listing) -> bytes:
        """As Nasdaq spells it."""
        return self._padded[listing.index]

    def padded_as_sent(self, listing: Listing) -> bytes:
        return self._padded[listing.spelling]


def _respelt(listing: Listing, alias: str, spelling: int) -> Listing:
    twin = Listing(listing.symbol, listing.index, listing.round_lot, listing.allocation)
    twin.code, twin.spelling, twin.protects_limits = alias.encode("latin-1"), spelling, listing.protects_limits
    return twin
