"""The one list of the protocols that the exchange speaks."""

from importlib import import_module

from gateway.protocols.descriptor import Descriptor

_FOLDERS = (
    "fix",
    "core_fix",
    "flite",
    "ouch5",
    "ouch42",
    "rash",
    "drop",
    "itch",
    "glimpse",
    "options_fix",
    "options_feed",
    "cti",
)

_DESCRIPTORS: list[Descriptor] = [import_module(f"{__package__}.{folder}").DESCRIPTOR for folder in _FOLDERS]
PROTOCOLS = {descriptor.name: descriptor for descriptor in _DESCRIPTORS}


def protocols_with(**wanted: object) -> list[str]:
    """The names of those whose descriptors have these values, as in `protocols_with(role="orders")`."""
    return [name for name, each in PROTOCOLS.items() if all(getattr(each, key) == wanted[key] for key in wanted)]
