"""The OUCH 5.0 layouts against the figures of Nasdaq's specification."""

import pytest

from specs.wire import ouch5

# By message type: each fixed field's offset+length, the size, and whether Appendage Length is optional.
INBOUND = {
    "O": ("0+1 1+4 5+1 6+4 10+8 18+8 26+1 27+1 28+1 29+1 30+1 31+14", 47, False),
    "U": ("0+1 1+4 5+4 9+4 13+8 21+1 22+1 23+1 24+14", 40, False),
    "X": ("0+1 1+4 5+4", 11, True),
    "M": ("0+1 1+4 5+1 6+4", 12, True),
    "C": ("0+1 1+4 5+4 9+8", 19, False),
    "D": ("0+1 1+4 5+4", 11, False),
    "E": ("0+1 1+4 5+4", 11, False),
    "Q": ("0+1", 3, True),
}
OUTBOUND = {
    "S": ("0+1 1+8 9+1", 10, False),
    "A": ("0+1 1+8 9+4 13+1 14+4 18+8 26+8 34+1 35+1 36+8 44+1 45+1 46+1 47+1 48+14", 64, False),
    "U": ("0+1 1+8 9+4 13+4 17+1 18+4 22+8 30+8 38+1 39+1 40+8 48+1 49+1 50+1 51+1 52+14", 68, False),
    "C": ("0+1 1+8 9+4 13+4 17+1", 20, True),
    "D": ("0+1 1+8 9+4 13+4 17+1 18+4 22+8 30+1 31+1", 34, True),
    "E": ("0+1 1+8 9+4 13+4 17+8 25+1 26+8", 36, False),
    "B": ("0+1 1+8 9+4 13+8 21+1 22+14", 38, True),
    "J": ("0+1 1+8 9+4 13+2 15+14", 31, True),
    "P": ("0+1 1+8 9+4", 15, True),
    "I": ("0+1 1+8 9+4", 15, True),
    "T": ("0+1 1+8 9+4 13+8 21+1 22+8", 32, True),
    "M": ("0+1 1+8 9+4 13+1 14+4", 20, True),
    "R": ("0+1 1+8 9+4 13+1", 16, False),
    "X": ("0+1 1+8 9+4 13+4 17+8", 27, False),
    "G": ("0+1 1+8 9+4 13+4", 19, False),
    "K": ("0+1 1+8 9+4 13+4", 19, False),
    "Q": ("0+1 1+8 9+4", 15, True),
}
TAG_SIZES = {
    1: 8, 2: 4, 3: 4, 4: 1, 5: 4, 6: 1, 7: 4, 9: 8, 10: 1, 11: 4, 12: 1, 13: 4, 14: 4, 15: 4,
    16: 1, 17: 1, 18: 1, 22: 4, 23: 8, 24: 2, 25: 1, 26: 4, 27: 1, 28: 1, 29: 1, 30: 2,
}  # fmt: skip


def built(layout):
    sizes = [field.size for field in layout.fields]
    has_appendage = isinstance(layout, ouch5.AppendageLayout)
    fields = " ".join(f"{sum(sizes[:index])}+{size}" for index, size in enumerate(sizes))
    return fields, layout.size + 2 * has_appendage, has_appendage and layout.optional


@pytest.mark.parametrize(("specified", "catalog"), [(INBOUND, ouch5.INBOUND), (OUTBOUND, ouch5.OUTBOUND)])
def test_every_layout_has_the_specified_offsets_and_size(specified, catalog):
    assert {kind: built(layout) for kind, layout in catalog.layouts.items()} == specified


def test_every_appendage_tag_has_the_specified_size():
    assert {number: field.size for number, field in ouch5.TAGS.items()} == TAG_SIZES
