"""Adds to a journal's index. It works from the files alone, in another process than the exchange."""

from zlib import crc32

from gateway.history.index import HEADER, Segment, encode_segment
from gateway.history.reader import Journal
from gateway.journal.index_keys import POSTING_BYTES, Postings
from gateway.journal.storage import Storage, index_name

MOST_BYTES = 32 << 20  # of journal in a segment, which bounds the memory for building it
BYTES_A_PAGE = 12 << 10  # of journal, for each page of its segment


def extend_index(storage: Storage, serial: int, most_bytes: int = MOST_BYTES) -> int:
    """Adds one segment, if there is a record to add. Returns how much of the journal is then indexed."""
    with Journal(storage, serial) as journal:
        index = journal.index
        start, last = index.end, None
        postings = Postings(start, min(journal.size - start, most_bytes) // BYTES_A_PAGE + 1)
        for last in journal.turns(start):
            journal.post(last, postings)
            if last.end - start >= most_bytes:
                break
        if last is None:
            return start
        count, pages = sum(page.size for page in postings.pages) // POSTING_BYTES, len(postings.pages)
        segment = Segment(
            index.size, start, last.end, last.offset, journal.roster_offset, crc32(last.payload), count, pages
        )
        if not index.segments:
            storage.create(index_name(journal.name), HEADER)
        _append(storage, index_name(journal.name), segment.offset, encode_segment(segment, postings))
        return segment.end


def _append(storage: Storage, name: str, offset: int, data: bytes) -> None:
    file = storage.open(name)
    try:
        file.truncate(offset)  # drops what is torn, or is not of this journal
        file.append(data)
    except OSError:
        file.truncate(offset)  # the journal needs what room is left
        raise
    finally:
        file.close()
