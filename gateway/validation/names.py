"""Names as people spell them, and what to say of one that is wrong."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Iterable

from gateway.errors import UserError


def fold(name: str) -> str:
    """A name without the differences that people do not mean: case, stray spaces, and `-` for `_`."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", name).strip().casefold())


def find_name(spelling: str, names: Iterable[str]) -> str | None:
    """The name that the user meant, if any. An exact match wins."""
    known = list(names)
    if spelling in known:
        return spelling
    folded = fold(spelling)
    return next((name for name in known if fold(name) == folded), None)


def suggest(spelling: str, names: Iterable[str]) -> str:
    """The end of an error message: the nearest name, or else some of the right ones."""
    known = {fold(name): name for name in names}
    if close := difflib.get_close_matches(fold(spelling), known, n=1, cutoff=0.7):
        return f"did you mean {known[close[0]]!r}?"
    shown = list(known.values())
    return f"use one of {', '.join(shown[:20])}{', ...' * (len(shown) > 20)}" if shown else "there are none"


def choose(spelling: str, names: Collection[str], what: str = "a choice") -> str:
    """The name that a value in a file or a body means. For validators, so it raises ValueError."""
    name = find_name(spelling, names)
    if name is None:
        raise ValueError(f"{spelling!r} is not {what}; {suggest(spelling, names)}")
    return name


def look_up(kind: str, spelling: str, names: Collection[str]) -> str:
    """The venue, symbol or port that a request names, or a 404 that suggests one."""
    name = find_name(spelling, names)
    if name is None:
        raise UserError(f"unknown {kind} {spelling!r}; {suggest(spelling, names)}", 404)
    return name
