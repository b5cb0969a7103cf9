"""What a port's configuration and its dialect say of a FIX session."""

# mypyc: skip

from dataclasses import dataclass

from specs.wire.fix.dictionary import Dictionary


@dataclass(frozen=True)
class FixSettings:
    comp_ids: list[bytes]  # the exchange's, the usual one first
    client_comp_id: bytes
    dictionary: Dictionary
    versions: list[bytes]  # that a Logon may have
    strict: bool
    ignore_reset: bool
