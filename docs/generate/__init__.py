"""Writes the parts of the manual that come from the source: `python -m docs.generate`.

The rules page is written whole. Any other page may have regions, which run from `<!-- generated: KIND WORDS -->` to
`<!-- end -->`. A region that starts its line is a block, and any other is part of a sentence.
"""

import re
from collections.abc import Callable
from pathlib import Path

from docs.generate import keys, layouts, lists, rules
from docs.generate.markdown import DOCS

REGION = re.compile(r"(?s)<!-- generated: (?P<request>.*?) -->.*?<!-- end -->")

# Each takes the page that it writes for, and then the marker's words.
KINDS: dict[str, Callable[..., str]] = {
    "protocols": lists.titles,
    "protocol-names": lists.names,
    "protocol-pages": lists.pages,
    "built-in-ports": lists.built_in_ports,
    "udp-ports": lists.udp_ports,
    "udp-destinations": lists.udp_destinations,
    "certification-suites": lists.certification_suites,
    "scenario-groups": lists.scenario_groups,
    "keys": keys.key_table,
    "layouts": layouts.messages,
    "appendage-tags": layouts.appendage_tags,
    "memos": layouts.memos,
}


def page_paths() -> list[Path]:
    return [DOCS.parent / "README.md", *sorted(DOCS.rglob("*.md"))]


def render(page: Path, text: str) -> str:
    """What a page that now has this text should have."""
    if page == rules.PAGE:
        return rules.render()

    def fill(region: re.Match[str]) -> str:
        kind, *words = region["request"].split()
        content = KINDS[kind](page, *words)
        if text.endswith("\n", 0, region.start()):
            content = f"\n\n{content.strip()}\n\n"
        return f"<!-- generated: {region['request']} -->{content}<!-- end -->"

    return REGION.sub(fill, text)
