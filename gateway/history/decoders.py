"""Journalled bytes as messages with named fields. Nothing that a client sent makes it fail."""

import re
from collections.abc import Callable, Iterator
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from engine.options.series import osi
from engine.prices import DOLLAR, dollars
from gateway.validation import parse_price
from specs.wire import cti, itch, options_feed, ouch5, ouch42, rash, soup
from specs.wire.fix import codec, equities
from specs.wire.fix.dictionary import Dictionary
from specs.wire.fix.options import OPTIONS
from specs.wire.layout import Catalog, WireError

UNDECODABLE = "Undecodable"
_FIX_SECRETS = re.compile(rb"(?<=\x01)(0*(?:91|96|554|925)=)[^\x01]*")
_FIX_FRAMING = (8, 9, 10)
_TAG_PRICES = {field.name for field in ouch5.TAGS.values() if field.is_price}


class Decoded(NamedTuple):
    name: str
    fields: dict[str, Any]
    raw: bytes


def _masked(data: bytes) -> bytes:
    return _FIX_SECRETS.sub(lambda found: found[1] + b"*" * (len(found[0]) - len(found[1])), data)


def _fix(dictionary: Dictionary, data: bytes, inbound: bool) -> Iterator[Decoded]:
    for frame in codec.split(data):
        raw = _masked(frame)
        try:
            pairs = codec.split_fields(raw)
        except ValueError:
            yield _undecodable(raw, "its fields are not tag=value")
            continue
        values: dict[str, list[str]] = {}
        for tag, value in pairs:
            if tag not in _FIX_FRAMING:
                values.setdefault(dictionary.field_name(tag), []).append(value.decode("latin-1"))
        fields = {name: each[0] if len(each) == 1 else each for name, each in values.items()}
        yield Decoded(dictionary.message_name(dict(pairs).get(35, b"")), fields, raw)


def _soup(requests: Catalog, reports: Catalog, data: bytes, inbound: bool) -> Iterator[Decoded]:
    for packet in soup.split(data):
        raw = packet[soup.HEADER_BYTES :]
        try:
            layout = (requests if inbound else reports).layout_of(raw)
            fields = layout.decode(raw)
        except WireError as error:
            yield _undecodable(raw, str(error))
            continue
        for field in layout.fields:
            if field.is_price:
                fields[field.name] = dollars(fields[field.name] * DOLLAR // 10**field.decimals)
        for name, value in fields.pop("tags", {}).items():
            fields[name] = dollars(value) if name in _TAG_PRICES else value.hex() if type(value) is bytes else value
        yield Decoded(layout.name, fields, raw)


def _options(reports: Catalog, data: bytes, inbound: bool) -> Iterator[Decoded]:
    """A message that spells out its series gains the OSI symbol."""
    for message in _soup(Catalog(), reports, data, inbound):
        fields = message.fields
        if "strike" in fields:
            parts = [fields.get(f"expiration_{part}", 0) for part in ("year", "month", "day")]
            year, month, day = cti.unpack_date(fields["expiration"]) if "expiration" in fields else parts
            root, expiry = fields.get("underlying") or fields["security_symbol"], date(2000 + year, month, day)
            fields["symbol"] = osi(root, expiry, fields["option_kind"] == "C", parse_price(fields["strike"]))
            if "expiration" in fields:
                fields["expiration"] = expiry.isoformat()
        yield message


def _undecodable(raw: bytes, why: str) -> Decoded:
    return Decoded(UNDECODABLE, {"error": why, "bytes": raw.decode("latin-1")}, raw)


DECODERS: dict[str, Callable[[bytes, bool], Iterator[Decoded]]] = {
    "fix": partial(_fix, equities.FIX),
    "core-fix": partial(_fix, equities.CORE_FIX),
    "flite": partial(_fix, equities.FLITE),
    "drop": partial(_fix, equities.DROP),
    "options-fix": partial(_fix, OPTIONS),
    "ouch5": partial(_soup, ouch5.INBOUND, ouch5.OUTBOUND),
    "ouch42": partial(_soup, ouch42.INBOUND, ouch42.OUTBOUND),
    "rash": partial(_soup, rash.INBOUND, rash.OUTBOUND),
    "itch": partial(_soup, Catalog(), itch.MESSAGES),
    "glimpse": partial(_soup, Catalog(), itch.MESSAGES),
    "options-feed": partial(_options, options_feed.MESSAGES),
    "cti": partial(_options, cti.MESSAGES),
}


def decode(protocol: str, data: bytes, inbound: bool) -> Iterator[Decoded]:
    """`data` is whole FIX messages or Soup packets, end to end."""
    if protocol not in DECODERS:  # a later release wrote the journal
        yield _undecodable(data, f"this release does not know the protocol {protocol}")
        return
    try:
        yield from DECODERS[protocol](data, inbound)
    except ValueError as error:  # only a damaged journal has such bytes
        yield _undecodable(_masked(data), str(error))
