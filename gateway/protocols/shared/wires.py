"""A protocol's messages, and how they are read back from the journal. Nothing that a client sent makes that fail."""

import re
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any, Literal, NamedTuple

from engine.options.series import osi
from engine.prices import DOLLAR, dollars
from gateway.protocols.shared.request_keys import FixRequestKeys, RequestKeys, SoupRequestKeys
from gateway.validation import parse_price
from specs.wire import soup
from specs.wire.fix import codec
from specs.wire.fix.dictionary import Dictionary, TagsByType
from specs.wire.fix.versions import VERSIONS
from specs.wire.layout import Catalog, WireError

# mypyc: skip

SessionLayer = Literal["fix", "soup"]
NamedFields = Mapping[str, Any]

UNDECODABLE = "Undecodable"
TOKEN_BYTES = 14

_FIX_SECRETS = re.compile(rb"(?<=\x01)(0*(?:91|96|554|925)=)[^\x01]*")
_FIX_FRAMING = (8, 9, 10)
_SYMBOLS = ("Symbol", "symbol", "stock")
_SOUP_NAMES = (*_SYMBOLS, "clordid", "token", "previous_token")


class Decoded(NamedTuple):
    name: str
    fields: dict[str, Any]
    raw: bytes


class Wire:
    session_layer: SessionLayer
    # A longer read takes several turns, so that the client reads the first answers meanwhile, and others get their
    # turns. Each layer's figure is about 150 requests.
    turn_bytes: int
    request_keys = RequestKeys()

    def decode(self, data: bytes, inbound: bool) -> Iterator[Decoded]:
        """`data` is whole FIX messages or Soup packets, end to end."""
        raise NotImplementedError

    def request_ids(self, data: bytes) -> Iterator[tuple[bytes, bytes]]:
        """Each id that a request has of its own, with the client id of the order that it concerns."""
        return iter(())

    def id_patterns(self, client_id: bytes) -> list[bytes]:
        """Regular expressions, one of which is found in any record where a request or an order takes this id."""
        return []

    def concerns(self, symbol: str, fields: NamedFields) -> bool | None:
        """Whether a decoded message is about this symbol; None if it names none."""
        named = [each.upper() for name in _SYMBOLS if fields.get(name) for each in values_of(fields[name])]
        return symbol in named if named else None


class FixWire(Wire):
    session_layer = "fix"
    turn_bytes = 24_576
    request_keys = FixRequestKeys()

    def __init__(
        self,
        dictionary: Dictionary,
        versions: tuple[bytes, ...] = VERSIONS,
        unsupported: Mapping[str, TagsByType] | None = None,
    ) -> None:
        """`unsupported` has the dialect's tags that a venue lacks, by its rules."""
        self.dictionary = dictionary
        self.versions = versions
        self._by_rules = {rules: dictionary.ignoring(tags) for rules, tags in (unsupported or {}).items()}

    def dictionary_on(self, rules: str) -> Dictionary:
        return self._by_rules.get(rules, self.dictionary)

    def decode(self, data: bytes, inbound: bool) -> Iterator[Decoded]:
        for frame in codec.split(data):
            raw = without_secrets(frame)
            try:
                pairs = codec.split_fields(raw)
            except ValueError:
                yield undecodable(raw, "its fields are not tag=value")
                continue
            values: dict[str, list[str]] = {}
            for tag, value in pairs:
                if tag not in _FIX_FRAMING:
                    values.setdefault(self.dictionary.field_name(tag), []).append(value.decode("latin-1"))
            fields = {name: each[0] if len(each) == 1 else each for name, each in values.items()}
            yield Decoded(self.dictionary.message_name(dict(pairs).get(35, b"")), fields, raw)

    def request_ids(self, data: bytes) -> Iterator[tuple[bytes, bytes]]:
        start = 0
        while (end := int(codec.frame_end(data, start))) > start:
            fields = codec.fields_of(data[start:end])
            if 11 in fields and 41 in fields:
                yield fields[11], fields[41]
            start = end

    def id_patterns(self, client_id: bytes) -> list[bytes]:
        return [re.escape(b"\x0111=%b\x01" % client_id)]


class SoupWire(Wire):
    session_layer = "soup"
    turn_bytes = 6_144

    def __init__(self, reports: Catalog, requests: Catalog | None = None) -> None:
        self.reports = reports
        self.requests = requests or Catalog()
        names = {
            ord(kind): [position for name, position in layout.positions.items() if name in _SOUP_NAMES]
            for kind, layout in self.requests.layouts.items()
        }
        self.request_keys = SoupRequestKeys(names)

    def decode(self, data: bytes, inbound: bool) -> Iterator[Decoded]:
        for raw in soup_messages(data):
            try:
                layout = (self.requests if inbound else self.reports).layout_of(raw)
                fields = layout.decode(raw)
            except WireError as error:
                yield undecodable(raw, str(error))
                continue
            for field in layout.fields:
                if field.is_price:
                    fields[field.name] = dollars(fields[field.name] * DOLLAR // 10**field.decimals)
            self.elaborate(fields)
            yield Decoded(layout.name, fields, raw)

    def elaborate(self, fields: dict[str, Any]) -> None:
        """Puts into words what a layout alone cannot."""


class TokenWire(SoupWire):
    """Orders are named by a token."""

    def id_patterns(self, client_id: bytes) -> list[bytes]:
        return [re.escape(client_id.ljust(TOKEN_BYTES))]


def soup_messages(data: bytes) -> Iterator[bytes]:
    return (packet[soup.HEADER_BYTES :] for packet in soup.split(data))


def values_of(value: object) -> list[str]:
    """A FIX tag that repeats, as in a pair of orders, has a list."""
    return value if isinstance(value, list) else [str(value)]


def osi_symbol_in(fields: NamedFields, expiry: date) -> str:
    """The OSI symbol of a series that an options feed spells out."""
    root = fields.get("underlying") or fields["security_symbol"]
    return osi(root, expiry, fields["option_kind"] == "C", parse_price(fields["strike"]))


def without_secrets(data: bytes) -> bytes:
    return _FIX_SECRETS.sub(lambda found: found[1] + b"*" * (len(found[0]) - len(found[1])), data)


def undecodable(raw: bytes, why: str) -> Decoded:
    return Decoded(UNDECODABLE, {"error": why, "bytes": raw.decode("latin-1")}, raw)
