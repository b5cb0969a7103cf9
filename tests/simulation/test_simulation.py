"""A short run of the simulation, and proof that its auditor can fail."""

import re
import subprocess
import sys

import pytest

from tests.drivers.registry import DRIVERS, drivers_with
from tests.simulation import soak
from tests.simulation.machine import Connection, Crash, Disk
from tests.simulation.streams import ViolationError
from tests.simulation.world import World
from tests.support.paths import CHECKOUT

pytestmark = pytest.mark.once

SEEDS = 30


def test_nothing_is_lost_or_doubled_on_any_protocol():
    happened = set()
    for seed in range(SEEDS):
        try:
            happened |= set(World(seed).run())
        except Exception as error:
            error.add_note(soak.replay_advice(seed))
            raise
    assert happened >= {count for driver in DRIVERS.values() for count in driver.must_happen} | {
        "crashes", "torn records", "starts from a snapshot", "dropped connections", "FIX resends by clients",
        "halts", "breaks", "fills on other markets", "second days",
    }  # fmt: skip


@pytest.mark.parametrize("protocol", DRIVERS)
def test_a_driver_says_what_shows_that_its_protocol_was_exercised(protocol):
    assert DRIVERS[protocol].must_happen


def test_a_seed_replays_byte_for_byte():
    first, second = World(3), World(3)
    assert first.run() == second.run()
    assert [vars(each) for each in first.captures] == [vars(each) for each in second.captures]


def test_a_failure_prints_the_command_that_replays_it(monkeypatch, capsys):
    monkeypatch.setattr(soak, "World", lambda seed: World(seed, connection=SaysAReportTwice))
    assert soak.main(["--first", "5", "--seeds", "1"]) == 1
    assert 'make soak ARGS="--seed 5"' in capsys.readouterr().out


def test_a_run_reports_its_progress_and_counts_the_same_in_any_number_of_processes():
    program = (
        f"import sys; sys.path.append({str(CHECKOUT)!r}); from tests.simulation import soak; "
        "soak.PROGRESS_SEEDS = 2; sys.exit(soak.main(sys.argv[1:]))"
    )
    command = [sys.executable, "-P", "-c", program, "--first", "4", "--seeds", "3", "--only", "audit", "--jobs"]
    printed = []
    for jobs in "12":
        output = subprocess.run([*command, jobs], capture_output=True, text=True, check=True).stdout
        printed.append(re.sub(r", \d+ s .*", "", output).splitlines())
    assert printed[0] == printed[1]
    assert (printed[0][0], printed[0][-1]) == ("seeds 4 to 5: 0 failed", "3 seeds, 0 failed")
    assert f"{sum(World(seed).run()['reports'] for seed in (4, 5, 6)):>12,} reports" in printed[0]


class WritesBehind(Disk):
    """Output leaves before its record: a write returns at once, and a crash in the next takes both."""

    last_bytes = 0

    def append(self, data, record):
        size = len(data)
        try:
            super().append(data, record)
        except Crash:
            del data[size - self.last_bytes :]
            self.last_bytes = 0
            raise
        self.last_bytes = len(record)


class SaysAReportTwice(Connection):
    writes = 0

    def write(self, data):
        self.writes += 1
        super().write(data * 2 if self.writes == 4 else data)


class ForgetsAnOrder(World):
    """A restart leaves an acknowledged order out. Every session's stream stays whole."""

    def start(self):
        super().start()
        for port in self.exchange.ports.values():
            if port.settings.protocol in drivers_with(market="equities", role="orders") and port.live:
                order = port.live.popitem()[1]
                port.venue.lift(port.venue.books_by_index[order.listing.index], order)


class ReusesMatchNumbers(World):
    def start(self):
        super().start()
        self.exchange.engine.ledger.last_match = 0


class MisprintsTheFeed(Connection):
    """Each ITCH execution is a share out, in replays too."""

    def write(self, data):
        super().write(re.sub(rb"(?s)(\0\x20SE.{21})(.)", lambda found: found[1] + bytes([found[2][0] ^ 1]), data))


class HasNoUdp(World):
    """Or the datagrams would give a misprint away before the trades are compared."""

    def _replay_the_day(self):
        super()._replay_the_day()
        self.datagrams.clear()


@pytest.mark.parametrize(
    ("planted", "check"),
    [
        pytest.param(lambda seed: World(seed, disk=WritesBehind), "exactly once", id="output before its record"),
        pytest.param(lambda seed: World(seed, connection=SaysAReportTwice), "in order", id="a repeated report"),
        pytest.param(ForgetsAnOrder, "no order vanishes", id="an order lost in a restart"),
        pytest.param(ReusesMatchNumbers, "no id repeats", id="a repeated id"),
        pytest.param(lambda seed: HasNoUdp(seed, connection=MisprintsTheFeed), "feed agrees", id="a wrong feed"),
    ],
)
def test_the_auditor_catches_a_planted_bug(planted, check):
    for seed in range(SEEDS):
        try:
            planted(seed).run()
        except ViolationError as violation:
            if violation.check == check:
                return
    pytest.fail(f"no seed failed the check {check!r}")
