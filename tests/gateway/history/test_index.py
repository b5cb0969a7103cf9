"""The index changes no answer, and makes the work follow the answer. Work is counted in bytes of journal read."""

import errno
import json
from collections import Counter
from types import SimpleNamespace
from unittest.mock import patch

import pytest

from gateway.errors import UserError
from gateway.history.indexing import extend_index
from gateway.history.messages import Query, read_page
from gateway.history.reader import READ_BYTES, Journal, open_journal
from gateway.journal import records, rows
from gateway.journal.storage import DiskFile, days, index_name
from specs.wire import ouch42
from testfloor.cli import main
from testfloor.commands import log
from testfloor.scenarios.memory import MemoryFile
from tests.support import options_fix
from tests.support import ouch5_bytes as ouch
from tests.support.exchange_flow import ExchangeFlow
from tests.support.reports import BUY, SELL, SERIES, OptionsDay
from tests.support.rig import ControlledRig, port_table
from tests.support.token_bytes import ouch42_enter

pytestmark = pytest.mark.once

ORDERS = 3_000


def index_all(storage, most_bytes):
    for serial, name in days(storage).items():
        while extend_index(storage, serial, most_bytes) < len(storage.files[name]):
            pass


def drop_indexes(storage):
    for name in [name for name in storage.names() if name.endswith(".index")]:
        storage.remove(name)


def answers(rig, targets):
    def answer(target):
        try:
            return ControlledRig.request(rig, "GET", target)
        except UserError as error:
            return str(error)

    return {target: answer(target) for target in targets}


def about(ids, ports):
    return [
        *(f"/orders/{each}/explain" for each in ids),
        *(f"/messages?order={each}&port={port}" for each in ids for port in ("", *ports)),
        *(f"/messages?port={port}&limit=10000" for port in ports),
        f"/messages?order={ids[0]}&symbol=AAPL",
        *(f"/messages?symbol=msft&port={port}" for port in ("", *ports)),
        "/messages?after=end",
        "/findings",
    ]


def assert_index_changes_nothing(rig, targets):
    with patch.object(Journal, "may_have", return_value=True):  # so every record is decoded
        plain = answers(rig, targets)
    assert answers(rig, targets) == plain
    for most_bytes in (1, 5_000, 1 << 30):
        index_all(rig.storage, most_bytes)
        assert answers(rig, targets) == plain
        drop_indexes(rig.storage)
    return plain


@pytest.fixture
def read(monkeypatch):
    """The bytes read so far, by the ending of the file's name."""
    counts = Counter()

    def counting(real):
        def read(file, offset, length):
            data = real(file, offset, length)
            counts[file.name.rpartition(".")[2]] += len(data)
            return data

        return read

    for kind in (MemoryFile, DiskFile):
        monkeypatch.setattr(kind, "read", counting(kind.read))
    return counts


def mixed_day():
    rig = ControlledRig(
        port_table("fix", "fix", settings="good_till_cancelled = true"),
        port_table("ouch", "ouch5", "BETA"),
        port_table("old", "ouch42"),
        port_table("feed", "itch"),
        port_table("copy", "drop"),
    )
    rig.fix("fix").order("GTC", 1, 500, "10.00")
    rig.request("POST", "/day/next")
    fix, soup = rig.fix("fix"), rig.soup("ouch")
    fix.order("A", 1, 300, "10.01", "9999=stray")
    soup.ask(ouch.enter(1, "S"), ouch.enter(2, symbol="MSFT"))
    fix.replace("B", "A", 1, 400, "10.02")
    fix.order("B", 1, 100, "10.00")
    fix.replace("REFUSED", "B", 1, 400, "10.015")
    fix.cancel("C", "B")
    fix.cancel("LATE", "B")
    fix.cancel("LOST", "NEVER")
    soup.ask(ouch.replace(2, 3, limit="10.01"))
    for request in (ouch.cancel(2), ouch.cancel(3), ouch.cancel(3), ouch.enter(1), ouch.enter(4, "S"), ouch.cancel(9)):
        soup.ask(request)
    old = rig.soup("old")
    old.ask((b"U" + b"NONE".ljust(14) + b"T2".ljust(14)).ljust(ouch42.REPLACE.size, b"\0"))
    old.ask(b"X" + b"T3".ljust(14) + bytes(4))
    rig.request("POST", "/trades/1/break", {})
    soup.wire.drop()
    return rig


MIXED = about(
    ["A", "B", "C", "GTC", "REFUSED", "LATE", "LOST", "NEVER", "1", "2", "3", "9", "ID1", "ID3", "T2", "T3", "NO"],
    ["feed", "copy", "old"],
)


def test_requests_that_were_refused_ignored_or_carried_over_are_found_as_without_it():
    plain = assert_index_changes_nothing(mixed_day(), MIXED)
    first, *_, last = plain["/orders/GTC/explain"]["orders"][0]["steps"]
    assert [(step["date"], step["event"]) for step in (first, last)] == [
        ("2026-06-15", "accepted"),
        ("2026-06-16", "filled"),
    ]
    assert plain["/findings"] != []


@pytest.mark.parametrize("seed", [1, 2])
def test_a_random_flow_is_told_as_without_it(seed):
    flow = ExchangeFlow(seed, port_table("feed", "itch"))
    list(flow.play(120))
    plain = assert_index_changes_nothing(flow.rig, about(list(flow.requests)[::5], ["feed"]))
    assert any(answer["messages"] for target, answer in plain.items() if "order=" in target and "=feed" in target)


def test_the_options_reports_are_as_without_it():
    day = OptionsDay()
    request = day.ask()
    day.answer("dlta", request)
    day.answer("beta", request, extra="9371=2 9372=1.02")
    day.advance(100)
    day.respond("gama", 1, 10)  # too late
    targets = ["/reports/audit", "/reports/surveillance", "/reports/trade-details?firm=ALFA"]
    plain = assert_index_changes_nothing(day, [*targets, "/messages?symbol=AAPL", f"/messages?symbol={SERIES}"])
    assert plain[targets[0]]["rows"][-1]["why"] == "no such auction is running in the series"
    assert plain[targets[2]]["trades"] != []


def test_a_request_that_leaves_no_event_is_found_by_its_symbol_among_others_that_do():
    rig = ControlledRig(port_table("ouch", "ouch5"), port_table("fix", "fix"), port_table("old", "ouch42"))
    soup, fix, old = rig.soup("ouch"), rig.fix("fix"), rig.soup("old")
    soup.ask(ouch.enter(1), ouch.mass_cancel(2, symbol="MSFT"))
    soup.ask(ouch.enter(3, symbol="MSFT"), ouch.cancel(3))
    soup.ask(ouch.enter(4), ouch.cancel(3))
    fix.ask("35=D 11=A 21=1 55=AAPL 54=1 38=100 40=2 44=10", "35=PQ 11=Q 1=X 109=ALFA 22202=1 55=MSFT")
    old.ask(ouch42_enter("T1", symbol="MSFT"))
    old.ask(ouch42_enter("T2"), b"N" + b"T1".ljust(14))
    (page,) = assert_index_changes_nothing(rig, ["/messages?symbol=MSFT"]).values()
    requests = [message["name"] for message in page["messages"] if message["direction"] == "in"]
    assert requests == [
        *("Mass Cancel", "Enter Order", "Cancel Order", "Cancel Order"),
        *("OrderMassActionRequest", "Enter Order", "Trade Now"),
    ]


def test_either_order_of_a_pair_is_found_as_without_it():
    rig = options_fix.OptionsRig()
    rig.fix("alfa").ask(options_fix.pair(60, "1.10"))
    assert_index_changes_nothing(rig, about(["AGENCY", "INIT"], ["brvo"]))


def test_damage_to_any_part_of_it_changes_no_answer():
    rig, targets = mixed_day(), ["/orders/C/explain", "/messages?order=3"]
    plain = answers(rig, targets)
    index_all(rig.storage, 3_000)
    name = index_name(rig.exchange.journal_name)
    sound = bytes(rig.storage.files[name])
    for at in range(0, len(sound), 37):
        for spoilt in (sound[:at], sound[:at] + bytes(37) + sound[at + 37 :]):
            rig.storage.create(name, spoilt)
            assert answers(rig, targets) == plain


def test_one_of_another_journal_is_ignored_and_then_replaced():
    rig, other = mixed_day(), mixed_day()
    rig.soup("ouch").ask(ouch.enter(7))
    other.soup("ouch").ask(ouch.enter(8))
    index_all(other.storage, 1 << 30)
    name = index_name(rig.exchange.journal_name)
    rig.storage.create(name, other.storage.files[name])
    assert [story["status"] for story in rig.explain("7")] == ["open"]
    index_all(rig.storage, 1 << 30)
    with open_journal(rig.storage) as journal:
        assert journal.index.end == rig.exchange.journal_bytes


def test_a_full_disk_leaves_it_as_it_was(monkeypatch):
    rig = mixed_day()
    extend_index(rig.storage, 2, 1)
    before = {name: bytes(data) for name, data in rig.storage.files.items()}

    def fill_up(file, data):
        file.data += data[: len(data) // 2]
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(MemoryFile, "append", fill_up)
    with pytest.raises(OSError, match="No space"):
        extend_index(rig.storage, 2)
    assert rig.storage.files == before


@pytest.fixture(scope="module")
def long_day():
    rig = ControlledRig(port_table("ouch", "ouch5"), port_table("fix", "fix", "BETA"))
    soup, fix = rig.soup("ouch"), rig.fix("fix")
    fix.order("EARLY", 2, 100, "11.00")
    fix.ask("35=D 11=ASIDE 21=1 55=MSFT 54=1 38=100 40=2 44=10")
    for number in range(1, ORDERS + 1):
        soup.ask(ouch.enter(number))
    fix.order("LATE", 2, 100, "10.00")
    fix.order("LATE", 2, 100, "10.00")
    index_all(rig.storage, 1 << 18)
    return rig


@pytest.mark.parametrize(
    ("target", "expected"),
    [
        ("/orders/EARLY/explain", "accepted"),
        ("/orders/LATE/explain", "filled"),
        ("/orders/1/explain", "filled"),
        (f"/orders/ID{ORDERS}/explain", "accepted"),
        ("/orders/EARLY/explain?port=fix&order_id=1", "accepted"),
        ("/orders/NONE/explain", "no order, cancel or replace"),
        ("/messages?order=1", "Executed"),
        ("/messages?port=fix", "EARLY"),
        ("/messages?symbol=MSFT", "ASIDE"),
        ("/messages?after=end", "next"),
        ("/findings", "reused_id"),
        ("/reports/audit", "rows"),
        ("/reports/surveillance", "alerts"),
    ],
)
def test_a_small_answer_reads_little_of_a_long_day(long_day, read, target, expected):
    assert expected in json.dumps(answers(long_day, [target])[target])
    assert read.total() < 4 * READ_BYTES < long_day.exchange.journal_bytes / 8


def test_a_break_reads_little_of_a_long_day(long_day, read):
    broken = long_day.request("POST", "/trades/1/break", {})
    assert {order["client_id"] for order in broken["orders"]} == {"1", "LATE"}
    assert read.total() < 4 * READ_BYTES


@pytest.fixture
def decoded(monkeypatch):
    """The records decoded so far."""
    seen, real = [], Journal.decode

    def decode(journal, record, *search):
        seen.append(record)
        return real(journal, record, *search)

    monkeypatch.setattr(Journal, "decode", decode)
    return seen


def test_the_audit_and_surveillance_pass_over_orders_that_no_auction_or_request_concerns(decoded):
    def work(orders):
        day = OptionsDay()
        for _ in range(orders):
            day.send("dlta", BUY, 1, "0.50", "202=155")  # another series
        day.ask()
        day.send("beta", SELL, 1, "1.10")
        day.send("gama", BUY, 1, "1.10")
        counts = []
        for most_bytes in (0, 1 << 30):
            if most_bytes:
                index_all(day.storage, most_bytes)
            decoded.clear()
            assert len(day.report("audit")["rows"]) == len(day.report("surveillance")["alerts"]) == 1
            counts.append(len(decoded))
        return counts

    assert work(20) == work(2)


@pytest.mark.parametrize("is_indexed", [False, True])
def test_one_orders_log_decodes_neither_the_directory_nor_other_orders(decoded, is_indexed):
    day = OptionsDay(port_table("clearing", "cti", venue="OPT"))
    for _ in range(12):
        day.send("dlta", BUY, 1, "0.50")
    if is_indexed:
        index_all(day.storage, 1 << 30)
    assert len(day.request("GET", "/messages?order=K1")["messages"]) == 2
    assert len({record.offset for record in decoded}) == 1


def test_a_search_with_no_index_looks_only_in_the_kind_of_entry_that_it_wants():
    searched = []
    with open_journal(mixed_day().storage) as journal:
        assert list(journal.entries({records.NOTICE: [SimpleNamespace(search=searched.append)]})) == []
        notices = [entry.body for turn in journal.turns() for entry in turn.entries() if entry.kind == records.NOTICE]
    assert searched == notices != []


def test_indexing_makes_no_object_of_an_event(monkeypatch):
    rig = mixed_day()
    extend_index(rig.storage, 2, 1)  # the orders that were carried over
    monkeypatch.setattr(rows, "Row", None)
    assert extend_index(rig.storage, 2) == rig.exchange.journal_bytes


def test_a_cursor_that_nobody_waits_at_is_found_without_reading_up_to_it(long_day, read):
    end = read_page(long_day.storage, Query(after="end", port="fix")).next
    assert read_page(long_day.storage, Query(after=end, port="ouch")).messages == []
    assert read.total() < 4 * READ_BYTES


def copy_files(rig, folder, *endings):
    for name, data in rig.storage.files.items():
        if name.endswith(endings):
            (folder / name).write_bytes(data)
    return ["--data-dir", str(folder)]


@pytest.mark.parametrize("endings", [(".journal",), (".journal", ".index")])
def test_explain_reads_the_files_with_no_server(long_day, tmp_path, capsys, read, endings):
    source = copy_files(long_day, tmp_path, *endings)
    assert main(["explain", "EARLY", "--json", *source]) == 0
    assert (read.total() < 4 * READ_BYTES) == (".index" in endings)
    assert json.loads(capsys.readouterr().out)["orders"] == long_day.explain("EARLY")
    assert main(["explain", "NONE", *source]) == 1
    assert "no order, cancel or replace has the id 'NONE'" in capsys.readouterr().err


def test_the_log_reads_a_day_twice_however_many_pages_it_has(long_day, tmp_path, capsys, read):
    """Once for its ports, as it has no index, and once for its messages."""
    assert main(["log", *copy_files(long_day, tmp_path, ".journal")]) == 0
    assert len(capsys.readouterr().out.splitlines()) > 2 * ORDERS
    assert read["journal"] < 2.5 * long_day.exchange.journal_bytes


@pytest.mark.parametrize("narrowed", [[], ["--order", "1"], ["--symbol", "MSFT"], ["--port", "fix"]])
def test_following_an_idle_journal_reads_nothing(tmp_path, monkeypatch, read, narrowed):
    totals = []

    def sleep(_):
        totals.append(read.total())
        if len(totals) == 4:
            raise UserError("enough")

    monkeypatch.setattr(log.time, "sleep", sleep)
    assert main(["log", "--follow", *narrowed, *copy_files(mixed_day(), tmp_path, ".journal")]) == 1
    assert totals == [totals[0]] * 4
