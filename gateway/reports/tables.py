"""What every report answers with, and how it is written as CSV."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from pydantic import BaseModel, Field

# The exchange wrote these, and a spreadsheet is meant to read them as numbers, dates and times.
_FIGURES = {"date", "time", "ended", "expiration", "order_date", "strike", "price", "order_price", "no_worse_than"}
_MONTH = (
    "jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|(nov|dec)(ember)?"
)
_WEEKDAY = r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+"
_CONVERTED = re.compile(
    rf"[^a-z].*|(true|false)\s*|({_WEEKDAY})?({_MONTH})[\W\d]*\d\s*([ap]m?)?\W*|{_WEEKDAY}\d.*",
    re.IGNORECASE | re.DOTALL,
)
_BARE = re.compile(r"[\w.:'-]*")


class DayReport(BaseModel):
    day: int = Field(description="The journal's serial number.")
    date: str


def as_text(text: str) -> str:
    """An apostrophe goes before whatever a spreadsheet might take for a formula, a number, a date or a truth value."""
    return f"'{text}" if _CONVERTED.fullmatch(text) else text


def csv_lines(columns: Sequence[str], rows: Iterable[Mapping[str, object]]) -> Iterator[str]:
    yield ",".join(columns) + "\r\n"
    for row in rows:
        yield ",".join(_cell(column, row[column]) for column in columns) + "\r\n"


def _cell(column: str, value: object) -> str:
    if isinstance(value, list):
        value = " ".join(value)
    if isinstance(value, bool):
        value = "Y" if value else "N"
    text = as_text(value) if isinstance(value, str) and column not in _FIGURES else "" if value is None else str(value)
    # More is quoted than CSV asks for: a spreadsheet may also split at a semicolon or a space.
    return text if _BARE.fullmatch(text) else '"' + text.replace('"', '""') + '"'
