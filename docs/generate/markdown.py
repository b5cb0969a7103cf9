"""Tables, lists and links."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from gateway.protocols.descriptor import Descriptor

DOCS = Path(__file__).resolve().parents[1]


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [f"| {' | '.join(map(str, row))} |" for row in (headings, *rows)]
    return "\n".join([lines[0], "|" + "--|" * len(headings), *lines[1:], ""])


def code_list(names: Iterable[object]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def in_words(items: Sequence[str]) -> str:
    """`a, b and c`."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def page_of(protocol: Descriptor) -> Path:
    return DOCS / "protocols" / f"{protocol.name}.md"


def protocol_link(page: Path, protocol: Descriptor, text: str = "") -> str:
    return f"[{text or protocol.title}]({os.path.relpath(page_of(protocol), page.parent)})"
