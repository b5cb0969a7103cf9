"""A port's lasting table of numbers by name, journalled a change at a time."""


class Register:
    def __init__(self, values: dict[bytes, int]) -> None:
        self.values = values
        self.changes: list[bytes] = []

    def set(self, key: bytes, value: int) -> None:
        self.values[key] = value
        self.changes.append(encode_change(key, value))

    def drain(self) -> bytes:
        changes = b"".join(self.changes)
        self.changes.clear()
        return changes


def encode_change(key: bytes, value: int) -> bytes:
    if b"\x01" in key:  # a client's token may hold any byte
        return b"%b\x01x%d\x01" % (key.hex().encode(), value)
    return b"%b\x01%d\x01" % (key, value)


def apply_changes(values: dict[bytes, int], changes: bytes) -> None:
    words = changes.split(b"\x01")
    for at in range(1, len(words), 2):
        key, number = words[at - 1], words[at]
        if number.startswith(b"x"):
            key, number = bytes.fromhex(key.decode()), number[1:]
        values[key] = int(number)
