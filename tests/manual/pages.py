"""The manual as data: its pages, sections, code blocks and tables."""

import re
import textwrap
from pathlib import Path
from typing import NamedTuple

from docs.generate import page_paths

ROOT = Path(__file__).resolve().parents[2]
PATHS = page_paths()
PAGES = {path.name: path for path in PATHS}

_BLOCK = r"^ *```(?P<language>[\w-]*)\n(?P<text>.*?)^ *```"
_HEADING = r"^#+ (?P<heading>[^\n]*)"


class Block(NamedTuple):
    page: str
    heading: str
    language: str
    text: str


def source(page):
    return PAGES[page].read_text(encoding="utf-8")


def prose(page):
    return re.sub(f"(?ms){_BLOCK}", "", source(page))


def headings(page):
    return re.findall(f"(?m){_HEADING}", prose(page))


def blocks(page):
    heading = ""
    for found in re.finditer(f"(?ms){_BLOCK}|{_HEADING}", source(page)):
        if found["heading"]:
            heading = found["heading"]
        else:
            yield Block(page, heading, found["language"], textwrap.dedent(found["text"]))


def section(page, heading):
    """Its prose, up to the next heading of any level."""
    _, *parts = re.split(f"(?m){_HEADING}", prose(page))
    (text,) = [text for title, text in zip(parts[::2], parts[1::2]) if title == heading]
    return text


def table(page, heading, first_column=None):
    """The rows of a section's table, each by column title. `first_column` picks one of several tables."""
    found = []
    for text in re.findall(r"(?m)(?:^\|.*\n)+", section(page, heading)):
        titles, _, *rows = ([cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]] for line in text.splitlines())
        if first_column in (None, titles[0]):
            found.append([dict(zip(titles, row, strict=True)) for row in rows])
    (rows,) = found
    return rows


def quoted(text):
    """What stands in backticks."""
    return re.findall(r"`([^`]+)`", text)


def names(rows, column):
    """All that a column has in backticks."""
    return {name for row in rows for name in quoted(row[column])}


def numbers(text):
    """The whole numbers that stand alone, outside backticks."""
    return {int(number) for number in re.findall(r"(?<![\w.,$])\d+(?!\w|[.,]\d)", re.sub(r"`[^`]*`", "", text))}


def paragraph(page, opening):
    (found,) = [text for text in prose(page).split("\n\n") if text.strip().startswith(opening)]
    return " ".join(found.split())
