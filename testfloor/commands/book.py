"""`book`."""

from argparse import Namespace
from typing import Any

from gateway.errors import UserError
from testfloor.commands import SYMBOL_HELP, Subparsers, add_control_command, is_series, symbol_of, table
from testfloor.control import ControlClient, path_of

HEADINGS = ("SIDE", "QUANTITY", "PRICE", "SHOWN", "ORDER")


def register(subparsers: Subparsers) -> None:
    parser = add_control_command(subparsers, "book", "show a symbol's resting orders", _fetch, _describe)
    parser.add_argument("symbol", type=symbol_of, help=SYMBOL_HELP)
    parser.add_argument("--venue", help="default: the first venue that lists the symbol")


def _fetch(control: ControlClient, arguments: Namespace) -> Any:
    symbol = arguments.symbol
    venue = arguments.venue or _first_venue_listing(control, symbol)
    return control.request("GET", path_of("venues", venue, "books", symbol))


def _first_venue_listing(control: ControlClient, symbol: str) -> str:
    venues = control.request("GET", "/venues")
    if not venues:
        raise UserError("the exchange has no venues")
    # If no venue lists the symbol, ask the first of the right kind. Its error suggests a symbol that it lists.
    listing = [venue for venue in venues if symbol in venue["symbols"]]
    kind = [venue for venue in venues if (venue["rules"] == "bx-options") == is_series(symbol)]
    return str((listing or kind or venues)[0]["name"])


def _describe(book: dict[str, list[dict[str, Any]]]) -> str:
    """A ladder: the best ask and the best bid meet in the middle."""
    rows = [
        (side, entry["quantity"], entry["price"], entry["display_price"] or "hidden", entry["order_id"])
        for side, entries in (("ask", book["asks"][::-1]), ("bid", book["bids"]))
        for entry in entries
    ]
    return table(HEADINGS, rows, right_aligned=HEADINGS[1:]) if rows else "The book is empty."
