import pytest
from itch.messages import messages as independent

from specs.wire import itch, mold
from specs.wire.layout import WireError
from tests.support.feed import mold_header, parse, read_mold

# Captured from BX in August 2023.
REAL = [
    (
        "41020c00001f1aced02127000000000017aba5420000012c414d5a55202020200003b40c",
        {"type": "A", "stock_locate": 524, "side": "B", "shares": 300, "stock": "AMZU", "price": 242_700},
    ),
    (
        "50020b00021f1ad0f51e5b00000000000000004200000001414d5a4e2020202000149ee80000000000006bf8",
        {"type": "P", "order_reference": 0, "shares": 1, "stock": "AMZN", "price": 1_351_400, "match_number": 27_640},
    ),
    ("4e04ea00001f1aceceff2f42495a44202020204e", {"type": "N", "stock": "BIZD", "interest_flag": "N"}),
]


@pytest.mark.parametrize(("spelling", "meaning"), REAL)
def test_a_real_message_decodes_to_its_meaning_and_encodes_to_the_same_bytes(spelling, meaning):
    message = bytes.fromhex(spelling)
    values = itch.MESSAGES.decode(message)
    assert values.items() >= meaning.items()
    assert itch.MESSAGES.encode(values) == message


@pytest.mark.parametrize("kind", sorted(itch.MESSAGES.layouts.keys() - {"G"}))
def test_each_layout_has_the_fields_that_an_independent_parser_finds(kind):
    message = kind.encode() + bytes(range(66, 65 + independent[kind.encode()].message_size))
    ours, theirs = itch.MESSAGES.decode(message), vars(parse(message))
    assert itch.MESSAGES.layouts[kind].size == len(message)
    assert (ours.pop("type"), ours.pop("timestamp")) == (kind, theirs.pop("timestamp"))
    assert list(ours.values()) == [value.decode() if isinstance(value, bytes) else value for value in theirs.values()]


def test_a_mold_packet_is_a_header_and_counted_blocks():
    packet = mold.packet("2606150001", 7, [b"one", b"", b"three"])
    assert read_mold(packet) == (b"2606150001", 7, 3, [b"one", b"", b"three"])
    assert mold.decode(packet) == ("2606150001", 7, 3, [b"one", b"", b"three"])
    assert mold.request("2606150001", 7, 3) == mold_header(b"2606150001", 7, 3)


@pytest.mark.parametrize("size", [0, 19, 21, 24])
def test_a_mold_packet_that_is_cut_short_is_refused(size):
    with pytest.raises(WireError):
        mold.decode(mold.packet("DAY", 1, [b"one"])[:size])
