"""A snapshot is the image of a journal up to some record, so that a restart need read only what came after.

It is built from the files alone, by another process, and is only a cache: the journal stays whole.
"""

# mypyc: skip

import struct
from itertools import islice
from typing import Final
from zlib import crc32

from gateway.errors import UserError
from gateway.journal import records
from gateway.journal.image import Image
from gateway.journal.orders import ORDER_TEXTS
from gateway.journal.recorder import Recorder
from gateway.journal.rows import RowWriter
from gateway.journal.saved_numbers import Changes
from gateway.journal.storage import File, Storage, snapshot_name

ITEMS_A_RECORD: Final = 50_000

# The last journal record that it covers: its offset, its end and the checksum of its payload.
_COVERS: Final = struct.Struct("<3q")


def write_snapshot(storage: Storage, name: str) -> None:
    journal = storage.open(name)
    try:
        image = load_image(storage, name, journal)[0]
        journal.sync()  # so that a power loss cannot leave the snapshot ahead of the journal
        last = records.read_record(journal, image.last_offset)
    finally:
        journal.close()
    stamp, recorder = records.pack_stamp(*image.stamp), Recorder()
    pieces = [records.HEADER]

    def add(kind: int, port: int, body: bytes | bytearray) -> None:
        recorder.entry(kind, port, body)
        pieces.append(recorder.seal_with(stamp))

    for key, value in image.states.items():
        recorder.state(key, value)
    rows, orders = RowWriter(ORDER_TEXTS), iter(image.orders.values())
    while some := list(islice(orders, ITEMS_A_RECORD)):
        for row in some:
            rows.row(row)
        add(records.ORDERS, 0, rows.body())
    changes = Changes()
    for number, port in image.ports.items():
        recorder.entry(records.SESSION, number, port.session)
        add(records.INDEX, number, port.index.encode())
        for kind, values in ((records.USED_IDS, port.used_ids), (records.SAVED_NUMBERS, port.numbers)):
            items = iter(values.items())
            while pairs := list(islice(items, ITEMS_A_RECORD)):
                for label, figure in pairs:
                    changes.add(label, figure)
                add(kind, number, changes.drain())
    add(records.COVERS, 0, _COVERS.pack(last.offset, last.end, crc32(last.payload)))
    storage.create(snapshot_name(name), b"".join(pieces))


def load_image(storage: Storage, name: str, journal: File) -> tuple[Image, str]:
    """The image of the whole journal, and why its snapshot was of no use, if it was not."""
    records.check_header(journal)
    image, complaint = Image(), ""
    if snapshot_name(name) in storage.names():
        try:
            image = _read_snapshot(storage.open(snapshot_name(name)), journal)
        except UserError as error:
            complaint = f"{error}; the whole journal is read instead"
    image.read(journal)
    return image, complaint


def _read_snapshot(snapshot: File, journal: File) -> Image:
    image = Image()
    try:
        image.read(snapshot)
    finally:
        snapshot.close()
    if len(image.covers) != _COVERS.size:
        raise UserError(f"{snapshot.name} is incomplete")
    offset, end, checksum = _COVERS.unpack(image.covers)
    try:
        matches = end <= journal.size() and crc32(records.read_record(journal, offset).payload) == checksum
    except UserError:
        matches = False  # no record starts there; if the journal is at fault, reading it whole will say so
    if not matches:
        raise UserError(f"{snapshot.name} is not a snapshot of this journal")
    image.last_offset, image.end, image.snapshot_end = offset, end, end
    return image
