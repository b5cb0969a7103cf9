import re

import pytest

from testfloor.cli import main
from testfloor.client import Kind
from tests.support.firms import PASSWORD, firms_fixtures

firms_server, firms = firms_fixtures()


@pytest.fixture
def order(firms, capsys):
    def run(words):
        status = main(["order", *words.split(), "--url", firms.server.url])
        printed = capsys.readouterr()
        return status, re.sub(r", (order|match|id) \w+", "", printed.out + printed.err).splitlines()

    return run


def test_two_orders_make_a_first_trade(order):
    assert order("buy 100 AAPL 10.00") == (
        0,
        ["buy 100 AAPL at 10.00 on BX, through alfa-fix (fix)", "  accepted 100 at 10.00, leaves 100"],
    )
    assert order("short 150 aapl 9.99 --ioc")[1][1:] == [
        "  accepted 150 at 9.99, leaves 150",
        "  fill 100 at 10.00, leaves 50, liquidity R",
        "  canceled 50, leaves 0, reason I (ioc)",
    ]


@pytest.mark.parametrize("flags", ["", "--port beta-core-fix", f"--port beta-ouch5 --password {PASSWORD}"])
def test_it_works_again_and_again_and_after_a_crash(firms, order, flags):
    assert [order(f"buy 100 AAPL 10.00 {flags}")[0] for _ in range(3)] == [0, 0, 0]
    firms.server.restart()
    assert order(f"buy 100 AAPL 10.00 {flags}")[0] == 0
    assert firms.book("bids") == [(100, "10.00")] * 4


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ("buy 100 NONE 10.00", "S (symbol)"),
        ("buy 0 AAPL 10.00", "Q (quantity)"),
        (f"buy 100 AAPL 10.001 --port alfa-ouch5 --password {PASSWORD}", "29 (price)"),
    ],
)
def test_a_reject_is_spelled_out_and_exits_with_one(order, words, reason):
    status, lines = order(words)
    assert (status, lines[1:]) == (1, [f"  rejected, leaves 0, reason {reason}"])


def test_a_busy_port_is_passed_over(firms, order):
    mine = firms.client("alfa-fix")
    assert "through beta-fix" in order("buy 100 AAPL 10.00")[1][0]
    assert mine.sync() == []


def test_the_ports_own_client_logs_on_afterwards_with_the_numbers_that_it_had(firms, order):
    mine = firms.client("alfa-fix")
    mine.close()
    order("buy 100 AAPL 10.00 --id BORROWED")
    mine.reconnect()
    assert [(report.kind, report.id) for report in mine.sync()] == [(Kind.ACCEPTED, "BORROWED")]


def test_a_used_id_is_explained(order):
    order("buy 100 AAPL 10.00 --id ONE")
    status, (line,) = order("buy 100 AAPL 10.00 --id ONE")
    assert (status, "used before" in line) == (1, True)


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        ("ten", "price must be a decimal number"),
        ("10 --id café", "ASCII"),
        ("10 --port nope", "choose from alfa-fix"),
        ("10 --venue nope", "choose from BX"),
        ("10 --port alfa-ouch5", "--password"),
        ("10 --time-in-force never", "one of day, ioc"),
        (f"10.00001 --port alfa-ouch5 --password {PASSWORD}", "four decimals"),
    ],
)
def test_a_mistake_gets_one_line_that_says_what_to_do(order, words, advice):
    status, (line,) = order(f"buy 100 AAPL {words}")
    assert status == 1
    assert advice in line
