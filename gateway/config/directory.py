"""Files of symbols: Nasdaq's directories as published, the same as CSV, or a plain list."""

import csv
import re
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from gateway.errors import UserError
from gateway.validation import fold, read_text

DELIMITERS = "|\t;,"
# A title or a note may stand above the header.
HEADER_WITHIN_LINES = 20
FOOTER = "file creation time"
SYMBOL = re.compile(r"[A-Z0-9][!-~]{0,7}")
MAX_ROUND_LOT = 10_000
# The headings of each column, folded, the preferred one first.
HEADINGS = {
    "symbol": ("act_symbol", "symbol", "symbols", "ticker", "tickers", "ticker_symbol"),
    "nasdaq_symbol": ("nasdaq_symbol",),
    "round_lot": ("round_lot_size", "round_lot"),
    "market_category": ("market_category",),
    "exchange": ("exchange", "listing_exchange"),
    "financial_status": ("financial_status",),
    "test_issue": ("test_issue",),
    "etf": ("etf",),
}
FLAGS = {"Y": True, "YES": True, "TRUE": True, "N": False, "NO": False, "FALSE": False}

# Keys of a symbol's settings and their values: only those that the file gives.
Facts = tuple[tuple[str, int | str | bool], ...]


class Directory(NamedTuple):
    listed: dict[str, Facts]  # in the file's order
    aliases: dict[str, str]  # the ACT spelling of a symbol, such as ABR$D, and Nasdaq's, ABR-D


class Header(NamedTuple):
    line: int
    delimiter: str
    width: int
    columns: dict[str, int]


def read_directory(path: Path) -> Directory:
    lines = read_text(path).split("\n")
    header = _find_header(lines)
    listed: dict[str, Facts] = {}
    aliases: dict[str, str] = {}
    try:
        for number, cells in _table(lines, header) if header else _plain_list(lines):
            try:
                alias = cells.get("symbol", "")
                symbol, facts = _symbol(cells.get("nasdaq_symbol") or alias), _facts(cells)
                if alias and alias != symbol:
                    aliases.setdefault(_symbol(alias), symbol)
                if listed.setdefault(symbol, facts) != facts:
                    raise ValueError(f"{symbol} is listed twice, with different settings")
            except ValueError as error:
                raise ValueError(f"line {number}: {error}") from None
    except ValueError as error:
        raise UserError(f"{path}, {error}") from None
    if not listed:
        raise UserError(f"{path} lists no symbols")
    return Directory(listed, {alias: symbol for alias, symbol in aliases.items() if alias not in listed})


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "```"))


def _find_header(lines: list[str]) -> Header | None:
    for number, line in enumerate(lines[:HEADER_WITHIN_LINES], 1):
        delimiter = max(DELIMITERS, key=line.count)
        headings = [fold(cell.strip().strip('"')) for cell in line.split(delimiter)]
        columns = {
            column: headings.index(name)
            for column, names in HEADINGS.items()
            for name in reversed(names)
            if name in headings
        }
        if columns.keys() & {"symbol", "nasdaq_symbol"} and not _is_comment(line):
            return Header(number, delimiter, len(headings), columns)
    return None


def _table(lines: list[str], header: Header) -> Iterator[tuple[int, dict[str, str]]]:
    heading = lines[header.line - 1]
    # Nasdaq quotes nothing, so in its own files a quotation mark is part of a name.
    as_published = header.delimiter == "|" and '"' not in heading
    body = ("" if _is_comment(line) else line for line in lines[header.line :])
    rows = csv.reader(
        body,
        delimiter=header.delimiter,
        skipinitialspace=True,
        quoting=csv.QUOTE_NONE if as_published else csv.QUOTE_MINIMAL,
    )
    needed, read = max(header.columns.values()) + 1, 0
    past_footer = False
    try:
        for row in rows:
            number, read = header.line + read + 1, rows.line_num
            filled = [cell.strip().lower() for cell in row if cell.strip()]
            is_footer = bool(filled) and filled[0].startswith(FOOTER)
            past_footer |= is_footer
            if not filled or is_footer or _is_total(filled) or lines[number - 1] == heading:
                continue
            if len(row) < needed or any(map(str.strip, row[header.width :])):
                raise ValueError(f"line {number}: {len(row)} columns, where the header has {header.width}")
            spanned = lines[number - 1 : header.line + read]
            if len(spanned) > 1 and "".join(spanned).count('"') % 2:
                raise ValueError(f"line {number}: a quotation mark is never closed")
            cells = {column: row[index].strip().upper() for column, index in header.columns.items()}
            if any(cells.values()) or not past_footer:
                yield number, cells
    except csv.Error as error:
        raise ValueError(f"line {header.line + read + 1}: {error}") from None


def _is_total(filled: list[str]) -> bool:
    """A spreadsheet's row of sums. A security called TOTAL would have a name or a code too."""
    return filled[0] in ("total", "grand total") and len(filled) > 1 and not re.search("[a-z]", "".join(filled[1:]))


def _plain_list(lines: list[str]) -> Iterator[tuple[int, dict[str, str]]]:
    # A # inside a symbol is Nasdaq's suffix for when-issued.
    words = (re.findall(r"""[^\s,;|"']+""", re.sub(r"(^|\s)(#|```).*", "", line)) for line in lines)
    rows = {number: row for number, row in enumerate(words, 1) if row}
    if len(rows) > 1 and _is_title(lines, rows):
        del rows[min(rows)]
    for number, row in rows.items():
        if len(row) > 1 and len(rows) > 1:  # a table that has lost its header: names would pass for symbols
            raise ValueError(f"line {number}: write one symbol a line, or give the table a header with a Symbol column")
        for word in row:
            yield number, {"symbol": word.upper()}


def _is_title(lines: list[str], rows: dict[int, list[str]]) -> bool:
    """Whether the first row is the title of a list of one symbol a line."""
    (number, first), *rest = rows.items()
    if first[-1].endswith(":"):
        return True
    if not first[0].istitle() or len(first[0]) == 1 or any(len(row) > 1 for _, row in rest):
        return False
    if len(first) > 1 or not SYMBOL.fullmatch(first[0].upper()):
        return not re.search("[,;|\t]", lines[number - 1].strip(",;|\t "))
    if all(row[0].isupper() for _, row in rest):
        raise ValueError(f"line {number}: {first[0]!r} could be a title or a symbol; put # before it, or use capitals")
    return False


def _symbol(written: str) -> str:
    if not SYMBOL.fullmatch(written):
        raise ValueError(f"{written[:40]!r} is not a symbol of 1 to 8 ASCII characters with no spaces")
    return written


def _round_lot(written: str) -> int:
    # Three decimals are refused: 1.000 is one share or a thousand, by country.
    if re.fullmatch(r"\d{1,5}([.,]\d{1,2})?(E\+?\d{1,2})?", written):
        shares = Decimal(written.replace(",", "."))
        if 1 <= shares <= MAX_ROUND_LOT and shares == int(shares):
            return int(shares)
    raise ValueError(f"the round lot {written!r} is not a whole number from 1 to {MAX_ROUND_LOT}")


def _facts(cells: dict[str, str]) -> Facts:
    facts: dict[str, int | str | bool] = {}
    if shares := cells.get("round_lot"):
        facts["round_lot"] = _round_lot(shares)
    # Only a letter is Nasdaq's code: other lists have an Exchange column that holds a name.
    if re.fullmatch("[A-PR-Z]", exchange := cells.get("exchange", "")):
        facts |= {"market_category": exchange, "financial_status": ""}
    for key in ("market_category", "financial_status"):
        if code := cells.get(key):
            if not re.fullmatch("[A-Z]", code):
                raise ValueError(f"the {key.replace('_', ' ')} {code!r} is not one letter")
            facts[key] = code
    for key in ("test_issue", "etf"):
        if flag := cells.get(key):
            if flag not in FLAGS:
                raise ValueError(f"the {key.replace('_', ' ')} flag {flag!r} is neither Y nor N")
            facts[key] = FLAGS[flag]
    return tuple(facts.items())
