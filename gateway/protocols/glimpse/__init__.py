"""GLIMPSE 5.0: a snapshot of the book, from which to join ITCH."""

from collections.abc import Mapping
from typing import ClassVar

from pydantic import Field

from gateway.protocols.descriptor import BuiltInPorts, Descriptor, OwnKeys
from gateway.protocols.itch import DESCRIPTOR as ITCH
from gateway.protocols.shared.wires import SoupWire
from gateway.validation import BadKeyError, find_name, suggest
from gateway.validation.identifiers import Name
from specs.wire import itch


class GlimpseKeys(OwnKeys):
    feed: Name = Field(
        default="", description="the `itch` port whose sequence numbers it gives: by default its venue's first."
    )

    examples: ClassVar[dict[str, str]] = {'feed = "alfa-itch"': "the itch port whose sequence numbers it gives"}

    def settle(self, venue: str, neighbours: Mapping[str, Descriptor]) -> dict[str, object]:
        feeds = [name for name, descriptor in neighbours.items() if descriptor is ITCH]
        if not feeds:
            raise BadKeyError(("feed",), f"glimpse needs an itch port on {venue}; add one")
        feed = find_name(self.feed or feeds[0], feeds)
        if feed is None:
            raise BadKeyError(("feed",), f"{self.feed!r} is not an itch port of {venue}; {suggest(self.feed, feeds)}")
        return {"feed": feed}


DESCRIPTOR = Descriptor(
    name="glimpse",
    title="GLIMPSE",
    package=__name__,
    role="market data",
    market="equities",
    wire=SoupWire(itch.MESSAGES),
    built_in=BuiltInPorts("glimpse", {"BX": 9012, "PSX": 9018}),
    keys=GlimpseKeys,
)
