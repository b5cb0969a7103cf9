"""What FIX 4.0 and 4.1 change. Nasdaq has one set of tables for all three, so application tags stay as in 4.2."""

import re
from typing import Final

from specs.wire.fix import codec

FIX_40: Final = b"FIX.4.0"
FIX_41: Final = b"FIX.4.1"
FIX_42: Final = b"FIX.4.2"
VERSIONS: Final = (FIX_40, FIX_41, FIX_42)

# Before 4.2, the EndSeqNo (16) that means "to the end".
OLDER_INFINITY: Final = 999_999

_NEWER_REJECT_TAGS: Final = frozenset({371, 372, 373, 379, 380})
_FRACTIONS: Final = re.compile(rb"((?:^|\x01)(?:60|122|126)=\d{8}-\d\d:\d\d:\d\d)\.\d+")


def version_of(frame: bytes) -> bytes:
    """BeginString (8)."""
    return frame.partition(b"\x01")[0].removeprefix(b"8=")


def in_older_version(kind: bytes, body: bytes) -> tuple[bytes, bytes]:
    """The type and body of a message as 4.0 and 4.1 have it: one plain kind of reject, and times in whole seconds."""
    if kind == b"3" or kind == b"j":
        kind = b"3"
        body = codec.join_fields([field for field in codec.split_fields(body) if field[0] not in _NEWER_REJECT_TAGS])
    return kind, _FRACTIONS.sub(rb"\1", body)
