import json

import pytest

from testfloor.cli import main
from tests.support.firms import firms_fixtures

firms_server, firms = firms_fixtures()


@pytest.fixture
def run(firms, capsys):
    def run(line, status=0):
        try:
            outcome = main([*line.split(), "--url", firms.server.url])
        except SystemExit as stop:
            outcome = stop.code
        output, complaint = capsys.readouterr()
        assert outcome == status, complaint
        return complaint if status else output

    return run


def test_the_market_shows_what_the_commands_set_even_after_a_kill(run, firms):
    run("quote aapl 10.00 10.05 --ask-size 300")
    run("quote AAPL 10.01 - --market xnys")
    run("prior-close AAPL 10")
    run("last-sale AAPL 10.025")
    run("bands AAPL --reference 10 --tier 2")
    run("short-sale-test AAPL on")
    run("halt AAPL")
    firms.server.restart()
    assert run("market AAPL").splitlines() == [
        "AAPL: halted, bands 9.00 to 11.00 (reference 10.00, tier 2), last sale 10.025, prior close 10.00, "
        "short sale test on",
        "MARKET      SIZE    BID    ASK  SIZE",
        "XNAS         100  10.00  10.05   300",
        "XNYS         100  10.01      -     -",
        "NBBO on BX     -  10.01  10.05     -",
    ]


def test_each_change_can_be_undone(run):
    untouched = run("market AAPL --json")
    for line in ("quote AAPL 10 11", "bands AAPL 9 12", "short-sale-test AAPL on", "last-sale AAPL 10"):
        run(line)
    assert run("pause AAPL").startswith("AAPL: paused, bands 9.00 to 12.00, last sale 10.00, short sale test on\n")
    for line in ("quote AAPL none none", "bands AAPL --clear", "short-sale-test AAPL off", "last-sale AAPL none"):
        run(line)
    assert run("resume AAPL --json") == untouched


def test_the_clock_is_shown_moved_and_reset(run):
    assert run("clock").endswith(" 10:00:00.000 Eastern (manual clock): BX market\n")
    assert json.loads(run("advance 1h30m0.25s --json"))["time"] == "11:30:00.250"
    assert run("circuit-breaker 1") == "Every symbol is halted.\n"
    assert run("clock 16:00").endswith(" 16:00:00.000 Eastern (manual clock): BX post-market\n")
    run("reset --time 08:00")
    assert run("clock").endswith(" 08:00:00.000 Eastern (manual clock): BX pre-market\n")


@pytest.mark.parametrize(
    ("line", "status", "complaint"),
    [
        ("bands AAPL", 1, "give one of"),
        ("bands AAPL 9.50", 1, "give one of"),
        ("bands AAPL 9 11 --clear", 1, "give one of"),
        ("quote AAPL 10,00 10,05", 1, "bid: '10,00' is not a price"),
        ("advance 100", 2, "write it like 100ms"),
        ("advance 0.5ms", 2, "not a whole number of milliseconds"),
    ],
)
def test_a_mistake_is_explained(run, line, status, complaint):
    assert complaint in run(line, status)
