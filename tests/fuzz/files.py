"""The readers of files: a recorded ITCH day, and the journal with its snapshot."""

import gzip
import io
from contextlib import suppress
from functools import cache
from pathlib import Path
from tempfile import TemporaryFile

from gateway.errors import UserError
from gateway.history.decoders import decode
from gateway.journal import records
from gateway.journal.snapshots import write_snapshot
from specs.wire import itch as specification
from specs.wire.fix import codec
from testfloor.replay.itch import is_itch, read_itch
from testfloor.replay.source import Source
from tests.fuzz import fix, soup
from tests.fuzz.rig import FuzzRig, logged
from tests.support.raw_soup import packet
from tests.support.rig import MemoryStorage, Wire

LAYOUTS = [specification.ADD] * 4 + list(specification.MESSAGES.layouts.values())


def _itch_message(choices, step):
    layout = choices.pick(LAYOUTS)
    values = {"stock_locate": 1, "timestamp": 36_000 * 10**9 + step, "stock": "AAPL", "side": choices.pick("BS")}
    values |= {"order_reference": choices.below(4), "original_reference": choices.below(4), "shares": 100}
    values |= {"price": 100_000, "trading_state": choices.pick("TH"), "printable": "Y"}
    return choices.vary(layout, layout.encode({field.name: values.get(field.name) for field in layout.fields}))


def itch(choices):
    """What the reader yields is played into an exchange."""
    rig, messages = FuzzRig(), [_itch_message(choices, step) for step in choices.steps(12)]
    for message in messages:
        assert len(list(decode("itch", packet(b"S", message), False))) == 1
    data = b"".join(len(message).to_bytes(2) + message for message in messages)
    data = gzip.compress(data, mtime=0) if choices.rarely() else data
    with TemporaryFile() as file, suppress(UserError):
        file.write(choices.damage(data) if choices.rarely(4) else data)
        file.seek(0)
        source = Source(Path("day.itch"), io.BufferedReader(io.FileIO(file.fileno(), closefd=False)))
        for moment in read_itch(source, choices.pick((None, "AAPL"))) if is_itch(source) else ():
            with suppress(UserError):
                rig.request("POST", "/replay", {"venue": "BX", "events": [moment.event]})
    rig.check()


@cache
def _sound_day():
    """The files of a day on which every port traded, with a snapshot from half way."""
    rig = FuzzRig()
    rig.quote()
    for name, driver in soup.ORDER_DRIVERS.items():
        rig.soup(name).ask(*(driver.seeds(step + 1, 1)[step] for step in range(7)))
    write_snapshot(rig.storage, next(iter(rig.storage.files)))
    for name, driver in fix.FIX_DRIVERS.items():
        texts = (
            text.replace("NEW", f"ID{step}").replace("OLD", "ID0")
            for step, text in enumerate((fix.LOGON, *driver.seeds))
        )
        frames = (codec.frame(codec.join_fields(fix.fields_of(rig, name, *each))) for each in enumerate(texts, 1))
        Wire(rig, name).send(b"".join(frames))
    rig.check_turns()
    return {name: list(records.read_records(rig.storage.open(name))) for name in rig.storage.names()}


def _forge(choices, record):
    """Damage that the checksum does not show."""
    if choices.rarely():
        return choices.damage(record.payload)
    entries = [(entry.kind, entry.port, entry.body) for entry in record.entries()]
    at = choices.below(len(entries))
    kind, port, body = entries[at]
    match choices.below(8):
        case 0:
            entries[at] = (choices.below(14), port, body)
        case 1:
            entries[at] = (kind, choices.number() % 2**16, body)
        case 2:
            del entries[at]
        case _:
            entries[at] = (kind, port, choices.damage(body))
    stamp = record.payload[: records.STAMP.size]
    return stamp + b"".join(records.pack_entry(kind, port, len(body)) + body for kind, port, body in entries)


def damaged_day(choices):
    day = dict(list(_sound_day().items())[: 1 + choices.below(2)])
    payloads = {name: [record.payload for record in each] for name, each in day.items()}
    name = choices.pick(list(day))
    for _ in range(1 + choices.rarely()):
        at = choices.below(len(day[name]))
        payloads[name][at] = _forge(choices, day[name][at])
    files = {name: records.HEADER + b"".join(map(records.seal, each)) for name, each in payloads.items()}
    return files | {name: choices.damage(files[name])} if choices.rarely() else files


def journal(choices):
    files, storage = damaged_day(choices), MemoryStorage()
    storage.files.update({name: bytearray(data) for name, data in files.items()})
    with suppress(UserError):
        FuzzRig(files).check_turns()
    with suppress(UserError):
        list(logged(storage))
    with suppress(UserError):
        write_snapshot(storage, next(iter(files)))
