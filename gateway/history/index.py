"""The file that says which of a journal's records have a key. It is only a cache, so any doubt means reading them all.

After its header come segments, each for the next stretch of the journal: a head, a table of pages, and the pages of
postings. A key gives its page.
"""

import struct
from typing import NamedTuple
from zlib import crc32

from gateway.errors import UserError
from gateway.journal import records
from gateway.journal.index_keys import PLACE_BITS, POSTING_BYTES, Postings, page_of
from gateway.journal.storage import File

HEADER = b"TESTFLOOR INDEX 2\n"

_HEAD = struct.Struct("<8Q")
_CHECKSUM = struct.Struct("<I")
_PAGE = struct.Struct("<3I")  # its first posting, their count and their checksum


class Segment(NamedTuple):
    offset: int  # in the index; the next four are in the journal
    start: int
    end: int
    last_offset: int
    roster_offset: int  # of the latest record so far that lists the ports, or 0
    last_checksum: int
    postings: int
    pages: int

    def page_offset(self, page: int) -> int:
        return self.offset + _HEAD.size + _CHECKSUM.size + page * _PAGE.size

    def posting_offset(self, posting: int) -> int:
        return self.page_offset(self.pages) + posting * POSTING_BYTES

    def seed(self) -> int:
        """A page's checksum starts from this and its number, so that neither another's bytes nor zeros pass for it."""
        return crc32(_HEAD.pack(*self))


def encode_segment(segment: Segment, postings: Postings) -> bytes:
    seed, first = segment.seed(), 0
    table, bodies = [], [page.drain() for page in postings.pages]
    for page, body in enumerate(bodies):
        count = len(body) // POSTING_BYTES
        table.append(_PAGE.pack(first, count, crc32(body, seed ^ page)))
        first += count
    return b"".join([_HEAD.pack(*segment), _CHECKSUM.pack(seed), *table, *bodies])


def keys_in(postings: Postings) -> set[int]:
    return {posting >> PLACE_BITS for page in postings.pages for posting in _unpack(page.drain())}


def _unpack(data: bytes | bytearray) -> tuple[int, ...]:
    return struct.unpack(f">{len(data) // POSTING_BYTES}Q", data)


class JournalIndex:
    """Has the segments that are whole and that describe the first `size` bytes of this very journal."""

    def __init__(self, file: File | None, journal: File, size: int) -> None:
        self._file = file
        self.segments = _read_heads(file) if file is not None else []
        while self.segments and not _describes(self.segments[-1], journal, size):
            self.segments.pop()

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    @property
    def end(self) -> int:
        """Where the part of the journal begins that is not indexed."""
        return self.segments[-1].end if self.segments else len(records.HEADER)

    @property
    def size(self) -> int:
        """Where the next segment belongs."""
        return self.segments[-1].posting_offset(self.segments[-1].postings) if self.segments else len(HEADER)

    def offsets(self, segment: Segment, key: int) -> list[int] | None:
        """The records that have the key, and rarely another, in order. None if the page is damaged."""
        assert self._file is not None
        page = page_of(key, segment.start, segment.pages)
        row = self._file.read(segment.page_offset(page), _PAGE.size)
        if len(row) < _PAGE.size:
            return None
        first, count, checksum = _PAGE.unpack(row)
        if first + count > segment.postings:
            return None
        data = self._file.read(segment.posting_offset(first), count * POSTING_BYTES)
        if crc32(data, segment.seed() ^ page) != checksum:
            return None
        lowest = key << PLACE_BITS
        return [segment.start + posting - lowest for posting in _unpack(data) if posting >> PLACE_BITS == key]


def _read_heads(file: File) -> list[Segment]:
    if file.read(0, len(HEADER)) != HEADER:
        return []
    segments: list[Segment] = []
    offset, start, size = len(HEADER), len(records.HEADER), file.size()
    while True:
        data = file.read(offset, _HEAD.size + _CHECKSUM.size)
        head = data[: _HEAD.size]
        if data[_HEAD.size :] != _CHECKSUM.pack(crc32(head)):
            return segments
        segment = Segment(*_HEAD.unpack(head))
        if (segment.offset, segment.start) != (offset, start) or segment.posting_offset(segment.postings) > size:
            return segments
        segments.append(segment)
        offset, start = segment.posting_offset(segment.postings), segment.end


def _describes(segment: Segment, journal: File, size: int) -> bool:
    if segment.end > size:
        return False
    try:
        last = records.read_record(journal, segment.last_offset)
    except UserError:
        return False  # no record starts there; if the journal is at fault, reading it will say so
    return (last.end, crc32(last.payload)) == (segment.end, segment.last_checksum)
