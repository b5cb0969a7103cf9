"""An exchange that is left running: expiries, changes of the clocks, and a new day each midnight."""

import gc
import os
import subprocess
import sys
from datetime import date, datetime, timedelta

import pytest

from engine.options.series import parse_osi
from engine.prices import BUY
from gateway.config import load_config, parse_config
from gateway.day.clock import EASTERN
from gateway.day.live import LiveMarket
from gateway.errors import UserError
from gateway.journal.storage import days
from tests.support import options_fix, ouch5_bytes
from tests.support.paths import CHECKOUT
from tests.support.rig import ControlledRig, port_table, seen
from tests.support.server import PACKAGE_ROOT, run_testfloor, running_server, wait_until

STOCKS = '[[venue]]\nname = "BX"\nsymbols = ["AAPL", "MSFT"]\n'
CHAIN = '[[venue]]\nname = "BXOP"\nrules = "bx-options"\n[[venue.chain]]\nroot = "AAPL"\nstrikes = [150]\n'
WALL = '[clock]\nmode = "wall"\n'
ROLLING = "[clock]\nroll_daily = true\n"
PORTS = port_table("fix", "fix") + port_table("ouch", "ouch5")
FIRST, SECOND, THIRD = "AAPL270115C00150000", "AAPL280121C00150000", "AAPL290119C00150000"


def instant(text):
    return int(datetime.fromisoformat(text).replace(tzinfo=EASTERN).timestamp()) * 10**9


def started(text, venues):
    rig = ControlledRig(PORTS, venues=venues)
    rig.storage.files.clear()
    restart(rig, text)
    return rig


def restart(rig, text):
    rig.now_ns = instant(text)
    rig.start()


def run_until(rig, text):
    rig.now_ns = instant(text)
    rig.exchange.tick()


def rest(rig, symbol, **more):
    order = {"symbol": symbol, "side": "buy", "quantity": 1, "price": "1.00", "id": symbol} | more
    assert rig.request("POST", "/orders", order)["status"] == "open"


def open_series(rig):
    return sorted(order.listing.symbol for order in rig.exchange.day.houses["BXOP"].live.values())


def calls(rig):
    return [symbol for symbol in rig.request("GET", "/venues")[-1]["symbols"] if parse_osi(symbol)[2]]


def reading(rig):
    clock = rig.request("GET", "/clock")
    return f"{clock['date']} {clock['time'][:8]}"


# Expiries


@pytest.mark.parametrize("go_on", [restart, run_until])
def test_orders_in_a_series_are_cancelled_once_it_has_expired(go_on):
    rig = started("2026-12-21 12:00", STOCKS + CHAIN)
    rest(rig, FIRST)
    rest(rig, SECOND)
    go_on(rig, "2027-01-15 23:59")
    assert open_series(rig) == [FIRST, SECOND]
    go_on(rig, "2027-01-16 00:00")
    assert open_series(rig) == [SECOND]
    assert rig.explain(FIRST)[0]["steps"][-1]["rule"] == "ORD-2"
    rig.start()
    assert calls(rig) == [SECOND, THIRD]


def test_a_running_exchange_lists_the_next_expiry_with_its_next_day():
    rig = started("2027-01-15 12:00", ROLLING + STOCKS + CHAIN)
    assert calls(rig) == [FIRST, SECOND]
    run_until(rig, "2027-01-16 00:00")
    assert calls(rig) == [SECOND, THIRD]
    rest(rig, THIRD)


def test_an_order_carried_past_its_expiry_does_not_stop_the_next_day():
    rig = started("2027-01-14 12:00", WALL + STOCKS + CHAIN)
    rig.config = parse_config(WALL + STOCKS + CHAIN + options_fix.options_port("ALFA"))
    rig.start()
    peer = rig.fix("alfa")
    for expiry in ("20270115", "20280121"):
        assert seen(peer.ask(options_fix.order(expiry, 1, 1, "1.00", f"59=1 541={expiry}")), 150) == ["150=0"]
    restart(rig, "2027-01-19 12:00")
    assert [order.listing.symbol for order in rig.exchange.ports["alfa"].live.values()] == [SECOND]


def test_a_default_series_keeps_its_orders_when_the_calendar_goes_back():
    rig = started("2027-01-14 12:00", STOCKS + CHAIN)
    rig.now_ns = instant("2027-01-20 12:00")
    rig.exchange.run(rig.exchange.next_day)
    rest(rig, THIRD)
    restart(rig, "2027-01-01 12:00")
    assert open_series(rig) == [THIRD]


def test_the_live_markets_orders_never_stop_a_start_but_a_users_do():
    rig = started("2026-12-21 12:00", STOCKS + CHAIN)
    LiveMarket(rig.exchange).tick()
    assert rig.book(BUY, "MSFT") and open_series(rig)
    rig.config = parse_config(STOCKS.replace(', "MSFT"', "") + PORTS)
    rig.start()
    rest(rig, "AAPL")
    rig.config = parse_config(STOCKS.replace('"AAPL", ', "") + PORTS)
    with pytest.raises(UserError, match="has an open AAPL order"):
        rig.start()


# Changes of the clocks


@pytest.mark.parametrize("go_on", [restart, run_until])
@pytest.mark.parametrize("clock", ["", ROLLING], ids=["one day", "rolling"])
@pytest.mark.parametrize(
    ("start", "later"),
    [
        ("2027-03-12 09:00", "2027-03-15 12:00:00"),
        ("2027-03-13 23:00", "2027-03-14 00:30:00"),
        ("2027-03-14 00:30", "2027-03-14 03:30:00"),
        ("2027-11-05 09:00", "2027-11-08 12:00:00"),
        ("2027-11-06 23:00", "2027-11-07 00:30:00"),
        ("2027-11-07 00:10", "2027-11-07 23:30:00"),
    ],
)
def test_an_open_clock_reads_eastern_time_everywhere(start, later, clock, go_on):
    rig = started(start, clock + STOCKS)
    go_on(rig, later)
    day, time = later.split()
    assert reading(rig) == f"{day if clock else start[:10]} {time}"
    accepted = rig.soup("ouch").ask(ouch5_bytes.enter(1))[-1]
    assert int.from_bytes(accepted[1:9]) == (int(time[:2]) * 60 + int(time[3:5])) * 60 * 10**9
    utc = datetime.fromtimestamp(rig.now_ns // 10**9, EASTERN).utctimetuple()
    (report,) = rig.fix("fix").order("A", 1, 100, "10.00")
    assert report[60].startswith(datetime(*utc[:6]).strftime("%Y%m%d-%H:%M:%S"))
    logged = rig.request("GET", "/messages?order=A")["messages"][0]
    assert (logged["date"], logged["time"]) == (day, time + ".000")


def test_time_zones_need_not_come_from_the_system(tmp_path):
    program = "import testfloor.cli; testfloor.cli.main(['serve', '--private'])"
    environment = os.environ | {"PYTHONTZPATH": str(tmp_path), "PYTHONPATH": str(PACKAGE_ROOT)}
    server = subprocess.run([sys.executable, "-P", "-c", program], env=environment, input=b"", capture_output=True)
    assert (server.returncode, server.stderr) == (0, b"")


# A day at each midnight


def test_roll_daily_ends_the_day_at_midnight_and_deletes_nothing_unasked():
    rig = started("2026-12-25 23:59:59", ROLLING + STOCKS)
    peer = rig.fix("fix")
    peer.order("A", 1, 100, "10.00")
    run_until(rig, "2026-12-26 00:00:00")
    assert seen(peer.read()[:1], 11, 150) == ["11=A 150=4"]
    restart(rig, "2027-01-04 08:00")
    assert list(days(rig.storage).values()) == [
        "000001-20261225.journal",
        "000002-20261226.journal",
        "000003-20270104.journal",
    ]
    assert reading(rig) == "2027-01-04 08:00:00"


def test_a_clock_that_was_advanced_rolls_without_losing_its_lead():
    rig = started("2026-12-21 12:00", ROLLING + STOCKS)
    rig.advance(13 * 3_600_000)
    rig.exchange.tick()
    assert reading(rig) == "2026-12-22 01:00:00"


def test_serve_has_flags_to_roll_and_to_delete(tmp_path):
    with running_server(tmp_path, STOCKS + PORTS, "--roll-daily", "--keep-days", "1") as server:
        server.control.request("POST", "/clock/advance", {"ms": 24 * 3_600_000})
        wait_until(lambda: [path.name[:6] for path in server.data_dir.glob("*.journal")] == ["000002"], "the next day")


@pytest.mark.parametrize("flags", [("--roll-daily", "--clock", "manual"), ("--keep-days", "-1")])
def test_serve_refuses_flags_that_cannot_work(flags):
    refused = run_testfloor("serve", "--private", *flags)
    assert refused.returncode == 1 and refused.stderr.startswith(f"testfloor: {flags[0]} ")


@pytest.mark.once
def test_the_compose_exchange_goes_through_400_days_with_a_restart_on_each():
    (command,) = [line for line in (CHECKOUT / "docker-compose.yml").read_text().splitlines() if "command:" in line]
    assert '"--live"' in command and "--config" not in command
    rig = ControlledRig()
    rig.config = load_config(None)
    rig.config.clock.roll_daily, rig.config.journal.keep_days = '"--roll-daily"' in command, 2
    rig.storage.files.clear()
    first, blocks, expiries = date(2026, 12, 21), [], set()
    for day in (first + timedelta(days=count) for count in range(400)):
        restart(rig, f"{day} 12:00")
        assert reading(rig) == f"{day} 12:00:00"
        live = LiveMarket(rig.exchange)
        live.tick()
        working = {order.listing for house in rig.exchange.day.houses.values() for order in house.live.values()}
        series = {listing.expiry for listing in working if hasattr(listing, "expiry")}
        assert series and min(series) >= day
        expiries |= series
        if day.toordinal() % 2:  # every other midnight passes while it runs
            run_until(rig, f"{day + timedelta(days=1)} 00:00")
        rig.exchange.close()
        if day.day == 1:
            gc.collect()
            blocks.append(sys.getallocatedblocks())
    assert [notice.text for notice in rig.notices] == []
    assert expiries >= {date(2027, 1, 15), date(2028, 1, 21), date(2029, 1, 19)}
    assert len(days(rig.storage)) == 2 and max(days(rig.storage)) >= 400
    assert blocks[-1] < blocks[1] * 1.05
