"""LOBSTER's message and order book files, as editors and spreadsheets save them."""

import csv
import io
import re
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import Any, NoReturn

from engine.hours import SECOND_NS
from engine.prices import dollars
from gateway.errors import UserError
from gateway.validation import encoding_of, parse_time
from testfloor.replay.source import RecordedEvent, Source

# Each column, and the headings that people give it.
MESSAGE_COLUMNS = {
    "time": r"time(stamp)?|seconds?",
    "type": r"(event|message)?type|event",
    "order id": r"(order)?id",
    "size": r"size|quantity|qty|shares|volume",
    "price": r"price",
    "side": r"side|(trade)?direction",
}
BOOK_COLUMNS = {f"{side} {what}": f"{side}{what}1?" for side in ("ask", "bid") for what in ("price", "size")}
ACTIONS = {1: "add", 2: "reduce", 3: "delete", 4: "execute", 5: "sale", 6: "sale"}
EMPTY_LEVEL = 9_999_999_999
MAX_TITLE_ROWS = 20
MAX_LINE = 1 << 16
NUMBER = re.compile(r"[-+\u2212]?\d[\d.,:' \xa0\u202f]*(e[-+]?\d+)?", re.IGNORECASE)
# One point before three digits could be a decimal point, so it alone does not group thousands.
GROUPED = re.compile(r"[-+]?\d{1,3}(([,' \xa0\u202f]\d{3})+|(\.\d{3}){2,})")
SCIENTIFIC = re.compile(r"[-+]?\d(\.\d{1,30})?e[-+]?\d\d?", re.IGNORECASE)


def _written_out(text: str) -> str:
    """A whole number as NumPy saves it. A spreadsheet's 2.24E+06 has lost digits, and is left to be refused."""
    number = Decimal(text)
    is_exact = int(number.as_tuple().exponent) <= 0 and number == int(number)
    return str(int(number)) if is_exact else text


def _symbol_in_name(path: Path) -> str:
    found = re.match(r"([A-Za-z.]{1,8})_", path.name)
    if found is None:
        raise UserError(f"{path}: a LOBSTER file's name starts with its symbol, as in AMZN_...; or give --symbol")
    return found[1].upper()


def book_beside(path: Path) -> Path | None:
    beside = path.parent / path.name.replace("message", "orderbook")
    return beside if beside != path and beside.is_file() else None


class _LobsterRow:
    def __init__(self, path: Path, line: int, cells: dict[str, str]) -> None:
        self._place = f"{path}, line {line}"
        self._cells = cells

    def refuse(self, column: str, wanted: str) -> NoReturn:
        raise UserError(f"{self._place}: the {column} {self._cells[column][:32]!r} is not {wanted}")

    def whole(self, column: str, lowest: int, highest: int) -> int:
        text = self._cells[column].replace("\u2212", "-")
        if SCIENTIFIC.fullmatch(text):
            text = _written_out(text)
        text = re.sub(r"[^-\d]", "", text) if GROUPED.fullmatch(text) else re.sub(r"[.,]0{1,2}$", "", text)
        if not re.fullmatch(r"[-+]?\d{1,20}", text):
            self.refuse(column, "a whole number" + " of $0.0001, such as 2238200" * ("price" in column))
        if not lowest <= int(text) <= highest:
            self.refuse(column, f"from {lowest} to {highest}")
        return int(text)

    def time_ns(self) -> int:
        text = self._cells["time"]
        # If a number has both a comma and a point, the first of them groups thousands.
        plain = re.sub(r"(?<=\d\d)[.,' \xa0\u202f](?=\d{3}[.,])", "", text).replace(",", ".")
        try:
            if re.fullmatch(r"\d{1,5}(\.\d*)?|\d(\.\d*)?[eE]\+?0?[0-4]", plain):
                return int(Decimal(plain) * SECOND_NS)
            return parse_time(plain)
        except ValueError:
            self.refuse("time", "seconds after midnight, such as 34200.017")


def _lines(source: Source) -> Iterator[str]:
    text = io.TextIOWrapper(source.stream, encoding_of(source.head) or "utf-8", errors="replace")
    with source.reading():
        while line := text.readline(MAX_LINE):
            yield line.strip("\ufeff\x1a\0\n")


def _cells(line: str) -> list[str]:
    separator = next((mark for mark in "\t;|," if line.count(mark) >= 3), None)
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True)) if separator else line.split()
    return [cell.strip().strip("'\"") for cell in cells]


def _places(cells: list[str], columns: dict[str, str]) -> list[int] | None:
    """Where a heading row puts each column."""
    words = [re.sub(r"\(.*|[\W_]", "", cell.lower()) for cell in cells]
    places = [[at for at, word in enumerate(words) if re.fullmatch(heading, word)] for heading in columns.values()]
    return [each[0] for each in places] if all(places) else None


def _rows(source: Source, columns: dict[str, str], expected: str) -> Iterator[_LobsterRow]:
    places: list[int] | None = None
    titles, started = 0, False
    for number, line in enumerate(_lines(source), 1):
        cells = _cells(line)
        filled = [at for at, cell in enumerate(cells) if cell]
        numbers = sum(NUMBER.fullmatch(cell) is not None for cell in cells)
        is_words = numbers < len(columns) - 2
        if is_words and (heading := _places(cells, columns)):
            places = heading
        elif not filled or (is_words and line.lstrip().startswith(("#", "```"))):
            continue
        elif not started and (is_words or cells[:4] == ["0", "1", "2", "3"]):  # as pandas heads unnamed columns
            titles += 1
            if titles > MAX_TITLE_ROWS:
                break
        else:
            places = places or (filled if len(filled) >= len(columns) else list(range(len(columns))))[: len(columns)]
            if len(cells) <= max(places):
                raise UserError(f"{source.path}, line {number}: a row of {expected} has {', '.join(columns)}")
            started = True
            yield _LobsterRow(source.path, number, {column: cells[at] for column, at in zip(columns, places)})
    if not started:
        raise UserError(f"{source.path}: found no rows of {expected} ({', '.join(columns)})")


def read_lobster(messages: Source, books: Source | None, symbol: str | None) -> Iterator[RecordedEvent]:
    rows = _rows(messages, MESSAGE_COLUMNS, "a LOBSTER message file")
    tops = books and _rows(books, BOOK_COLUMNS, "a LOBSTER order book file")
    quote: dict[str, Any] = {}
    for row in rows:
        time_ns, event = row.time_ns(), _event(row)
        symbol = symbol or _symbol_in_name(messages.path)
        yield RecordedEvent(time_ns, {"symbol": symbol, **event})
        if books and tops:
            top = next(tops, None)
            if top is None:
                raise UserError(f"{books.path} has fewer rows than {messages.path}, so they are not a pair")
            if quote != (quote := _quote(top)):
                yield RecordedEvent(time_ns, {"symbol": symbol, "action": "quote", **quote})


def _event(row: _LobsterRow) -> dict[str, Any]:
    kind = row.whole("type", 1, 7)
    if kind == 7:
        return {"action": "resume" if row.whole("price", -1, 1) == 1 else "halt"}
    event = {"action": ACTIONS[kind], "price": dollars(row.whole("price", 0, EMPTY_LEVEL))}
    if event["action"] == "sale":
        return event
    side = {1: "buy", -1: "sell"}.get(row.whole("side", -1, 1)) or row.refuse("side", "1 or -1")
    return event | {"id": row.whole("order id", 0, 2**63), "quantity": row.whole("size", 0, 10**9), "side": side}


def _quote(row: _LobsterRow) -> dict[str, Any]:
    quote: dict[str, Any] = {}
    for side in ("bid", "ask"):
        price, size = row.whole(f"{side} price", -EMPTY_LEVEL, EMPTY_LEVEL), row.whole(f"{side} size", 0, 10**9 - 1)
        if size and 0 < price < EMPTY_LEVEL:
            quote |= {side: dollars(price), f"{side}_size": size}
    return quote
