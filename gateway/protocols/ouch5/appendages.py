"""The appendage of a request, and what that of a Replace Order makes of its order's instructions."""

from typing import Final

from engine.reasons import Reason, Refusal
from gateway.protocols.ouch5.terms import Tags
from specs.wire import ouch5
from specs.wire.layout import WireError

MAX_APPENDAGE_BYTES: Final = 512

_NEVER_INHERITED: Final = ("shares_located", "locate_broker")


class ReplaceAppendage:
    """Raises WireError if it cannot be read. With no channel there is no telling which order is meant."""

    def __init__(self, tail: bytes) -> None:
        self.tags: Final = read_tags(tail)
        self.refusal: Refusal | None = None
        try:
            vet_tags(self.tags, ouch5.REPLACE)
        except Refusal as refusal:
            self.refusal = refusal
        self.channel: Final[int] = self.tags.get("user_ref_idx", 0)
        self.side: Final[bytes] = self.tags.pop("side", "").encode("latin-1")

    def over(self, entered: bytes) -> bytes:
        """The order's appendage from now on, given that of its Enter Order."""
        inherited = {name: value for name, value in read_tags(entered).items() if name not in _NEVER_INHERITED}
        return ouch5.encode_appendage(inherited | self.tags)


def has_its_length(tail: bytes) -> bool:
    return len(tail) - ouch5.LENGTH_BYTES == ouch5.stated_length(tail) <= MAX_APPENDAGE_BYTES


def read_tags(tail: bytes) -> Tags:
    """`tail` is Appendage Length and the appendage."""
    if not has_its_length(tail):
        raise WireError("Appendage Length does not agree with the message's length, or is far too large")
    return ouch5.decode_appendage(tail[ouch5.LENGTH_BYTES :])


def vet_tags(tags: Tags, layout: ouch5.AppendageLayout) -> None:
    for name in tags:
        if name not in layout.tags:
            raise Refusal(Reason.OTHER, "GEN-7", f"{layout.name} cannot carry the appendage {name}")
