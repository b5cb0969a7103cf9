import random
import struct

from specs.wire.speed.buffer import Buffer


def test_it_writes_what_struct_does_however_it_grows_and_shrinks():
    chance, buffer = random.Random(1), Buffer()
    for count in (1, 5_000, 0, 3):
        expected = b""
        for _ in range(count):
            number, text = chance.getrandbits(chance.randint(1, 63)), chance.randbytes(chance.randint(0, 100))
            signed = chance.choice([number, -number])
            buffer.reserve(33 + len(text) + len(text[3:9]))
            buffer.byte(number)
            buffer.u32_be(number)
            buffer.u64_be(number)
            buffer.decimal(signed)
            buffer.text(text)
            buffer.copy(text, 3, min(9, len(text)))
            expected += struct.pack(">BIQ", number % 256, number % 2**32, number) + b"%d" % signed + text + text[3:9]
        assert buffer.drain() == expected
