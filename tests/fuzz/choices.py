"""A fuzzer's bytes read as a run of choices, so that every input is a nearly valid conversation."""

EDGES = sorted(
    {0, 1, 99, 100, 101, 9_999, 99_998, 100_100, 999_999, 1_999_999_900, 2 * 10**9, 2**64 + 100, 2**64 + 100_000}
    | {2**bits + step for bits in (7, 8, 15, 16, 31, 32, 62, 63, 64) for step in (-1, 0, 1)}
    | {10**digits + step for digits in (6, 9, 12, 13, 14, 15, 16, 18, 19) for step in (-1, 0)}
    | {2**bits // 10_000 + step for bits in (63, 64) for step in (0, 1, 11)}
)
ODD_TEXTS = (
    b"", b" ", b"-", b".", b"-0", b"+1", b" 1", b"1 ", b"1_0", b"1e3", b"nan", b"0x10", b"1.2.3", b"\xb2", b"\xff",
    b"\0", b"\1", b"\n", b"=", b"%s", b"0.00001", b"10.00005", b"A" * 300, b"9" * 5000, b"0" * 5000 + b"1",
    b"1." + b"0" * 5000, b"00000101", b"99991231", b"20270230", b"00000101-00:00:00", b"99991231-23:59:60.999",
    b"20240229-00:00:00.1", b"21000229-12:00:00", b"20260615-14:00:30", b"20260615-14:00:00.123456789012",
)  # fmt: skip
CODES = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZfdy +-*"


class Choices:
    """Once the bytes run out every choice is the first, which is always to leave things as they are."""

    def __init__(self, data):
        self._data = data
        self._at = 0

    def take(self, count):
        self._at += count
        return self._data[self._at - count : self._at].ljust(count, b"\0")

    def below(self, bound):
        return int.from_bytes(self.take(1 if bound <= 256 else 3)) % bound

    def pick(self, options):
        return options[self.below(len(options))]

    def rarely(self, one_in=8):
        return self.below(one_in) == one_in - 1

    def steps(self, most):
        return (step for step in range(most) if self._at < len(self._data))

    def changes(self):
        return range(self.pick((0, 0, 0, 1, 1, 1, 2, 4)))

    def number(self):
        return self.pick(EDGES) if self.below(3) else int.from_bytes(self.take(self.pick((1, 1, 2, 4, 8))))

    def code(self):
        return self.take(1) if self.rarely() else bytes([self.pick(CODES)])

    def text(self):
        match self.below(6):
            case 0 | 1:
                return self.code()
            case 2:
                return self.pick(ODD_TEXTS)
            case 3:
                return b"%d" % self.number()
            case 4:
                return b"%b%d.%0*d" % (self.pick((b"", b"", b"-")), self.number(), self.below(6), self.below(100))
        return self.take(self.below(12))

    def damage(self, data):
        """One change that knows nothing of the format."""
        at = self.below(len(data) + 1)
        match self.below(7):
            case 0 | 1:
                return data[:at] + self.code() + data[at + 1 :]
            case 2 | 3:
                size = self.pick((1, 2, 4, 8))
                number = (self.number() % 256**size).to_bytes(size, self.pick(("big", "little")))
                return data[:at] + number + data[at + size :]
            case 4:
                return data[:at] + self.text() + data[at:]
            case 5:
                return data[:at] + data[at + 1 + self.below(8) :]
        return data[:at]

    def spoil(self, data):
        for _ in self.changes():
            data = self.damage(data)
        return data

    def value(self, field):
        """Bytes of the width of a fixed field."""
        if field.is_text:
            return (self.code() if field.size == 1 else self.text()).ljust(field.size)[: field.size]
        if field.radix == 10:
            return self.text().rjust(field.size, b"0")[-field.size :]
        return (self.number() % 256**field.size).to_bytes(field.size)

    def vary(self, layout, message):
        """Changes whole fields, and now and then the bytes."""
        for _ in self.changes():
            index = self.below(len(layout.fields))
            at, field = sum(each.size for each in layout.fields[:index]), layout.fields[index]
            message = message[:at] + self.value(field) + message[at + field.size :]
        return self.damage(message) if self.rarely() else message
