"""The tags of a FIX request: reading their values, and what an order keeps of them."""

from typing import Final

from engine.reasons import Reason, Refusal
from engine.terms_draft import NO_TERMS, TermsDraft
from gateway.protocols.shared.order_entry import unknown
from specs.wire.fix import codec
from specs.wire.fix.datatypes import ABSENT, SCALE, parse_decimal

Fields = dict[int, bytes]

MAX_MEMO_BYTES: Final = 1024


class FixMemo:
    """A FIX order's memo is whole fields: those of `tags` that it came with, in that order, and then the defaults.

    Orders with the same instructions share one. The fields that are an order's own are its `text`.
    """

    def __init__(self, tags: tuple[int, ...], defaults: Fields) -> None:
        self.tags: Final = tags
        self.defaults: Final = defaults

    def kept(self, fields: Fields) -> bytes:
        return pick(fields, self.tags)

    def implied(self, fields: Fields) -> bytes:
        absent = [(tag, value) for tag, value in self.defaults.items() if tag not in fields or tag not in self.tags]
        return codec.join_fields(absent)


class FixInstructions:
    """What a dialect makes of a request's instructions."""

    def __init__(self, memo: bytes) -> None:
        self.memo = memo
        self.draft = TermsDraft()
        self.terms = NO_TERMS  # until the draft is finished
        self.refusal: Refusal | None = None
        self.needs_price = True
        self.located = False
        self.is_market = False
        self.fill_or_kill = False
        self.has_discretion = False  # up to Price (44)
        self.display_price = 0


def pick(fields: Fields, tags: tuple[int, ...]) -> bytes:
    """The whole fields of those tags that are present."""
    return codec.join_fields([(tag, fields[tag]) for tag in tags if tag in fields])


def decimal_of(fields: Fields, tag: int, reason: Reason) -> int:
    """A price, or 0 if the tag is absent."""
    value = fields.get(tag, b"0")
    number = int(parse_decimal(value, 0, len(value)))
    if number <= ABSENT:
        raise unknown(reason, f"tag {tag}", value)
    return number


def whole_of(fields: Fields, tag: int, reason: Reason) -> int:
    number = decimal_of(fields, tag, reason)
    if number < 0 or number % SCALE:
        raise unknown(reason, f"tag {tag}", fields[tag])
    return number // SCALE


def text_of(fields: Fields, tag: int, default: str = "") -> str:
    return fields[tag].decode("latin-1") if tag in fields else default


def only(memo: bytes, tags: tuple[int, ...]) -> bytes:
    """The fields with these tags, in the memo's own order."""
    return codec.join_fields([field for field in codec.split_fields(memo) if field[0] in tags])
