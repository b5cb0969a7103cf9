"""The journal's framing: a header, then a checksummed record a turn, each a run of entries.

See docs/guarantees/journal.md.
"""

import struct
from collections.abc import Iterator
from typing import Final, NamedTuple
from zlib import crc32

from mypy_extensions import i64

from gateway.errors import UserError
from gateway.journal.storage import File
from specs.wire.speed.number_cache import NumberCache

MAGIC: Final = b"TESTFLOOR JOURNAL\n"
VERSION: Final = 2
OLDEST_VERSION: Final = 1  # each of its records is a sound one of every later format
HEADER: Final = MAGIC + VERSION.to_bytes(2, "little")

# Entry kinds
RECEIVED: Final = 1
SENT: Final = 2
SESSION: Final = 3
EVENTS: Final = 4
ORDERS: Final = 5
FINISHED: Final = 6
USED_IDS: Final = 7
SAVED_NUMBERS: Final = 8
STATE: Final = 9
NOTICE: Final = 10
INDEX: Final = 11  # these two in snapshots only
COVERS: Final = 12

SEQUENCE_BYTES: Final = 4  # a SENT entry starts with the number of its first message

# The port number of saved numbers that belong to no port.
NO_PORT: Final = 0xFFFF

# What a reader raises at a record whose checksum is right but whose contents are not.
NONSENSE: Final = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, struct.error)

# The length stands twice, once inverted, so that a damaged length is never mistaken for a torn tail.
_FRAME: Final = struct.Struct("<III")
_FRAME_BYTES: Final = 12
_LENGTHS_BYTES: Final = 8
_OWN_ZEROS: Final = 32  # more than end any record
_SECTOR_BYTES: Final = 512
_ALL_BITS: Final = 0xFFFFFFFF
_STAMP_BYTES: Final = 48
_ENTRY_BYTES: Final = 7
_READ_BYTES: Final = 1 << 20

_pack_frame: Final = _FRAME.pack
STAMP: Final = struct.Struct("<6q")
pack_stamp: Final = STAMP.pack
_entry_heads: Final = NumberCache(lambda head: head.to_bytes(_ENTRY_BYTES, "little"))


def pack_entry(kind: i64, port: i64, length: i64) -> bytes:
    return _entry_heads.of(kind | port << 8 | length << 24)


class Stamp(NamedTuple):
    """What every record starts with."""

    real_ns: int = 0
    market_ns: int = 0
    last_reference: int = 0
    last_stamp: int = 0
    last_match: int = 0
    last_event: int = 0


class Entry:
    def __init__(self, kind: int, port: int, body: bytes) -> None:
        self.kind = kind
        self.port = port
        self.body = body


class Record:
    def __init__(self, offset: int, payload: bytes) -> None:
        self.offset = offset
        self.end = offset + _FRAME_BYTES + len(payload)
        self.payload = payload

    def stamp(self) -> Stamp:
        return Stamp(*STAMP.unpack_from(self.payload))

    def entries(self) -> list[Entry]:
        payload = self.payload
        entries: list[Entry] = []
        at = _STAMP_BYTES
        while at < len(payload):
            end = at + _ENTRY_BYTES + u32_le(payload, at + 3)
            entries.append(Entry(payload[at], payload[at + 1] | payload[at + 2] << 8, payload[at + _ENTRY_BYTES : end]))
            at = end
        return entries

    def bodies(self, kind: int) -> list[bytes]:
        """Those of one kind of entry. The others are stepped over."""
        payload = self.payload
        bodies: list[bytes] = []
        at = _STAMP_BYTES
        while at + _ENTRY_BYTES <= len(payload):
            end = at + _ENTRY_BYTES + u32_le(payload, at + 3)
            if payload[at] == kind:
                bodies.append(payload[at + _ENTRY_BYTES : end])
            at = end
        return bodies


def u32_le(data: bytes, at: int) -> int:
    return data[at] | data[at + 1] << 8 | data[at + 2] << 16 | data[at + 3] << 24


def seal(payload: bytes) -> bytes:
    frame: bytes = _pack_frame(len(payload), len(payload) ^ _ALL_BITS, crc32(payload))
    return frame + payload


def damaged(file: File, offset: int, what: str) -> UserError:
    return UserError(f"{file.name} is damaged at offset {offset}: {what}", 500)


def unreadable(file: File, offset: int, error: Exception) -> UserError:
    return damaged(file, offset, f"a record cannot be read ({error})")


def check_header(file: File) -> int:
    """Returns the format."""
    header = file.read(0, len(HEADER))
    if len(header) < len(HEADER) or not header.startswith(MAGIC):
        raise damaged(file, 0, "it does not start as a journal does")
    version = int.from_bytes(header[len(MAGIC) :], "little")
    if not OLDEST_VERSION <= version <= VERSION:
        raise UserError(
            f"{file.name} has format {version} at offset {len(MAGIC)}, and this release reads up to format {VERSION}: "
            "upgrade Testfloor, or choose another --data-dir"
        )
    return version


def upgrade_header(file: File) -> None:
    """Before a record is added, so that an earlier release refuses the file and cannot misread it."""
    if check_header(file) < VERSION:
        file.overwrite(0, HEADER)


def read_records(file: File, offset: int = 0, read_bytes: int = _READ_BYTES) -> Iterator[Record]:
    """Verifies each record, and stops before a torn one: the file ends inside it, or zeros stand for its end."""
    if not offset:
        check_header(file)
        offset = len(HEADER)
    block, at = b"", 0
    while True:
        if at + _FRAME_BYTES > len(block):
            block, at = file.read(offset, read_bytes), 0
            if len(block) < _FRAME_BYTES:
                return
        length = u32_le(block, at)
        if length ^ _ALL_BITS != u32_le(block, at + 4) or length < _STAMP_BYTES:
            if _zeros_start(file, offset) < offset + _LENGTHS_BYTES:
                return
            raise damaged(file, offset, "a record's length fails its check")
        end = at + _FRAME_BYTES + length
        if end > len(block):
            if offset + _FRAME_BYTES + length > file.size():
                return
            end = _FRAME_BYTES + length
            block, at = file.read(offset, max(end, read_bytes)), 0
        record = Record(offset, block[at + _FRAME_BYTES : end])
        if crc32(record.payload) != u32_le(block, at + 8):
            if _is_cut_by_zeros(file, record):
                return
            raise damaged(file, offset, "a record fails its checksum")
        yield record
        offset, at = record.end, end


def _zeros_start(file: File, offset: int) -> int:
    """Where the zeros that end the file begin, looking no further back than `offset`."""
    end = file.size()
    while end > offset:
        start = max(offset, end - _READ_BYTES)
        kept = len(file.read(start, end - start).rstrip(b"\0"))
        if kept:
            return start + kept
        end = start
    return offset


def _is_cut_by_zeros(file: File, record: Record) -> bool:
    """A whole record may end in a few zeros, and damage to one of those must not pass for a power loss."""
    start, size = _zeros_start(file, record.offset), file.size()
    fills_a_sector = start <= (size - 1) // _SECTOR_BYTES * _SECTOR_BYTES  # a disk loses whole sectors
    return start < record.end and (size > record.end or size - start > _OWN_ZEROS or fills_a_sector)


def read_record(file: File, offset: int) -> Record:
    for record in read_records(file, offset, 4096):
        return record
    raise damaged(file, offset, "the file ends inside a record")
