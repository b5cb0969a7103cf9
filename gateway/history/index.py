"""The file that says which of a journal's records have a key. It is only a cache, so any doubt means reading them all.

After its header come segments, each for the next stretch of the journal: a head, a table of pages, and the pages of
postings. A key's hash gives its page.
"""

import struct
from typing import NamedTuple
from zlib import crc32

from gateway.errors import UserError
from gateway.journal import records
from gateway.journal.index_keys import PLACE_BITS, by_page, hash_of, page_of
from gateway.journal.storage import File

HEADER = b"TESTFLOOR INDEX 1\n"

_POSTINGS_A_PAGE = 128
_POSTING_BYTES = 8
_HEAD = struct.Struct("<7Q")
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

    @property
    def pages(self) -> int:
        return self.postings // _POSTINGS_A_PAGE + 1

    def page_offset(self, page: int) -> int:
        return self.offset + _HEAD.size + _CHECKSUM.size + page * _PAGE.size

    def posting_offset(self, posting: int) -> int:
        return self.page_offset(self.pages) + posting * _POSTING_BYTES

    def checksum(self, page: int, data: bytes) -> int:
        """Differs by segment and page, so that neither another's bytes nor zeros pass for this page."""
        return crc32(data, crc32(_HEAD.pack(*self), page))


def encode_segment(segment: Segment, postings: list[int]) -> bytes:
    head, first = _HEAD.pack(*segment), 0
    table, bodies = [], []
    for page, some in enumerate(by_page(postings, segment.pages)):
        bodies.append(struct.pack(f"<{len(some)}Q", *some))
        table.append(_PAGE.pack(first, len(some), segment.checksum(page, bodies[-1])))
        first += len(some)
    return b"".join([head, _CHECKSUM.pack(crc32(head)), *table, *bodies])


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

    def offsets(self, segment: Segment, key: bytes) -> list[int] | None:
        """The records that have the key, and rarely another, in order. None if the page is damaged."""
        assert self._file is not None
        hashed = hash_of(key, segment.start)
        page = page_of(hashed, segment.pages)
        row = self._file.read(segment.page_offset(page), _PAGE.size)
        if len(row) < _PAGE.size:
            return None
        first, count, checksum = _PAGE.unpack(row)
        if first + count > segment.postings:
            return None
        data = self._file.read(segment.posting_offset(first), count * _POSTING_BYTES)
        if segment.checksum(page, data) != checksum:
            return None
        postings, lowest = struct.unpack(f"<{count}Q", data), hashed << PLACE_BITS
        return [segment.start + posting - lowest for posting in postings if posting >> PLACE_BITS == hashed]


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
