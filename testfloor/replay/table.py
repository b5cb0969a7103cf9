"""Rows of numbers in a text file, as editors, spreadsheets, pandas, NumPy and R save them."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, NoReturn

from engine.hours import SECOND_NS
from gateway.errors import UserError
from gateway.validation import encoding_of, parse_time
from testfloor.replay.source import Source, read_ahead

MAX_TITLE_ROWS = 20
MAX_LINE = 1 << 16
MISSING = ("", "na", "nan", "null", "<na>")
NUMBER = re.compile(r"[-+\u2212]?\d[\d.,:' \xa0\u202f]*(e[-+]?\d+)?", re.IGNORECASE)
# One point before three digits could be a decimal point, so it alone does not group thousands.
GROUPED = re.compile(r"[-+]?\d{1,3}((([,' \xa0\u202f])\d{3})+(?P<point>\.0+)?|(\.\d{3}){2,}(?P<comma>,0+)?)")
SCIENTIFIC = re.compile(r"[-+]?\d([.,]\d{1,30})?e[-+]?\d\d?", re.IGNORECASE)
# Three zeros could be a group of thousands, unless more than three digits come before them.
ZERO_FRACTION = re.compile(r"[.,](0{1,2}|0{4,})$|(?<=\d{4})[.,]000$")
# What pandas and R put before a time of day.
DATE = re.compile(r"(\d{4}-\d\d-\d\d[ T]|0 days )(?=\d\d:)")


class NoRowsError(UserError):
    """The file is not a table of the kind that was asked for."""


class TableRow:
    def __init__(self, path: Path, line: int, cells: dict[str, str]) -> None:
        self.place = f"{path}, line {line}"
        self.cells = cells

    def refuse(self, column: str, wanted: str) -> NoReturn:
        raise UserError(f"{self.place}: the {column} {self.cells[column][:32]!r} is not {wanted}")

    def is_missing(self, column: str) -> bool:
        return self.cells[column].lower() in MISSING

    def whole(self, column: str, lowest: int, highest: int, unit: str = "") -> int:
        number = whole_number(self.cells[column])
        if number is None and SCIENTIFIC.fullmatch(self.cells[column]):
            self.refuse(column, "a whole number with all its digits; save the column as plain numbers")
        if number is None:
            self.refuse(column, f"a whole number{unit}")
        if not lowest <= number <= highest:
            self.refuse(column, f"from {lowest} to {highest}")
        return number

    def time_ns(self) -> int:
        text = DATE.sub("", self.cells["time"])
        # If a number has both a comma and a point, the first of them groups thousands.
        plain = re.sub(r"(?<=\d\d)[.,' \xa0\u202f](?=\d{3}[.,])", "", text).replace(",", ".")
        try:
            if re.fullmatch(r"\d{1,5}(\.\d*)?|\d(\.\d*)?[eE]\+?0?[0-4]", plain):
                return round(Decimal(plain) * SECOND_NS)
            return parse_time(plain)
        except ValueError:
            self.refuse("time", "seconds after midnight, such as 34200.017")


def whole_number(text: str) -> int | None:
    text = text.replace("\u2212", "-")
    if SCIENTIFIC.fullmatch(text):
        return _written_out(text)
    if grouped := GROUPED.fullmatch(text):
        text = re.sub(r"[^-\d]", "", text.removesuffix(grouped["point"] or grouped["comma"] or ""))
    text = ZERO_FRACTION.sub("", text)
    return int(text) if re.fullmatch(r"[-+]?\d{1,20}", text) else None


def _written_out(text: str) -> int | None:
    """None if digits may have been lost, as in a spreadsheet's 2.24E+06."""
    number = Decimal(text.replace(",", "."))
    has_every_digit = int(number.as_tuple().exponent) <= 0  # as from NumPy
    is_shorter = "e" in text and len(text) < len(str(int(number)))  # R writes 1e+05 only where that is exact
    is_unsigned = "+" not in text  # Java and Julia write all the digits that are not zero
    return int(number) if number == int(number) and (has_every_digit or is_shorter or is_unsigned) else None


class TableKind(NamedTuple):
    name: str
    columns: dict[str, str]  # each column, and the headings that people give it
    # Given the filled cells of the first rows, how many columns come before the table's own.
    leading: Callable[[list[list[str]]], int]


class _Line(NamedTuple):
    number: int
    cells: list[str]
    heading: list[str]  # the one in force, if it names the columns


def lines(source: Source) -> Iterator[str]:
    text = io.TextIOWrapper(source.stream, encoding_of(source.head) or "utf-8", errors="replace")
    while line := text.readline(MAX_LINE):
        yield line.strip("\ufeff\x1a\0\n")


def cells_of(line: str) -> list[str]:
    separator = next((mark for mark in "\t;|," if line.count(mark) >= 3), None)
    if separator is None and '"' not in line:
        return [cell.strip("'") for cell in line.split()]
    cells = next(csv.reader([line.replace("\0", " ")], delimiter=separator or " ", skipinitialspace=True))
    return [cell.strip().strip("'\"") for cell in cells]


def counts_rows(rows: list[list[str]], column: int) -> bool:
    """Whether the column is an index: whole numbers that rise from row to row."""
    numbers = [whole_number(row[column]) if column < len(row) else None for row in rows]
    known = [number for number in numbers if number is not None]
    return len(known) == len(numbers) and all(first < second for first, second in pairwise(known))


def _places(cells: list[str], columns: dict[str, str]) -> list[int]:
    """Where a heading row puts each column; nothing unless it names them all."""
    words = [re.sub(r"\(.*|[\W_]", "", cell.lower()) for cell in cells]
    places = [[at for at, word in enumerate(words) if re.fullmatch(heading, word)] for heading in columns.values()]
    return [each[0] for each in places] if all(places) else []


def _as_data(cells: list[str]) -> list[str]:
    """A first row that pandas or R took for the heading. R writes -1 as X.1, and both write a second 1 as 1.1."""
    cells = ["" if re.fullmatch(r"Unnamed: [\d.]+|X", cell) else cell for cell in cells]
    if sum(re.fullmatch(r"X\.?\d[\d.e]*", cell) is not None for cell in cells) >= 4:
        cells = [re.sub(r"^X", "", re.sub(r"^X\.", "-", cell)).replace("e.", "e+") for cell in cells]
    stems = [re.sub(r"\.[1-9]\d?$", "", cell) for cell in cells]
    return [stem if stem in cells[:at] else cell for at, (cell, stem) in enumerate(zip(cells, stems))]


def _numbers_columns(cells: list[str]) -> bool:
    """As pandas heads columns that have no names, from 0; R may do so from 1."""
    filled = [cell for cell in cells if cell]
    return any(filled == [str(start + at) for at in range(len(filled))] for start in (0, 1))


def _data_lines(source: Source, kind: TableKind) -> Iterator[_Line]:
    heading: list[str] = []
    titles, started = 0, False
    for number, line in enumerate(lines(source), 1):
        cells = cells_of(line) if started else _as_data(cells_of(line))
        is_words = sum(NUMBER.fullmatch(cell) is not None for cell in cells) < len(kind.columns) - 2
        if is_words and _places(cells, kind.columns):
            heading = cells_of(line)
        elif not any(cells) or (is_words and line.lstrip().startswith(("#", "```"))):
            continue
        elif not started and (is_words or _numbers_columns(cells)):
            titles += 1
            if titles > MAX_TITLE_ROWS:
                break
        else:
            started = True
            yield _Line(number, cells, heading)
    if not started:
        raise NoRowsError(f"{source.path}: found no rows of {kind.name} ({', '.join(kind.columns)})")


def _find_columns(first: list[_Line], kind: TableKind) -> list[int]:
    line, count = first[0], len(kind.columns)
    if line.heading:
        # R's write.table gives the row names no heading.
        is_shifted = len(line.cells) == len(line.heading) + 1 and line.cells[-1] and kind.leading([line.cells]) == 1
        return [at + bool(is_shifted) for at in _places(line.heading, kind.columns)]
    # A row that was taken for a heading has no index, so those after it are the better guide.
    rows = [each.cells for each in first[1:] or first]
    filled = sorted({at for row in rows for at, cell in enumerate(row) if cell})
    if len(filled) < count:
        return list(range(count))
    return filled[kind.leading([[row[at] for at in filled if at < len(row)] for row in rows]) :][:count]


def table_rows(source: Source, kind: TableKind) -> Iterator[TableRow]:
    first, every = read_ahead(_data_lines(source, kind))
    places, heading = _find_columns(first, kind), first[0].heading
    if not heading and places[0] and len(first) > 1 and len(first[0].cells) == len(first[1].cells) - 1:
        first[0].cells.insert(0, "")  # R's write.table took it for the heading
    for line in every:
        if line.heading != heading:
            places, heading = _find_columns([line], kind), line.heading
        if len(line.cells) <= max(places):
            wanted = f"a row of {kind.name} has {', '.join(kind.columns)}"
            raise UserError(f"{source.path}, line {line.number}: {wanted}; this has {len(line.cells)} columns")
        yield TableRow(source.path, line.number, {column: line.cells[at] for column, at in zip(kind.columns, places)})
