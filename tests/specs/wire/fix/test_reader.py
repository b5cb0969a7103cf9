"""The reader's single pass, against a naive reading of the dictionary."""

import random
from collections import Counter

import pytest

from specs.wire.fix import codec
from specs.wire.fix.equities import CORE_FIX, FIX, FLITE
from specs.wire.fix.options import OPTIONS
from specs.wire.fix.reader import Reader
from tests.specs.wire.fix.naive import first_fault
from tests.support import options_fix
from tests.support.fix import framed, order, pairs

HEADER = "34=1 49=A 56=B 52=20260615-14:00:00"
SOUND = [
    (FIX, order("A", "1=ACCT 59=6 126=20260615-15:00:00 18=f_B 78=1 79=X 80=5")),
    (CORE_FIX, order("A", "126=30 114=N 20107=7 386=0 64=20260617")),
    (FLITE, order("A", "9140=Y 47=A")),
    (OPTIONS, options_fix.order("A", 1, 10, "1.05", "200=202701 205=15 58=note")),
    (OPTIONS, options_fix.pair(10, "1.05", "9371=1")),
]
VALUES = [b"", b"0", b"1", b"-1", b"01", b"32", b"Y", b"x", b"1.5", b".", b"f B", b"202613", b"20260230-14:00:00"]
TAGS = [-1, 0, 8, 9, 10, 11, 35, 43, 50, 57, 60, 67, 78, 79, 80, 89, 122, 268, 5000, 99999]


def with_header(text):
    kind, _, body = text.partition(" ")
    return f"{kind} {HEADER} {body}"


def read(text, dictionary=CORE_FIX, strict=False):
    return Reader(dictionary, strict).read(framed(with_header(text)))


def spoil(chance, fields):
    at, roll = chance.randrange(1, len(fields)), chance.random()
    if roll < 0.3:
        fields[at] = fields[at][0], chance.choice(VALUES)
    elif roll < 0.45:
        del fields[at]
    elif roll < 0.6:
        fields.insert(chance.randint(1, len(fields)), fields[at])
    elif roll < 0.8:
        fields.insert(chance.randint(1, len(fields) - 1), fields.pop(at))
    else:
        fields.insert(at, (chance.choice(TAGS), chance.choice(VALUES)))


@pytest.mark.parametrize("strict", [False, True])
@pytest.mark.parametrize(("dictionary", "text"), SOUND)
def test_it_finds_the_fault_that_a_naive_check_finds(dictionary, text, strict):
    chance, reader, reasons = random.Random(text), Reader(dictionary, strict), Counter()
    for _ in range(300):  # more than the reader's marks, which then start again
        fields = pairs(with_header(text))
        for _ in range(chance.randint(0, 3)):
            spoil(chance, fields)
        frame = codec.frame(codec.join_fields(fields))
        found, expected = reader.read(frame).violation, first_fault(dictionary, codec.split_fields(frame), strict)
        assert (found and (found.reason, found.tag)) == expected, frame
        reasons[expected[0] if expected else "sound"] += 1
    assert {"sound", None, 1, 4, 6} <= set(reasons)


def test_instructions_hold_nothing_that_differs_from_order_to_order():
    message = read(order("A", "1=ACCT 59=6 58=note 126=30 60=20260615-14:00:00 5000=x 021002=BRKR 47=P"))
    assert pairs("21=1 40=2 59=6 47=P") == codec.split_fields(message.instructions)
    assert pairs("1=ACCT 126=30 21002=BRKR") == codec.split_fields(message.own_fields)
    assert (message.text_bytes, message.new_strays) == (4, [60, 5000])


def test_an_options_instructions_say_that_it_names_an_auction_but_not_which_nor_its_series():
    message = read(options_fix.order("A", 1, 10, "1.05", "9373=P 9370=77 440=MM1 58=note"), OPTIONS)
    assert pairs("40=2 77=O 9373=P 9370= 440=") == codec.split_fields(message.instructions)
    assert pairs("9370=77 440=MM1 58=note") == codec.split_fields(message.own_fields)
    assert pairs("201=1 202=150 541=20270115") == codec.split_fields(message.instrument)
