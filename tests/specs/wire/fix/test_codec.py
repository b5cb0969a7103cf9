"""Seeded properties of the codec, against simplefix and the standard library."""

import calendar
import random
import string
from decimal import Decimal

import pytest
import simplefix

from specs.wire.fix import codec
from specs.wire.fix.datatypes import (
    ABSENT,
    MALFORMED,
    SCALE,
    UNFIT,
    Timestamps,
    format_decimal,
    parse_decimal,
    parse_timestamp,
)
from specs.wire.fix.equities import FIX
from specs.wire.fix.reader import Reader

SEEDS = range(5)


def read(frame):
    return Reader(FIX, False).read(frame)


def digits(chance, most):
    return "".join(chance.choices("0001234599", k=chance.randint(0, most)))


def decimal_text(chance):
    text = digits(chance, 9) + chance.choice(["", ".", f".{digits(chance, 4)}{'0' * chance.randint(0, 5)}"])
    return chance.choice(["", "", "-"]) + (text if text.strip(".") else "0")


def random_fields(chance):
    def word():
        return "".join(chance.choices(string.printable + "\xe9\xff", k=chance.randint(1, 12))).encode("latin-1")

    header = [[(34, b"%d" % chance.randint(1, 10**9))], [(49, word())], [(56, word())], [(52, b"20260615-14:00:00")]]
    body = [[(tag, word())] for tag in chance.sample([11, 41, 55, 37, 1, 58, 109, 9140, 22204], chance.randint(0, 9))]
    body += [[(tag, decimal_text(chance).encode())] for tag in chance.sample([38, 44], chance.randint(0, 2))]
    for length_tag in chance.sample([90, 95, 212, 348, 354, 364], chance.randint(0, 2)):
        data = chance.randbytes(chance.randint(0, 9)) + chance.choice([b"\x01", b"\x0110=000\x01", b"8=FIX.4.2\x01"])
        body.append([(length_tag, b"%d" % len(data)), (length_tag + 1, data)])
    chance.shuffle(header)
    chance.shuffle(body)
    return [(35, chance.choice([b"D", b"0", b"PQ"])), *(field for run in header + body for field in run)]


def encoded_by_simplefix(fields):
    message = simplefix.FixMessage()
    for tag, value in [(8, b"FIX.4.2"), *fields]:
        message.append_pair(tag, value)
    return message.encode()


def scaled(value):
    return ABSENT if value is None else Decimal(value.decode()) * SCALE


def read_stream(pieces):
    """The sound frames, read as a session reads them."""
    frames, unread = [], b""
    for piece in pieces:
        unread, start = unread + piece, 0
        while end := codec.frame_end(unread, start):
            if end > 0:
                frames.append(unread[start:end])
            start = abs(end)
        unread = unread[start:]
    return frames


@pytest.mark.parametrize("seed", SEEDS)
def test_we_write_and_read_what_simplefix_does(seed):
    chance = random.Random(seed)
    for _ in range(200):
        fields = random_fields(chance)
        frame = encoded_by_simplefix(fields)
        assert codec.frame(codec.join_fields(fields)) == frame
        parser = simplefix.FixParser()
        parser.append_buffer(frame)
        theirs, ours = parser.get_message(), read(frame)
        assert codec.split_fields(frame) == [(int(tag), value) for tag, value in theirs.pairs]
        texts = [ours.type, ours.sender, ours.target, ours.client_id, ours.original_id, ours.symbol]
        assert texts == [theirs.get(tag) or b"" for tag in (35, 49, 56, 11, 41, 55)]
        assert ours.sequence == int(theirs.get(34))
        if ours.type == b"D":
            assert (ours.quantity, ours.price) == (scaled(theirs.get(38)), scaled(theirs.get(44)))
            assert codec.split_fields(ours.instructions) == [field for field in fields if field[0] in (109, 9140)]


@pytest.mark.parametrize("seed", SEEDS)
def test_sound_frames_come_out_whole_at_every_split(seed):
    chance = random.Random(seed)
    frames = [encoded_by_simplefix(random_fields(chance)) for _ in range(4)]
    data = b"".join(frames)
    assert codec.split(data) == read_stream(bytes([byte]) for byte in data) == frames
    for cut in range(len(data) + 1):
        assert read_stream([data[:cut], data[cut:]]) == frames, cut


@pytest.mark.parametrize("seed", range(20))
def test_a_damaged_stream_gives_the_same_frames_at_every_split(seed):
    chance = random.Random(seed)
    frames = [encoded_by_simplefix(random_fields(chance)) for _ in range(5)]
    for place in chance.sample(range(1, 5), 2):
        at = chance.choice([chance.randrange(18), chance.randrange(len(frames[place]))])
        noise = chance.choice([b"", b"8", b"8=", b"8=FIX", b"\x01", b"58=x\x019=40\x01", chance.randbytes(3)])
        frames[place] = frames[place][:at] + noise + frames[place][at + chance.randint(0, 9) :]
    data = b"".join(frames)
    whole = read_stream([data])
    assert whole[0] == frames[0]
    assert read_stream(bytes([byte]) for byte in data) == whole
    for cut in range(len(data)):
        assert read_stream([data[:cut], data[cut:]]) == whole, cut


@pytest.mark.parametrize("seed", SEEDS)
def test_whatever_parses_can_be_split(seed):
    chance = random.Random(seed)
    words = [
        b"354=3",
        b"354=30",
        b"355=a\x01b",
        b"355=a",
        b"95=0",
        b"96=",
        b"11=A",
        b"38=x",
        b"-1=a",
        b"=",
        b"x",
        b"1=2",
    ]
    parsed = 0
    for _ in range(500):
        frame = codec.frame(b"\x01".join([b"35=D", *chance.choices(words, k=chance.randint(0, 5)), b""]))
        if message := read(frame):
            parsed += 1
            whole = codec.split_fields(frame)
            assert codec.join_fields(whole) == frame
            assert codec.split_fields(message.own_fields) == [field for field in whole if field[0] == 1]
    assert 100 < parsed < 500


@pytest.mark.parametrize("seed", SEEDS)
def test_a_decimal_is_read_and_written_exactly(seed):
    chance = random.Random(seed)
    for _ in range(500):
        text = decimal_text(chance).encode()
        number = parse_decimal(text, 0, len(text))
        assert number == scaled(text) == scaled(format_decimal(number))


@pytest.mark.parametrize("text", [b"", b".", b"-", b"+1", b"1e3", b"1.2.3", b" 1", b"1,000", b"--1", b"1-"])
def test_what_is_not_a_decimal_is_malformed(text):
    assert parse_decimal(text, 0, len(text)) == MALFORMED


@pytest.mark.parametrize("text", [b"10.00001", b"0.000000000000000000001", b"9" * 14, b"-" + b"9" * 40])
def test_a_decimal_that_does_not_fit_is_never_rounded(text):
    assert parse_decimal(text, 0, len(text)) == UNFIT


@pytest.mark.parametrize("seed", SEEDS)
def test_a_timestamp_is_read_as_the_calendar_has_it(seed):
    chance = random.Random(seed)
    for _ in range(1000):
        year, month = chance.choice([2000, 2100, chance.randint(1970, 2200)]), chance.randint(1, 12)
        day = chance.choice([chance.randint(1, 31), chance.randint(28, 31)])
        parts = (year, month, day, chance.randint(0, 23), chance.randint(0, 59), chance.randint(0, 60))
        fraction = digits(chance, 9)
        text = b"%04d%02d%02d-%02d:%02d:%02d" % parts + f".{fraction}".rstrip(".").encode()
        exists = day <= calendar.monthrange(year, month)[1]
        expected = calendar.timegm(parts) * 1000 + int(f"{fraction}000"[:3]) if exists else MALFORMED
        assert parse_timestamp(text, 0, len(text)) == expected, text


@pytest.mark.parametrize(
    "text", [b"20260615", b"20260615-24:00:00", b"20261315-00:00:00", b"20260615 14:00:00", b"20260615-14:00:00."]
)
def test_what_is_not_a_timestamp_is_malformed(text):
    assert parse_timestamp(text, 0, len(text)) == MALFORMED


def test_a_time_is_written_as_simplefix_writes_it():
    chance, timestamps, time_ms = random.Random(0), Timestamps(), 1_781_532_000_000
    for _ in range(500):
        time_ms += chance.choice([0, 1, 7, 999, 86_400_000])
        message = simplefix.FixMessage()
        message.append_utc_timestamp(52, (time_ms + 0.5) / 1000)
        assert timestamps.format(time_ms * 10**6 + 500_000) == message.get(52)
