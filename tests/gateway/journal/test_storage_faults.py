"""Damage, snapshots, a full disk and pruning. The torn last record is in test_restart.py too."""

import errno
import os
import resource
import sys

import pytest

from engine.prices import BUY, SELL
from gateway.errors import FatalError, UserError
from gateway.history.indexing import extend_index
from gateway.journal import records
from gateway.journal.snapshots import write_snapshot
from gateway.journal.storage import DRAFT, DataDirectory, days, index_name, snapshot_name
from tests.support.ouch5_bytes import enter
from tests.support.raw_soup import RawSoup
from tests.support.rig import VENUES, ControlledRig, FixPeer, port_table, seen
from tests.support.server import TIMEOUT_S, run_testfloor, running_server, wait_until

PORTS = (port_table("alfa", "core-fix"), port_table("beta", "ouch5", "BETA"), port_table("feed", "itch"))
JOURNAL = "000001-20260615.journal"
SNAPSHOT = snapshot_name(JOURNAL)
# Where each part of a record is, from its start; the last byte is counted from its end.
PARTS = {"length": 0, "top of length": 3, "inverse": 4, "checksum": 8, "stamp": 12, "entry": 60, "last byte": -1}


@pytest.fixture
def rig():
    return ControlledRig(*PORTS)


def rest(rig, peer, client_id):
    """Rests an order, and returns where its record starts and ends."""
    start = len(rig.storage.latest())
    assert seen(peer.order(client_id, 1, 100, "10.00"), 150) == ["150=0"]
    return start, len(rig.storage.latest())


def on_disk(rig):
    return {name: bytes(data) for name, data in rig.storage.files.items()}


def logged(rig, code):
    return [notice.text for notice in rig.notices if notice.code == code]


def assert_start_is_refused(rig, message):
    before = on_disk(rig)
    with pytest.raises(UserError, match=message):
        rig.start()
    assert on_disk(rig) == before


# What the restart needs


@pytest.mark.parametrize("beyond", [0, 1, 11, 4096])
def test_zeros_that_a_power_loss_leaves_are_a_torn_record(rig, beyond):
    alfa = rig.fix("alfa")
    rest(rig, alfa, "A")
    book = rig.book(BUY)
    start, end = rest(rig, alfa, "B")
    whole = bytes(rig.storage.latest())
    for kept in [*range(start, start + 13), *range(start + 13, end - 40, 37)]:
        rig.storage.files[JOURNAL] = bytearray(whole[:kept].ljust(end + beyond, b"\0"))
        assert len(rig.explain("A")) == 1
        rig.start()
        assert rig.book(BUY) == book and rig.storage.latest() == whole[:start]
    assert len(logged(rig, "torn_record")) > 0


def test_a_record_whose_last_few_bytes_were_in_a_lost_sector_is_torn(rig):
    alfa = rig.fix("alfa")
    for number in range(400):
        book, (start, end) = rig.book(BUY), rest(rig, alfa, f"A{number}")
        if 0 < end % 512 <= 32 and any(rig.storage.latest()[end - end % 512 :]):
            break
    else:
        pytest.fail("no record ended just after the start of a sector")
    rig.storage.latest()[end - end % 512 :] = bytes(end % 512)
    rig.start()
    assert rig.book(BUY) == book and len(rig.storage.latest()) == start


@pytest.mark.parametrize("fsync", [False, True])
def test_a_start_syncs_what_a_killed_exchange_had_only_written(tmp_path, monkeypatch, fsync):
    (tmp_path / JOURNAL).write_bytes(records.HEADER)
    synced, directory = set(), DataDirectory(tmp_path, writable=True, fsync=fsync)
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.add(os.fstat(descriptor).st_ino))
    directory.lock()
    directory.unlock()
    assert synced == ({tmp_path.stat().st_ino, (tmp_path / JOURNAL).stat().st_ino} if fsync else set())


def test_zeros_after_the_last_whole_record_cost_nothing(rig):
    rest(rig, rig.fix("alfa"), "A")
    book, whole = rig.book(BUY), bytes(rig.storage.latest())
    rig.storage.latest().extend(bytes(3 << 20))
    rig.start()
    assert rig.book(BUY) == book and rig.storage.latest() == whole


def test_zeros_with_records_after_them_are_damage(rig):
    alfa = rig.fix("alfa")
    start, end = rest(rig, alfa, "A")
    rest(rig, alfa, "B")
    rig.storage.latest()[start:end] = bytes(end - start)
    assert_start_is_refused(rig, f"damaged at offset {start}")


@pytest.mark.parametrize(("change", "prior_close"), [("next_day", "10.00"), ("reset", None)])
def test_a_day_that_has_ended_does_not_come_back_if_the_next_could_not_be_written(rig, change, prior_close):
    def refuse(name, data):
        raise OSError(errno.ENOSPC, "No space left on device")

    rest(rig, rig.fix("alfa"), "A")
    rig.request("PUT", "/symbols/AAPL/last-sale", {"price": "10.00"})
    rig.storage.create = refuse
    with pytest.raises(FatalError):
        rig.exchange.run(getattr(rig.exchange, change))
    ended = bytes(rig.storage.files[JOURNAL])
    with pytest.raises(FatalError, match="No space left"):
        rig.start()
    del rig.storage.create
    rig.start()
    assert list(days(rig.storage)) == [1, 2] and rig.storage.files[JOURNAL] == ended
    assert rig.book(BUY) == [] and rig.request("GET", "/symbols/AAPL")["prior_close"] == prior_close
    rest(rig, rig.fix("alfa"), "A")


def test_a_file_that_cannot_be_written_whole_leaves_no_draft(tmp_path):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 24, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            DataDirectory(tmp_path).create(SNAPSHOT, bytes(1 << 25))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert list(tmp_path.iterdir()) == []


def test_a_record_torn_at_any_byte_is_dropped_whole_and_the_client_sends_it_again(rig):
    alfa = rig.fix("alfa")
    rest(rig, alfa, "A")
    start, end = rest(rig, alfa, "B")
    whole = bytes(rig.storage.latest())
    for size in [*range(start + 1, start + 14), *range(start + 14, end, 37), end - 1]:
        rig.storage.latest()[:] = whole[:size]
        rig.notices.clear()
        rig.start()
        (line,) = logged(rig, "torn_record")
        assert line.startswith(f"{JOURNAL}: dropped {size - start} bytes")
        assert len(rig.book(BUY)) == 1
    assert seen(alfa.log_on(), 35, 7) == ["35=A", "35=2 7=3"]
    rig.notices.clear()
    rig.start()
    assert not logged(rig, "torn_record")


@pytest.mark.parametrize("is_last", [False, True])
@pytest.mark.parametrize("part", PARTS)
def test_damage_to_any_part_of_a_record_stops_the_start_and_changes_nothing(rig, part, is_last):
    alfa = rig.fix("alfa")
    start, end = [rest(rig, alfa, "A"), rest(rig, alfa, "B")][is_last]
    rig.storage.latest()[PARTS[part] + (end if PARTS[part] < 0 else start)] ^= 0x10
    assert_start_is_refused(rig, f"{JOURNAL} is damaged at offset {start}:")


def test_a_torn_tail_is_kept_when_damage_before_it_stops_the_start(rig):
    alfa = rig.fix("alfa")
    start, end = rest(rig, alfa, "A")
    rest(rig, alfa, "B")
    rig.storage.latest()[end - 1] ^= 1
    del rig.storage.latest()[-5:]
    assert_start_is_refused(rig, f"offset {start}:")


@pytest.mark.parametrize("size", [0, 5, len(records.HEADER), len(records.HEADER) + 20])
def test_a_journal_cut_before_the_end_of_its_first_record_stops_the_start(rig, size):
    del rig.storage.latest()[size:]
    assert_start_is_refused(rig, f"{JOURNAL} is damaged at offset {min(size // 20 * 20, 20)}:")


@pytest.mark.parametrize("has_snapshot", [False, True])
def test_a_newer_format_stops_the_start_and_changes_nothing(rig, has_snapshot):
    if has_snapshot:
        write_snapshot(rig.storage, JOURNAL)
    rig.storage.latest()[len(records.MAGIC)] = records.VERSION + 1
    assert_start_is_refused(rig, f"{JOURNAL} has format {records.VERSION + 1} at offset 18.*upgrade")


def test_a_real_server_names_the_damage_in_one_line_and_leaves_the_files_alone(tmp_path):
    with running_server(tmp_path, VENUES + "".join(PORTS)) as server:
        (journal,) = server.data_dir.glob("*.journal")
    data = bytearray(journal.read_bytes())
    data[len(records.HEADER) + 12] ^= 1
    journal.write_bytes(data)
    before = {path: path.read_bytes() for path in server.data_dir.iterdir()}
    done = run_testfloor("serve", "--config", server.config_file, "--data-dir", server.data_dir)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1
    assert f"{journal} is damaged at offset {len(records.HEADER)}" in line
    assert {path: path.read_bytes() for path in server.data_dir.iterdir()} == before


# Older records


def damage_behind_a_snapshot(rig, offset):
    write_snapshot(rig.storage, JOURNAL)
    rig.storage.latest()[offset + 70] ^= 1
    rig.start()


@pytest.mark.parametrize("how", ["resend", "reset", "replay"])
def test_damage_behind_a_snapshot_is_caught_when_read_and_cuts_off_only_that_client(rig, how):
    alfa, beta = rig.fix("alfa"), rig.soup("beta")
    rest(rig, alfa, "A")
    alfa.wire.drop()
    offset = len(rig.storage.latest())
    beta.ask(enter(1, "S", 40))  # a fill that alfa has missed, and that the feed shows
    beta.ask(enter(2, "S", 100, "11.00"))
    damage_behind_a_snapshot(rig, offset)
    beta.log_in(0)
    if how == "replay":
        reader = rig.soup("feed", 1)
        assert b"E" not in [message[:1] for message in reader.read()]
    else:
        reader = alfa if how == "resend" else FixPeer(rig, "alfa")
        heard = reader.log_on() + reader.ask("35=2 7=1 16=0") if how == "resend" else reader.log_on("141=Y")
        assert "150=1" not in seen(heard, 150)
    rig.wait(0.05)
    assert reader.wire.closed
    assert logged(rig, "journal_damaged") == [f"{JOURNAL} is damaged at offset {offset}: a record fails its checksum"]
    assert not beta.wire.closed
    assert [message[:1] for message in beta.ask(enter(3, "S", 60))] == [b"A", b"E"]


def test_a_client_cut_off_by_damage_can_start_afresh(rig):
    alfa, beta = rig.fix("alfa"), rig.soup("beta")
    rest(rig, alfa, "A")
    alfa.wire.drop()
    offset = len(rig.storage.latest())
    beta.ask(enter(1, "S", 40))
    beta.ask(enter(2, "S", 100, "11.00"))
    damage_behind_a_snapshot(rig, offset)
    FixPeer(rig, "alfa").log_on("141=Y")
    rig.wait(0.05)
    alfa = FixPeer(rig, "alfa")
    assert seen(alfa.log_on("141=Y"), 35, 34) == ["35=A 34=1"]
    assert seen(alfa.cancel("B", "A"), 150, 14) == ["150=4 14=40"]


def test_the_history_reports_damage_behind_a_snapshot_and_trading_goes_on(rig):
    alfa = rig.fix("alfa")
    offset, _ = rest(rig, alfa, "A")
    rest(rig, alfa, "B")
    damage_behind_a_snapshot(rig, offset)
    alfa.log_on()
    with pytest.raises(UserError, match=f"damaged at offset {offset}"):
        rig.explain("A")
    rest(rig, alfa, "C")


# Snapshots


def trade(alfa, beta, first):
    heard = []
    for number in range(first, first + 8):
        heard += alfa.order(f"N{number}", 1, 300, f"10.0{number % 3}", "111=100" * (number % 2))
        heard += beta.ask(enter(number, "S", 170, f"10.0{number % 4}"))
        heard += alfa.cancel(f"X{number}", f"N{number - 3}")
    return heard


def day_with_a_restart(snapshots):
    rig = ControlledRig(*PORTS)
    alfa, beta = rig.fix("alfa"), rig.soup("beta")
    rig.request("PUT", "/symbols/AAPL/quote", {"bid": "9.90", "ask": "10.02"})
    rig.request("PUT", "/symbols/MSFT/status", {"status": "halted"})
    for first in (1, 9, 17):
        trade(alfa, beta, first)
        if first in snapshots:
            write_snapshot(rig.storage, JOURNAL)
    rig.start()
    assert bool(rig.exchange.snapshot_bytes) == bool(snapshots)
    beta.log_in(1)
    heard = alfa.log_on() + alfa.ask("35=2 7=1 16=0") + beta.read() + trade(alfa, beta, 22)  # some ids are used again
    heard += alfa.order("HALTED", 1, 100, "10.00", "55=MSFT") + rig.soup("feed", 1).read()
    assert rig.book(BUY)
    return heard, rig.book(BUY), rig.book(SELL), bytes(rig.storage.latest())


@pytest.mark.parametrize("snapshots", [[1], [17], [1, 9]])
def test_a_restart_from_a_snapshot_equals_one_without(snapshots):
    assert day_with_a_restart(snapshots) == day_with_a_restart([])


def snapshot_of_another_day(*client_ids):
    other = ControlledRig(*PORTS)
    alfa = other.fix("alfa")
    for client_id in client_ids:
        rest(other, alfa, client_id)
    write_snapshot(other.storage, JOURNAL)
    return other.storage.files[SNAPSHOT]


SPOILT = {
    "empty": lambda data: b"",
    "only a header": lambda data: data[: len(records.HEADER)],
    "half written": lambda data: data[: len(data) // 2],
    "a byte short": lambda data: data[:-1],
    "damaged": lambda data: data[:100] + bytes([data[100] ^ 1]) + data[101:],
    "of a newer format": lambda data: records.MAGIC + b"\xff" + data[len(records.MAGIC) + 1 :],
    "of another journal as long": lambda data: snapshot_of_another_day("X", "Y"),
    "of a journal laid out otherwise": lambda data: snapshot_of_another_day("LONGER", "Y"),
    "ahead of the journal": lambda data: snapshot_of_another_day(*"ABCDEF"),
}


@pytest.mark.parametrize("spoil", SPOILT.values(), ids=SPOILT)
def test_a_bad_snapshot_is_ignored_with_a_log_line_and_then_replaced(rig, spoil):
    alfa = rig.fix("alfa")
    rest(rig, alfa, "A")
    rest(rig, alfa, "B")
    write_snapshot(rig.storage, JOURNAL)
    rest(rig, alfa, "C")
    book = rig.book(BUY)
    rig.storage.create(SNAPSHOT, spoil(rig.storage.files[SNAPSHOT]))
    rig.start()
    write_snapshot(rig.storage, JOURNAL)
    assert rig.book(BUY) == book
    rig.start()
    assert rig.book(BUY) == book
    (line,) = logged(rig, "snapshot_ignored")
    assert line.startswith(SNAPSHOT)


def test_a_real_server_builds_a_snapshot_by_itself_and_restarts_from_it(tmp_path):
    with running_server(tmp_path, "[journal]\nsnapshot_bytes = 65536\n" + VENUES + "".join(PORTS)) as server:
        beta = RawSoup(server.address("beta"))
        beta.login("BETA", sequence=0)
        beta.send(*[enter(number) for number in range(1, 501)])
        assert [beta.receive()[:1] for _ in range(500)] == [b"A"] * 500
        beta.drop()
        wait_until(lambda: list(server.data_dir.glob("*.snapshot")), "a snapshot")
        book = server.control.request("GET", "/venues/BX/books/AAPL")
        server.kill()
        (journal,) = server.data_dir.glob("*.journal")
        with journal.open("r+b") as file:  # only a start from the snapshot gets past this
            file.seek(len(records.HEADER))
            file.write(b"damage")
        server.start()
        assert server.control.request("GET", "/venues/BX/books/AAPL") == book


# A full disk


def full_disk():
    return OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@pytest.mark.parametrize("room_bytes", [0, 5, 300])
def test_on_a_full_disk_nothing_of_the_turn_leaves_and_the_day_goes_on_once_there_is_room(rig, room_bytes):
    alfa, beta, feed = rig.fix("alfa"), rig.soup("beta"), rig.soup("feed")
    rest(rig, alfa, "A")
    beta.read(), feed.read()

    def append(data):
        rig.storage.latest().extend(data[:room_bytes])
        raise full_disk()

    rig.exchange.day.file.append = append
    with pytest.raises(FatalError, match=f"cannot write {JOURNAL}: No space left"):
        beta.ask(enter(1, "S"))
    assert [(peer.wire.closed, peer.wire.output) for peer in (alfa, beta, feed)] == [(True, b"")] * 3
    before = on_disk(rig)
    with pytest.raises(FatalError):
        rig.wait(1)
    assert on_disk(rig) == before
    rig.start()
    beta.log_in(0)
    assert [message[:1] for message in beta.ask(enter(1, "S"))] == [b"A", b"E"]


def test_a_day_that_cannot_be_created_stops_the_exchange_and_can_be_started_later():
    rig = ControlledRig(port_table("alfa", "core-fix", settings="good_till_cancelled = true"))
    rig.fix("alfa").order("A", 1, 100, "10.00")

    def create(name, data):
        raise full_disk()

    rig.storage.create = create
    with pytest.raises(FatalError, match=r"cannot write 000002-20260616\.journal"):
        rig.request("POST", "/day/next")
    del rig.storage.create
    rig.start()
    rig.request("POST", "/day/next")
    assert len(rig.book(BUY)) == 1


@pytest.mark.skipif(sys.platform != "linux", reason="prlimit is Linux's")
def test_a_real_server_that_cannot_write_exits_with_one_line_and_has_all_that_it_acknowledged(tmp_path):
    with running_server(tmp_path, VENUES + "".join(PORTS)) as server:
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (30_000, 30_000))
        beta, accepted = RawSoup(server.address("beta")), []
        _, first = beta.login("BETA", sequence=0)
        for number in range(1, 1000):
            beta.send(enter(number))
            if not (answer := beta.read()):
                break
            accepted.append(answer[3:])
        beta.drop()
        assert server.process.wait(TIMEOUT_S) == 1
        assert server.log().count("cannot write") == 1
        assert "Traceback" not in server.log()
        server.start()
        assert len(server.control.request("GET", "/venues/BX/books/AAPL")["bids"]) == len(accepted) > 10
        beta = RawSoup(server.address("beta"))
        beta.login("BETA", sequence=first)
        assert [beta.receive() for _ in accepted] == accepted
        beta.drop()


# Old days


@pytest.mark.parametrize(
    ("setting", "kept"), [("", [1, 2, 3, 4]), ("keep_days = 1", [4]), ("keep_days = 3", [2, 3, 4])]
)
def test_old_days_are_pruned_only_by_the_setting(setting, kept):
    rig = ControlledRig(*PORTS, venues=f"[journal]\n{setting}\n{VENUES}")
    rig.storage.create("notes.txt", b"not ours")
    for _ in range(3):
        write_snapshot(rig.storage, rig.exchange.journal_name)
        rig.storage.create(snapshot_name(rig.exchange.journal_name) + DRAFT, b"a killed builder's")
        extend_index(rig.storage, max(days(rig.storage)))
        rig.request("POST", "/day/next")
    rig.start()
    assert list(days(rig.storage)) == kept
    indexes = [index_name(name) for name in days(rig.storage).values()][:-1]
    assert [name for name in rig.storage.names() if not name.endswith(".journal")] == ["notes.txt", *indexes]
