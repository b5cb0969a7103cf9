"""Fixed-width messages, described once for the ports, the client and the log."""

import struct
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

from specs.wire.position import Overlay, Position


class WireError(ValueError):
    """Bytes that are not the message they claim to be, or a value that its field cannot hold."""


@cache
def _size_of(code: str) -> int:
    return struct.calcsize(">" + code)


class Field(NamedTuple):
    name: str
    code: str  # in the notation of `struct`
    is_price: bool = False
    radix: int = 0  # a number held in a byte string: 10 for ASCII digits, 256 for an odd binary width
    decimals: int = 4  # of a price

    @property
    def size(self) -> int:
        return _size_of(self.code)

    @property
    def is_text(self) -> bool:
        return self.code[-1] in "sc" and not self.radix

    def encode(self, value: Any) -> bytes:
        try:
            if self.is_text:
                raw = str(value or "").encode("latin-1").ljust(self.size)
            elif self.radix == 10:
                raw = b"%0*d" % (self.size, value or 0)
            elif self.radix:
                raw = int(value or 0).to_bytes(self.size)
            else:
                raw = struct.pack(">" + self.code, value or 0)
        except (struct.error, OverflowError, TypeError, ValueError):
            raw = b""
        if len(raw) != self.size:
            raise WireError(f"{self.name} cannot hold {value!r}")
        return raw

    def decode(self, raw: bytes) -> Any:
        if self.is_text:
            return raw.decode("latin-1").rstrip(" ")
        if self.radix != 10:
            return int.from_bytes(raw, signed=self.code == "i")
        if not raw.strip().isdigit():
            raise WireError(f"{self.name} is not a number: {raw!r}")
        return int(raw)


def unsigned(name: str, size: int) -> Field:
    code = {1: "B", 2: "H", 4: "I", 8: "Q"}.get(size)
    return Field(name, code) if code else Field(name, f"{size}s", radix=256)


def price(name: str, size: int, decimals: int = 4) -> Field:
    return unsigned(name, size)._replace(is_price=True, decimals=decimals)


def signed_price(name: str) -> Field:
    return Field(name, "i", is_price=True)


def text(name: str, size: int = 1) -> Field:
    return Field(name, "c" if size == 1 else f"{size}s")


def digits(name: str, size: int, is_price: bool = False) -> Field:
    return Field(name, f"{size}s", is_price, radix=10)


TYPE = text("type")


class Form:
    """Fields end to end. The bytes may stop before any of the `trailing` fields, which `size` leaves out."""

    def __init__(self, *fields: Field, trailing: tuple[Field, ...] = ()) -> None:
        self.fields = fields
        self.trailing = trailing
        self.positions: dict[str, Position] = {}
        end = 0
        for field in fields + trailing:
            start, end = end, end + field.size
            self.positions[field.name] = Position(start, end)
        self.size = sum(field.size for field in fields)
        self.longest = end

    def position(self, first: str, last: str = "") -> Position:
        """Of one field, or of those from `first` to `last`."""
        return Position(self.positions[first].start, self.positions[last or first].end)

    def run(self, first: str, last: str = "") -> tuple[Field, ...]:
        """The fields from `first` to `last`, for another form that repeats them."""
        names = [field.name for field in self.fields]
        return self.fields[names.index(first) : names.index(last or first) + 1]

    def overlay(self, source: "Form", *names: str) -> Overlay:
        """Copies these fields of a `source` over this form's fields of the same names."""
        return Overlay([(source.position(name), self.position(name)) for name in names])

    def split(self, data: bytes) -> dict[str, str]:
        """Each field as it stands, padding and all. A trailing one that is absent is empty."""
        return {name: position.of(data).decode("latin-1") for name, position in self.positions.items()}


class Layout(Form):
    """One message. `pack` and `unpack` are the ports' fast way: every field but the trailing ones, text padded."""

    def __init__(self, kind: str, name: str, *fields: Field, trailing: tuple[Field, ...] = ()) -> None:
        super().__init__(*(fields if TYPE in fields else (TYPE, *fields)), trailing=trailing)
        self.kind = kind
        self.name = name
        layout = struct.Struct(">" + "".join(field.code for field in self.fields))
        self.pack = layout.pack
        self.unpack = layout.unpack_from
        self._blanks = {field.name: field.encode(None) for field in self.fields + trailing}

    def encode(self, values: Mapping[str, Any]) -> bytes:
        """Fields that `values` leaves out are zero or blank."""
        if unknown := values.keys() - self._blanks.keys():
            raise WireError(f"{self.name} has no field {min(unknown)}")
        fields = self.fields + self.trailing if any(field.name in values for field in self.trailing) else self.fields
        given, blanks = {**values, TYPE.name: self.kind}, self._blanks
        return b"".join([each.encode(given[each.name]) if each.name in given else blanks[each.name] for each in fields])

    def decode(self, message: bytes) -> dict[str, Any]:
        if len(message) < self.size:
            raise WireError(f"{self.name} needs {self.size} bytes, not {len(message)}")
        values, offset = {}, 0
        for field in self.fields + self.trailing:
            if offset + field.size > len(message):
                break
            values[field.name] = field.decode(message[offset : offset + field.size])
            offset += field.size
        return values


class Catalog:
    """The messages of one protocol in one direction."""

    def __init__(self, *layouts: Layout, type_offset: int = 0) -> None:
        self.layouts = {layout.kind: layout for layout in layouts}
        self.type_offset = type_offset

    def layout_of(self, message: bytes) -> Layout:
        kind = message[self.type_offset : self.type_offset + 1].decode("latin-1")
        if kind not in self.layouts:
            raise WireError(f"unknown message type {kind!r}")
        return self.layouts[kind]

    def decode(self, message: bytes) -> dict[str, Any]:
        return self.layout_of(message).decode(message)

    def encode(self, values: Mapping[str, Any]) -> bytes:
        return self.layouts[values["type"]].encode(values)
