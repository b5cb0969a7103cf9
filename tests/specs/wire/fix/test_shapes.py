"""The quick reading against the general parser."""

import random

import pytest

from specs.wire.fix import codec, shapes
from tests.support.fix import framed

FIELDS = ("type", "sequence", "sender", "target", "sending_time_ms", "client_id", "original_id", "symbol", "side",
          "quantity", "price", "rest", "irregular")  # fmt: skip
HEADER = "49=ALFA 56=NQBX 34={} 52={}"
ORDER = f"35=D {HEADER} 11={{}} 21=1 55=AAPL 54=1 60={{}} 38=100 40=2 44=10.25"
NOON = "20260615-12:00:00"


def teach(known, frame):
    known.learn(codec.parse(frame), codec.split_fields(frame))


def reading(message):
    return message and [getattr(message, field) for field in FIELDS]


def order(extra=""):
    return framed(f"{ORDER.format(1, NOON, 'A', NOON)} {extra}".strip())


def random_order(chance):
    times = [f"2026061{chance.randint(5, 6)}-12:00:0{chance.randint(0, 1)}" for _ in range(2)]
    sent, transacted = (time + chance.choice(["", ".5", ".123", ".123456"]) for time in times)
    text = ORDER.format(chance.randint(1, 10**6), sent, "X" * chance.randint(1, 20), transacted)
    return framed(text + chance.choice(["", " 59=0", " 59=3", " 59=0 47=A", " 41=B"]))


def test_a_message_of_a_known_shape_reads_as_the_parser_reads_it():
    chance, known = random.Random(1), shapes.Shapes()
    for extra in ("", "59=0", "59=3", "59=0 47=A", "41=B"):
        teach(known, order(extra))
    for _ in range(500):
        frame = random_order(chance)
        assert reading(known.read(frame)) == reading(codec.parse(frame))


def test_a_damaged_message_is_read_as_the_parser_reads_it_or_left_to_it():
    chance, known, left = random.Random(2), shapes.Shapes(), 0
    for extra in ("", "59=0", "59=3", "59=0 47=A", "41=B"):
        teach(known, order(extra))
    for _ in range(5_000):
        body = codec.join_fields(codec.split_fields(random_order(chance))[2:-1])
        at = chance.randrange(len(body) - 1)
        noise = chance.choice([b"", b"0", b"9", b".", b"x", b"=", b"\x01", b"\x0110=000\x01", b"\x0111=B\x01"])
        frame = codec.frame(body[:at] + noise + body[min(at + chance.randint(0, 3), len(body) - 1) :])
        message = known.read(frame)
        left += message is None
        assert message is None or (reading(message) == reading(codec.parse(frame)) and not message.irregular)
    assert 2_500 < left < 4_900


@pytest.mark.parametrize("change", [(b"49=ALFA", b"49=BETA"), (b"40=2", b"40=1"), (b"21=1\x01", b"")])
def test_a_change_to_a_fixed_field_makes_a_new_shape(change):
    known = shapes.Shapes()
    teach(known, order())
    assert known.read(order().replace(*change)) is None


def test_a_message_with_a_data_field_is_never_learned():
    known = shapes.Shapes()
    teach(known, order("354=2 355=ab"))
    assert known.read(order("354=2 355=ab")) is None


def test_endless_new_shapes_push_out_the_old():
    known = shapes.Shapes()
    for number in range(shapes.MAX_SHAPES + 1):
        teach(known, order(f"1=A{number}"))
    assert known.read(order("1=A0")) is None
    assert known.read(order(f"1=A{shapes.MAX_SHAPES}")) is not None


def test_hundreds_of_shapes_that_part_early_are_all_kept():
    known = shapes.Shapes()
    frames = [framed(ORDER.format(1, f"{NOON} 1=A{number}", "A", NOON)) for number in range(900)]
    for frame in frames:
        teach(known, frame)
    assert all(known.read(frame) for frame in frames)
