"""The children that build snapshots and indexes, on a real directory."""

import os
import signal
from types import SimpleNamespace

import pytest

from gateway.history.reader import open_journal
from gateway.journal.storage import DRAFT, DataDirectory, index_name, snapshot_name
from gateway.shell import builders
from tests.support import ouch5_bytes as ouch
from tests.support.rig import VENUES, ControlledRig, port_table
from tests.support.server import running_server, wait_until

KINDS = [(builders.Snapshotter, snapshot_name), (builders.Indexer, index_name)]


@pytest.fixture
def rig():
    rig = ControlledRig(port_table("ouch", "ouch5"))
    rig.soup("ouch").ask(ouch.enter(1))
    return rig


@pytest.fixture
def exchange(rig, tmp_path):
    """As a builder sees it, with a journal that seems long enough for either."""
    name = rig.exchange.journal_name
    (tmp_path / name).write_bytes(rig.storage.files[name])
    return SimpleNamespace(config=rig.config, journal_name=name, journal_bytes=1 << 30, snapshot_bytes=0)


def indexed(folder):
    with open_journal(DataDirectory(folder), "1") as journal:
        return journal.index.end


def collect(builder):
    wait_until(lambda: builder.tick() or builder._child is None, "the child to end")


@pytest.mark.parametrize(("kind", "name_of"), KINDS)
@pytest.mark.parametrize("killer", ["the server", "the system"])
def test_a_killed_child_leaves_no_draft(exchange, tmp_path, kind, name_of, killer):
    builder = kind(exchange, tmp_path)
    builder.tick()
    os.kill(builder._child.pid, signal.SIGSTOP)
    (tmp_path / (name_of(exchange.journal_name) + DRAFT)).write_bytes(b"half")
    if killer == "the server":
        builder.stop()
    else:
        os.kill(builder._child.pid, signal.SIGKILL)
        collect(builder)
    builder.tick()
    assert builder._child is None  # it is not tried again until the journal has grown
    assert os.listdir(tmp_path) == [exchange.journal_name]


@pytest.mark.parametrize(("kind", "name_of"), KINDS)
def test_the_draft_of_a_child_that_died_with_its_server_goes_at_the_next_start(exchange, tmp_path, kind, name_of):
    (tmp_path / (name_of(exchange.journal_name) + DRAFT)).write_bytes(b"half")
    kind(exchange, tmp_path)
    assert os.listdir(tmp_path) == [exchange.journal_name]


def test_a_short_day_starts_no_child(exchange, tmp_path):
    exchange.journal_bytes = builders.INDEX_BYTES - 1
    indexer = builders.Indexer(exchange, tmp_path)
    indexer.tick()
    assert indexer._child is None


def test_the_index_follows_its_journal_and_is_whole_when_the_day_ends(rig, exchange, tmp_path):
    path, indexer = tmp_path / exchange.journal_name, builders.Indexer(exchange, tmp_path)
    recorder = rig.exchange.day.recorder
    indexer.tick()
    try:
        rig.exchange.run(lambda: recorder.state("padding", "x" * builders.INDEX_BYTES))
        with path.open("ab", buffering=0) as file:
            file.write(rig.storage.files[path.name][path.stat().st_size :])
            wait_until(lambda: indexed(tmp_path) == path.stat().st_size, "a segment")
            rig.exchange.run(rig.exchange.next_day)
            file.write(rig.storage.files[path.name][path.stat().st_size :])
        assert indexed(tmp_path) < path.stat().st_size
        (tmp_path / rig.exchange.journal_name).write_bytes(rig.storage.latest())
        collect(indexer)
    finally:
        indexer.stop()
    assert indexed(tmp_path) == path.stat().st_size


def test_a_long_earlier_day_with_no_index_gets_one(rig, tmp_path):
    rig.exchange.run(lambda: rig.exchange.day.recorder.state("padding", "x" * builders.INDEX_BYTES))
    earlier = rig.exchange.journal_name
    rig.request("POST", "/day/next")
    for name, data in rig.storage.files.items():
        (tmp_path / name).write_bytes(data)
    indexer = builders.Indexer(rig.exchange, tmp_path)
    indexer.tick()
    try:
        wait_until(lambda: indexed(tmp_path) == (tmp_path / earlier).stat().st_size, "the earlier day's index")
    finally:
        indexer.stop()
    indexer = builders.Indexer(rig.exchange, tmp_path)
    indexer.tick()
    assert indexer._child is None


def test_a_real_server_indexes_the_long_journal_that_it_finds(rig, tmp_path):
    rig.exchange.run(lambda: rig.exchange.day.recorder.state("padding", "x" * builders.INDEX_BYTES))
    name, data = rig.exchange.journal_name, tmp_path / "data"
    data.mkdir()
    (data / name).write_bytes(rig.storage.files[name])
    with running_server(tmp_path, VENUES + port_table("ouch", "ouch5")) as server:
        wait_until(lambda: indexed(data) > builders.INDEX_BYTES, "a segment")
        assert server.control.request("GET", "/orders/1/explain")["orders"] == rig.explain("1")
        assert server.stop() == 0
    assert sorted(os.listdir(data)) == [index_name(name), name, "lock"]
