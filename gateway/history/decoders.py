"""Journalled bytes as messages with named fields."""

from collections.abc import Iterator

from gateway.protocols.registry import PROTOCOLS
from gateway.protocols.shared.wires import Decoded, Wire, undecodable, without_secrets


def decode(protocol: str, data: bytes, inbound: bool) -> Iterator[Decoded]:
    """`data` is whole FIX messages or Soup packets, end to end."""
    if protocol not in PROTOCOLS:  # a later release wrote the journal
        yield undecodable(data, f"this release does not know the protocol {protocol}")
        return
    try:
        yield from PROTOCOLS[protocol].wire.decode(data, inbound)
    except ValueError as error:  # only a damaged journal has such bytes
        yield undecodable(without_secrets(data), str(error))


def wire_of(protocol: str) -> Wire:
    """The house, and a later release's protocol, get one that knows no messages."""
    return PROTOCOLS[protocol].wire if protocol in PROTOCOLS else Wire()
