"""Tells what a file is, and picks its reader."""

import re
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from gateway.errors import UserError
from gateway.journal.records import MAGIC
from gateway.validation import encoding_of
from testfloor.replay import itch, lobster
from testfloor.replay.capture import is_capture
from testfloor.replay.itch_messages import SIZES, is_message
from testfloor.replay.source import HEAD_BYTES, RecordedEvent, Source, open_source
from testfloor.replay.table import NUMBER, NoRowsError, cells_of, whole_number

NEEDED = "a replay needs ITCH 5.0 (each message behind a two-byte length, or in a pcap) or a LOBSTER message file"
BOOK_FILE = "is an order book file; give the message file, and this is found beside it"
BINARY_KINDS = [
    (rb"\0\x05T", "ITCH 4, which opens with a Seconds message"),
    (rb"\0\x1fA[ -~]{10}[ \d]{20}|\0\x0dSS", "a SoupBinTCP stream, outside a packet capture"),
    (re.escape(MAGIC), "a Testfloor journal, which testfloor log reads"),
    (rb"%PDF-", "a PDF document"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8", "an image"),
    (rb"\x7fELF", "a program"),
]
TEXT_KINDS = [
    (r"(?i)\s*<(!doctype html|html)", "a web page, as a download that failed may leave"),
    (r"\s*<\?xml", "XML"),
    (r'\s*(\[\s*)?\{\s*"|\s*\[\s*\[', "JSON"),
    (r"(ACT |Nasdaq Traded\|)?Symbol[|,]", "a symbol directory"),
]
QUOTED_CHARACTERS, QUOTED_BYTES = 60, 8


class ReadOptions(NamedTuple):
    symbol: str | None = None
    order_book: Path | None = None
    no_order_book: bool = False
    in_dollars: bool = False
    feed: str | None = None


def read_recording(source: Source, options: ReadOptions, stack: ExitStack) -> Iterator[RecordedEvent]:
    """`stack` keeps an order book file open."""
    if kind := _foreign_kind(source):
        raise UserError(f"{source.path}: this is {kind}; {NEEDED}")
    if options.feed and not is_capture(source):
        raise UserError(f"--feed is for a packet capture, and {source.path} is not one")
    if itch.is_itch(source):
        if options.order_book or options.in_dollars:
            flag = "--order-book" if options.order_book else "--prices"
            raise UserError(f"{flag} is for LOBSTER, and {source.path} is ITCH")
        yield from itch.read_itch(source, options.symbol, options.feed)
        return
    rows = _rows_of_numbers(source)
    # A heading may put the columns in any order.
    if not any(map(_has_message, rows)) and not re.search(r"(?i)side|direction", _text(source)):
        if "_orderbook_" in source.path.name or (rows and all(map(_has_levels, rows))):
            raise UserError(f"{source.path} {BOOK_FILE}")
        if rows and not any(map(_may_be_message, rows)):
            raise UserError(f"{source.path}: this is a table of {len(rows[0])} columns, {_start(source)}; {NEEDED}")
    path = None if options.no_order_book else options.order_book or lobster.book_beside(source.path)
    books = stack.enter_context(open_source(path)) if path else None
    if books and (kind := _not_order_book(books)):
        raise UserError(f"{books.path}: this is {kind}, where a LOBSTER order book file is needed")
    try:
        yield from lobster.read_lobster(source, books, options.symbol, options.in_dollars)
    except NoRowsError as error:
        if books and str(error).startswith(f"{books.path}:"):
            raise
        raise UserError(f"{source.path}: this is text with no rows of numbers, {_start(source)}; {NEEDED}") from None


def _text(source: Source) -> str:
    return source.head.decode(encoding_of(source.head) or "utf-8", errors="replace").lstrip("\ufeff")


def _start(source: Source) -> str:
    first = next(iter(_text(source).strip().splitlines()), "")
    return f"starting {first[:QUOTED_CHARACTERS]!r}"


def _foreign_kind(source: Source) -> str:
    """What the file is, if it cannot be a recording."""
    head = source.head
    if kind := next((kind for start, kind in BINARY_KINDS if re.match(start, head)), ""):
        return kind
    if itch.is_itch(source):
        return ""
    text = _text(source)
    if re.search(r"8=FIXT?\.\d", text):
        return "a log of FIX messages"
    # Without a byte-order mark, a zero among the first bytes makes anything pass for UTF-16.
    is_unmarked = encoding_of(head) is not None and 0 in head[:2]
    if (
        re.search(r"[\0-\x08\x0e-\x19]", text.rstrip("\0"))
        or not text.strip("\0")
        or (is_unmarked and not _is_latin(text))
    ):
        if is_message(head[: SIZES.get(head[0], 0)]):
            return "ITCH 5.0 with no lengths between the messages"
        return f"binary data of an unknown kind, starting {head[:QUOTED_BYTES].hex(' ')}"
    return next((kind for start, kind in TEXT_KINDS if re.match(start, text)), "")


def _is_latin(text: str) -> bool:
    return sum(map(str.isascii, text)) * 2 > len(text)


def _rows_of_numbers(source: Source) -> list[list[str]]:
    """Those among the first whole lines, without their empty cells."""
    lines = _text(source).splitlines()
    whole = lines if len(source.head) < HEAD_BYTES else lines[:-1]
    rows = [[cell for cell in cells_of(line) if cell] for line in whole]
    return [row for row in rows if sum(NUMBER.fullmatch(cell) is not None for cell in row) >= lobster.LEVEL_COLUMNS]


def _has_message(row: list[str]) -> bool:
    """A type and a side stand where they should, behind any index."""
    return any(lobster.is_message_row(row[at:]) for at in range(len(row)))


def _may_be_message(row: list[str]) -> bool:
    """It is near enough for the reader to say what is wrong with it."""
    return any(whole_number(cell) in range(10) for cell in row[1:2]) and NUMBER.fullmatch(row[0]) is not None


def _has_levels(row: list[str]) -> bool:
    numbers = [whole_number(cell) for cell in row[len(row) % lobster.LEVEL_COLUMNS :]]
    ask, _, bid, *_ = numbers
    return None not in numbers and (ask or 0) > (bid or 0)


def _not_order_book(books: Source) -> str:
    if itch.is_itch(books):
        return "a packet capture" if is_capture(books) else "ITCH"
    if kind := _foreign_kind(books):
        return kind
    rows = _rows_of_numbers(books)
    is_messages = sum(map(_has_message, rows)) * 2 > len(rows) and len(rows[0]) < 2 * lobster.LEVEL_COLUMNS
    return lobster.MESSAGES.name if is_messages else ""
