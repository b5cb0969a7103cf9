import gzip
import json
import math
import signal
import subprocess
from pathlib import Path

import pytest

from engine.prices import BUY, SELL
from gateway.errors import UserError
from specs.wire import itch
from tests.support.replay import add, message, play, read, resting
from tests.support.rig import ControlledRig, port_table, seen
from tests.support.server import PACKAGE_ROOT, TESTFLOOR, TIMEOUT_S, run_testfloor, running_server, wait_until

AAPL_FILE = Path(__file__).resolve().parents[4] / "shared/data/AAPL_20200130.itch50"
ROWS = "34200.5,1,11,300,100000,1\n34201,1,12,100,100500,-1\n34202,2,11,50,100000,1\n34204.25,4,11,100,100000,1\n"


@pytest.fixture
def rig():
    return ControlledRig(port_table("alfa", "fix"))


@pytest.fixture
def file(tmp_path):
    return tmp_path / "AAPL_2012-06-21_message_1.csv"


@pytest.mark.skipif(not AAPL_FILE.exists(), reason="the shared folder with the AAPL recording is absent")
def test_the_aapl_recording_reproduces_its_849_executions_each_against_the_same_order(rig):
    data, recorded, at = AAPL_FILE.read_bytes(), [], 0
    while at < len(data):
        if data[at + 2] in b"EC":
            recorded.append((int.from_bytes(data[at + 13 : at + 21]), int.from_bytes(data[at + 21 : at + 25])))
        at += 2 + int.from_bytes(data[at : at + 2])
    live, ledger, traded, waiting = rig.exchange.day.houses["BX"].live, rig.exchange.engine.ledger, [], []
    for _, event in read(AAPL_FILE):
        if event["action"] != "execute" and len(waiting) < 400:
            waiting.append(event)
            continue
        assert rig.request("POST", "/replay", {"events": waiting})["not_applied"] == {}
        waiting, before = [], [(order, order.executed) for order in live.values()]
        rig.request("POST", "/replay", {"events": [event]})
        traded += [
            (int(order.client_id.rpartition(b"-")[2]), order.executed - executed)
            for order, executed in before
            if order.executed != executed
        ]
    assert traded == recorded
    assert len(traded) == ledger.last_match == 849


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_itch_messages_change_the_book_and_the_rest_are_counted_by_cause(rig, file, pack):
    data = [
        message(itch.SYSTEM_EVENT, event_code="O"),
        add(1, "B", 300, 100000),
        add(2, "S", 100, 100500),
        add(3, "S", 100, 100600),
        add(4, "B", 100, 100001),
        add(5, "B", 100, 100000, "ZZZZ", stock_locate=2),
        message(itch.CANCEL, order_reference=1, shares=50),
        message(itch.EXECUTED, order_reference=1, shares=100),
        message(itch.REPLACE, original_reference=2, order_reference=6, shares=200, price=100400),
        message(itch.DELETE, order_reference=3),
        message(itch.DELETE, order_reference=9),
        message(itch.TRADING_ACTION, stock="AAPL", trading_state="H"),
    ]
    player = play(rig, read(file, pack(b"".join(data))))
    assert resting(rig) == {"REPLAY-AAPL-1": (BUY, 150, 100000), "REPLAY-AAPL-6": (SELL, 200, 100400)}
    assert (player.events, player.executions, player.as_recorded) == (11, 1, 1)
    causes = ["rejected: price (GEN-3)", "the symbol is not listed", "the order is not on the book"]
    assert player.not_applied == dict.fromkeys(causes, 1)
    assert rig.exchange.engine.markets["AAPL"].halted
    assert [moment.event["id"] for moment in read(file, only="ZZZZ")] == [5]


def test_an_order_ahead_in_the_queue_takes_a_recorded_execution_and_a_second_replay_starts_clean(rig, file):
    user = rig.fix("alfa")
    user.order("MINE", 1, 100, "10.00")
    player = play(rig, read(file, ROWS.encode()))
    assert seen(user.read(), 11, 32, 39) == ["11=MINE 32=100 39=2"]
    assert (player.executions, player.as_recorded, resting(rig)["REPLAY-AAPL-11"]) == (1, 0, (BUY, 150, 100000))
    again = play(rig, read(file))
    assert (again.as_recorded, again.not_applied, resting(rig)["REPLAY-AAPL-11"]) == (1, {}, (BUY, 150, 100000))


def test_the_speed_divides_the_recorded_waits(rig, file):
    naps = []
    play(rig, read(file, ROWS.encode()), 2, now_s=lambda: math.fsum(naps), sleep=naps.append)
    assert sum(naps) == pytest.approx(3.75 / 2)


@pytest.mark.parametrize(
    "data",
    [
        ROWS.encode("utf-8-sig"),
        ROWS.replace("\n", "\r\n").replace(",", "\t").encode("utf-16"),
        ROWS.replace("\n", "\r").encode("utf-16-be"),
        ROWS.replace(",", ";").replace(".", ",").encode(),
        ("Données\n\nTime,Type,Order ID,Size,Price,Direction\n" + ROWS + ",,,,,\n\n\x1a").encode("cp1252"),
        (",time,type,id,size,price,side\n" + "".join(f"7,{row}\n" for row in ROWS.split())).encode(),
        ROWS.replace(",1", ",,1", 1).replace(",2,", ",,2,").replace(",4,", ",,4,").replace("01,", "01,,").encode(),
        ROWS.replace("34200.5", "3.42005E+04").replace("34204.25", '"34,204.25"').encode(),
        "\n".join(",".join(f"{float(cell):.18e}" for cell in row.split(",")) for row in ROWS.split()).encode(),
        ROWS.replace("100000", '"100,000"').replace("300", "300.0").encode(),
    ],
)
def test_a_lobster_file_reads_the_same_however_it_was_saved(file, data):
    assert read(file, data) == read(file, ROWS.encode())


@pytest.mark.parametrize(
    ("data", "error"),
    [
        (b"", "the file is empty"),
        (b"PK\3\4rest", "a zip archive"),
        (b"some words\n", "found no rows of a LOBSTER message file"),
        (ROWS.encode() + b"34205,1,13,100\n", "line 5: a row of a LOBSTER message file has time, type"),
        (b"34200,1,11,300,10.05,1\n", "line 1: the price '10.05' is not a whole number of"),
        (b"34200,1,11,300,2.24E+06,1\n", r"line 1: the price '2.24E\+06' is not a whole number"),
        (b"#REF!,1,11,300,100500,1\n", "line 1: the time '#REF!' is not seconds"),
        (b"34200,9,11,300,100500,1\n", "line 1: the type '9' is not from 1 to 7"),
        (add(1, "B", 100, 100000) + add(2, "B", 100, 100000)[:-1], "byte 38: the file ends in the middle"),
        (b"\0\x1eA" + bytes(29), "byte 0: this is not an ITCH 5.0 message"),
        (gzip.compress(ROWS.encode())[:-9], "the gzip data is damaged or cut short"),
    ],
    ids=range(11),
)
def test_a_bad_file_is_refused_with_the_place_and_the_cause(file, data, error):
    with pytest.raises(UserError, match=error):
        read(file, data)


@pytest.mark.once
def test_the_command_takes_a_symbol_from_a_live_market_and_stops_cleanly_on_ctrl_c(tmp_path, file):
    file.write_text(ROWS)
    books = file.with_name(file.name.replace("message", "orderbook"))
    books.write_text("9999999999,0,100000,300\n100500,100,100000,300\n100500,100,100000,250\n100500,100,100000,150\n")
    with running_server(tmp_path, None, "--live") as server:

        def state():
            return server.control.request("GET", "/symbols/AAPL")

        wait_until(lambda: state()["last_sale"], "the live market to trade")
        counts = json.loads(run_testfloor("replay", file, "--speed", "max", "--json", "--url", server.url).stdout)
        assert counts == {"events": 8, "applied": 8, "executions": 1, "as_recorded": 1, "not_applied": {}}
        assert state()["away"] == {"bid": "10.00", "ask": "10.05"}

        command = [*TESTFLOOR, "replay", file, "--speed", "0.0001", "--url", server.url]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen(command, cwd=PACKAGE_ROOT, text=True, **pipes) as process:
            try:
                wait_until(lambda: state()["away"] == {"bid": "10.00", "ask": None}, "the first row")
            finally:
                process.send_signal(signal.SIGINT)
            assert (process.communicate(timeout=TIMEOUT_S)[1], process.returncode) == ("", 130)
