"""The `name=value` details that each kind of check may ask for. Any other could never match."""

from typing import NamedTuple

from gateway.protocols.registry import PROTOCOLS
from gateway.protocols.shared.wires import SoupWire
from gateway.validation import choose
from specs.wire import cti, options_feed, ouch5
from specs.wire.layout import Layout

USUAL = ("leaves", "reason", "liquidity", "contra", "shown")  # the details that a report can have on any protocol


class Details(NamedTuple):
    owner: str
    names: list[str]
    takes_fix_tags: bool = False

    def check(self, name: str) -> None:
        if self.takes_fix_tags and name.isascii() and name.isdecimal():
            return
        if not self.names:
            raise ValueError(f"{name!r} is not a detail of {self.owner}; give a FIX tag by its number, such as 47=C")
        choose(name, self.names, f"a detail of {self.owner}")


def _fields(*layouts: Layout) -> list[str]:
    return [field.name for layout in layouts for field in layout.fields]


_SOUP_REPORTS = [
    layout
    for descriptor in PROTOCOLS.values()
    if descriptor.takes_orders and isinstance(descriptor.wire, SoupWire)
    for layout in descriptor.wire.reports.layouts.values()
]

OF_REPORT = Details("a report", [*USUAL, *_fields(*_SOUP_REPORTS), *(tag.name for tag in ouch5.TAGS.values())], True)
OF_REQUEST = Details("a request", [], True)
OF_NOTIFICATION = Details("a notification", _fields(options_feed.IMBALANCE))
OF_CLEARED_TRADE = Details("a cleared trade", _fields(cti.TRADE))
