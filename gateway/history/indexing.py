"""Adds to a journal's index. It works from the files alone, in another process than the exchange."""

from zlib import crc32

from gateway.history.decoders import wire_of
from gateway.history.index import HEADER, Segment, encode_segment
from gateway.history.reader import Journal
from gateway.journal import records
from gateway.journal.index_keys import add_postings, record_keys
from gateway.journal.storage import Storage, index_name

MOST_BYTES = 32 << 20  # of journal in a segment, which bounds the memory for building it


def extend_index(storage: Storage, serial: int, most_bytes: int = MOST_BYTES) -> int:
    """Adds one segment, if there is a record to add. Returns how much of the journal is then indexed."""
    with Journal(storage, serial) as journal:
        index = journal.index
        postings: list[int] = []
        start, last = index.end, None
        for last in journal.turns(start):
            add_postings(postings, _keys(journal, last), start, last.offset)
            if last.end - start >= most_bytes:
                break
        if last is None:
            return start
        segment = Segment(
            index.size, start, last.end, last.offset, journal.roster_offset, crc32(last.payload), len(postings)
        )
        if not index.segments:
            storage.create(index_name(journal.name), HEADER)
        _append(storage, index_name(journal.name), segment.offset, encode_segment(segment, postings))
        return segment.end


def _keys(journal: Journal, record: records.Record) -> set[bytes]:
    try:
        entries = record.entries()
        request_ids: list[bytes] = []
        for entry in entries:
            if entry.kind == records.RECEIVED:
                request_ids += wire_of(journal.known_ports[entry.port].protocol).ids_in(entry.body)
        return record_keys(entries, request_ids, record.offset == len(records.HEADER))
    except records.NONSENSE as error:
        raise records.unreadable(journal.file, record.offset, error) from None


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
