"""LOBSTER's message and order book files."""

import re
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from engine.prices import BUY, DOLLAR, SELL, dollars
from gateway.errors import UserError
from testfloor.replay.itch import EMPTY_CROSS
from testfloor.replay.source import MismatchError, RecordedEvent, Source, open_source, read_ahead, skipped
from testfloor.replay.table import TableKind, TableRow, counts_rows, lines, table_rows, whole_number

ADD, REDUCE, DELETE, EXECUTE, HIDDEN, CROSS, STATUS = range(1, 8)
ACTIONS = {ADD: "add", REDUCE: "reduce", DELETE: "delete", EXECUTE: "execute"}
SIDE_NAMES = {BUY: "bid", SELL: "ask"}
EMPTY_LEVEL = 9_999_999_999
LEVEL_COLUMNS = 4
NAME = re.compile(r"(?P<symbol>[A-Za-z][A-Za-z.$^+=#-]{0,7})_((?P<date>\d{4}-\d\d-\d\d)_((?P<hours>\d+_\d+)_)?)?")
IN_UNITS = " of $0.0001, such as 2238200; if the prices are in dollars, give --prices dollars"
FLOAT_ERROR = Decimal("0.001")  # of a unit, as in 223.82000000000002 dollars


def is_message_row(cells: list[str]) -> bool:
    numbers = [whole_number(cell) for cell in cells[: len(MESSAGES.columns)]]
    row = dict(zip(MESSAGES.columns, numbers))
    return row.get("type") in range(ADD, STATUS + 1) and row.get("side") in (BUY, SELL)


def _before_messages(rows: list[list[str]]) -> int:
    return next((at for row in rows for at in range(len(row)) if is_message_row(row[at:])), 0)


def _before_levels(rows: list[list[str]]) -> int:
    spare = len(rows[0]) % LEVEL_COLUMNS
    return next((at for at in range(spare) if not counts_rows(rows, at)), spare)


MESSAGES = TableKind(
    "a LOBSTER message file",
    {
        "time": r"time(stamp)?|seconds?",
        "type": r"(event|message)?type|event",
        "order id": r"(order)?id",
        "size": r"size|quantity|qty|shares|volume",
        "price": r"price",
        "side": r"side|(trade)?direction",
    },
    _before_messages,
)
BOOKS = TableKind(
    "a LOBSTER order book file",
    {f"{side} {what}": f"{side}{what}1?" for side in ("ask", "bid") for what in ("price", "size")},
    _before_levels,
)


class _MessageRow(NamedTuple):
    place: str
    time_ns: int
    kind: int
    price: int
    order_id: int = 0
    size: int = 0
    side: int = 0


_TopLevel = dict[int, tuple[int, int]]  # by side: the price and the size, unless the side is empty


def book_beside(path: Path) -> Path | None:
    beside = path.parent / path.name.replace("message", "orderbook")
    return beside if beside != path and beside.is_file() else None


def read_lobster(
    messages: Source, books: Source | None, symbol: str | None, in_dollars: bool = False
) -> Iterator[RecordedEvent]:
    first_rows, table = read_ahead(table_rows(messages, MESSAGES))
    if not in_dollars:
        _check_unit(messages, first_rows)
    first, rows = read_ahead(_message(row, in_dollars) for row in table)
    symbol = symbol or _symbol_in_name(messages.path)
    tops = _paired_tops(messages, books, first, in_dollars) if books else iter(())
    quote: _TopLevel = {}
    for row in rows:
        yield RecordedEvent(row.time_ns, {"symbol": symbol, **_event(row)})
        if books:
            top = next(tops, None)
            if top is None:
                raise _not_a_pair(messages, books, "has fewer rows")
            if quote != (quote := top):
                yield RecordedEvent(row.time_ns, {"symbol": symbol, **_quote(top)})
    if books and next(tops, None) is not None:
        raise _not_a_pair(messages, books, "has more rows")


def _symbol_in_name(path: Path) -> str:
    found = NAME.match(path.name)
    if found is None:
        raise UserError(f"{path}: a LOBSTER file's name starts with its symbol, as in AMZN_...; or give --symbol")
    return found["symbol"].upper()


# Rows


def _check_unit(source: Source, rows: list[TableRow]) -> None:
    """224 could be dollars. A fraction further on shows that it is, and then not even that row may be played."""
    rows = [row for row in rows if whole_number(row.cells["type"]) in range(ADD, STATUS)]
    for row in rows:
        price = whole_number(row.cells["price"])
        if price is None and re.fullmatch(r"\$?\d+[.,]\d+", row.cells["price"]):
            row.refuse("price", f"a whole number{IN_UNITS}")
        if price is None or price >= DOLLAR:
            return
    if rows:
        found = f"the price {rows[0].cells['price']} is read in units of $0.0001, which is below a dollar"
        source.warn(f"{found}; if the prices are in dollars, give --prices dollars")


def _price(row: TableRow, column: str, lowest: int, in_dollars: bool) -> int:
    if not in_dollars:
        return row.whole(column, lowest, EMPTY_LEVEL, IN_UNITS)
    text = row.cells[column].replace("$", "").strip()
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        row.refuse(column, "clear, since its comma may be a decimal one; save it with a point")
    text = text.replace(",", "" if "." in text else ".")
    if re.fullmatch(r"-?\d{1,10}(\.\d{0,30})?([eE][-+]?\d\d?)?", text):
        units = Decimal(text) * DOLLAR
        if abs(units - round(units)) < FLOAT_ERROR and lowest <= round(units) <= EMPTY_LEVEL:
            return round(units)
    row.refuse(column, "a price in dollars with at most four decimals, such as 223.82")


def _message(row: TableRow, in_dollars: bool) -> _MessageRow:
    start = row.place, row.time_ns(), (kind := row.whole("type", ADD, STATUS))
    if kind == STATUS:
        # Its price is a code, which may have been divided with the real prices.
        code = re.fullmatch(r"(-?)(0[.,]0001|1e-04)", row.cells["price"]) if in_dollars else None
        return _MessageRow(*start, int(f"{code[1]}1") if code else row.whole("price", -1, 1))
    price = _price(row, "price", 0, in_dollars)
    if kind not in ACTIONS:
        return _MessageRow(*start, price, size=0 if kind == HIDDEN else row.whole("size", 0, 10**10))
    side = row.whole("side", SELL, BUY) or row.refuse("side", "1 or -1")
    return _MessageRow(*start, price, row.whole("order id", 0, 2**63), row.whole("size", 0, 10**9), side)


def _event(row: _MessageRow) -> dict[str, Any]:
    if row.kind == STATUS:
        return {"action": "resume" if row.price == 1 else "halt"}
    if row.kind == CROSS and not row.size:
        return skipped(EMPTY_CROSS)
    if row.kind not in ACTIONS:
        return {"action": "sale", "price": dollars(row.price)}
    order = {"id": row.order_id, "quantity": row.size, "side": "buy" if row.side == BUY else "sell"}
    # A record of the top levels alone never says that an order went while it was deeper.
    return {"action": ACTIONS[row.kind], "price": dollars(row.price), **order, "drops_stale": True}


def _top(row: TableRow, in_dollars: bool) -> _TopLevel:
    top = {}
    for side, name in SIDE_NAMES.items():
        is_blank = row.is_missing(f"{name} price") and row.is_missing(f"{name} size")
        if is_blank or not (size := row.whole(f"{name} size", 0, 10**9 - 1)):
            continue
        if 0 < (price := _price(row, f"{name} price", -EMPTY_LEVEL, in_dollars)) < EMPTY_LEVEL:
            top[side] = price, size
    return top


def _quote(top: _TopLevel) -> dict[str, Any]:
    quote: dict[str, Any] = {"action": "quote"}
    for side, (price, size) in top.items():
        quote |= {SIDE_NAMES[side]: dollars(price), f"{SIDE_NAMES[side]}_size": size}
    return quote


# Whether two files are a pair


def _not_a_pair(messages: Source, books: Source, why: str) -> MismatchError:
    advice = "give the right one with --order-book, or --no-order-book"
    return MismatchError(f"{books.path} {why}, so it and {messages.path} are not a pair; {advice}")


def _paired_tops(messages: Source, books: Source, rows: list[_MessageRow], in_dollars: bool) -> Iterator[_TopLevel]:
    """Checks what it can before anything is played."""
    ours, theirs = NAME.match(messages.path.name), NAME.match(books.path.name)
    if ours and theirs and ours["date"] and theirs["date"]:
        for part in ("symbol", "date", "hours"):
            if ours[part] and theirs[part] and ours[part].upper() != theirs[part].upper():
                raise _not_a_pair(messages, books, f"is named for the {part} {theirs[part]}, not {ours[part]}")
    first, tops = read_ahead(_top(row, in_dollars) for row in table_rows(books, BOOKS))
    if messages.is_regular and books.is_regular and _count(messages, None) != _count(books, None):
        wanted, found = _count(messages, MESSAGES), _count(books, BOOKS)
        if wanted and found and wanted != found:
            amount = "fewer" if found < wanted else "more"
            raise _not_a_pair(messages, books, f"has {amount} rows, {found:,} against {wanted:,}")
    compared = list(zip(rows, [None, *first], first))
    wrong = [row for row, before, after in compared if not _agrees(row, before, after)]
    # A few rows may disagree around a halt or a cross.
    if len(wrong) * 5 > len(compared) and len(wrong) >= min(2, len(compared)):
        why = f"contradicts {len(wrong)} of the first {len(compared)} messages ({wrong[0].place} is one)"
        raise _not_a_pair(messages, books, why)
    return tops


def _count(source: Source, kind: TableKind | None) -> int:
    """Its rows, or else its lines, which are far quicker to count. 0 if it has a fault, which playing will report."""
    try:
        with open_source(source.path) as again:
            return sum(1 for _ in (table_rows(again, kind) if kind else filter(None, lines(again))))
    except UserError:
        return 0


def _agrees(row: _MessageRow, before: _TopLevel | None, after: _TopLevel) -> bool:
    """A message changes only its own side, at its own price, and no order stands ahead of the top."""
    if row.kind not in ACTIONS:
        return True
    side, book = row.side, after if row.kind == ADD else before
    if book is not None and (side not in book or side * (row.price - book[side][0]) > 0):
        return False
    if before is None:
        return True
    changed = {top[side][0] for top in (before, after) if side in top and before.get(side) != after.get(side)}
    return before.get(-side) == after.get(-side) and (not changed or row.price in changed)
