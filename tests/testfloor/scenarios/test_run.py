"""`testfloor run`: what passes, what fails, and what it says."""

import re
from xml.etree import ElementTree

import pytest

from testfloor.cli import main
from testfloor.client import EQUITIES_PROTOCOLS
from tests.support.paths import DOCS
from tests.support.scenarios import run_fixture

MANUAL = DOCS / "testing" / "scenarios.md"
SELL = '{ sell = "100 @ 10.03", by = "other", id = "S" }'
BUY = '{ buy = "300 @ 10.03", id = "B" }'
# For counts that depend on what each protocol can say.
ON_RELEASED_PROTOCOLS = [f"--protocol={name}" for name in ("fix", "core-fix", "flite", "ouch5", "ouch42", "rash")]


def scenario(*steps, keys=""):
    """Its first step is on line 5."""
    lines = "".join(f"  {step},\n" for step in steps)
    return f'[[scenario]]\nname = "Mine"\nvenues = "bx"\nsteps = [\n{lines}]\n{keys}\n'


run = run_fixture()


def test_the_example_in_the_manual_passes(run):
    status, output = run(re.search(r"```toml\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1])
    assert status == 0, output


def test_a_scenario_runs_on_each_protocol_and_side(run):
    checks = '{ expect = ["B accepted 300", "B fill 100 @ 10.03 leaves=200"], bids = ["B 200 @ 10.03"], asks = [] }'
    status, output = run(scenario(SELL, BUY, checks, '{ by = "other", expect = ["accepted", "S fill 100"] }'))
    assert status == 0, output
    assert f": {2 * len(EQUITIES_PROTOCOLS)} passed, 0 failed, 0 not applicable" in output


def test_a_wrong_report_is_shown_beside_the_actual_one_with_its_line(run):
    status, output = run(scenario(SELL, BUY, '{ expect = ["accepted", "fill 100 @ 10.04"] }'), "--protocol", "fix")
    assert status == 1
    assert "mine.toml, line 7: the reports to user differ" in output
    assert re.search(r"> fill 100 @ 10\.04 +\| B fill 100 @ 10\.03", output)
    assert re.search(r"(?s)bx fix mirrored.*> fill 100 @ 10\.01 +\| B fill 100 @ 10\.02", output)


@pytest.mark.parametrize(
    "check",
    [
        "expect = []",
        'expect = ["accepted"]',
        'expect = ["fill", "accepted"]',
        'expect = ["accepted", "fill", "canceled"]',
        'expect = ["accepted", "fill 200"]',
        'expect = ["accepted", "S fill"]',
        'expect = ["accepted", "fill leaves=100"]',
        'expect = ["accepted", "fill contra=XNAS"]',
        'expect = ["accepted", "fill", "restated"]',
        "bids = []",
        'bids = ["300 @ 10.03"]',
        'bids = ["S 200 @ 10.03"]',
        'bids = ["200 @ 10.03 hidden"]',
        'bids = ["200 @ 10.03 shown 10.02"]',
        'bids = ["200 @ 10.03 showing 100"]',
        'asks = ["100 @ 10.03"]',
        'explain = { B = "PTC-2" }',
        'bands_are = "9.00 x 11.00"',
        'quote_is = "10.00 x 10.06"',
    ],
)
def test_a_wrong_check_fails_on_both_sides(run, check):
    status, output = run(scenario(SELL, BUY, f"{{ {check} }}"), "--protocol", "ouch5")
    assert status == 1
    assert "0 passed, 2 failed" in output
    assert " differ:" in output or "does not cite" in output


def test_every_kind_of_step_reaches_the_exchange(run):
    text = scenario(
        SELL,
        '{ buy = "300 @ 10.03", id = "B", expect = ["accepted", "fill"] }',
        '{ replace = "B", price = "10.02", expect = ["replaced 200"], bids = ["B 200 @ 10.02"] }',
        '{ cancel = "B", expect = ["canceled 200"] }',
        '{ break_trade = "B", expect = ["broken"] }',
        '{ buy = "100 @ 10.01", time_in_force = "ioc", expect = ["accepted 100", "canceled 100"] }',
        '{ buy = "100 @ 10.01", time_in_force = "timed", expire_after_s = 5, expect = ["accepted"] }',
        "{ advance_ms = 4999, expect = [] }",
        '{ clock = "11:00:05", expect = ["canceled"] }',
        '{ quote = "9.99 x -", bid_size = 300, quote_is = "9.99 x -" }',
        '{ bands = "9.00 x 10.50", bands_are = "9.00 x 10.50" }',
        '{ buy = "100 @ 10.01", expect = ["accepted"] }',
        '{ status = "halted" }',
        '{ buy = "100 @ 10.01", expect = ["rejected"] }',
        '{ status = "trading" }',
        '{ next_day = "09:30", expect = ["canceled"], bids = [] }',
        '{ buy = "100 @ 10.01", id = "N", expect = ["N accepted"], explain = { N = "PTC-1" } }',
    )
    status, output = run(text)
    assert status == 0, output


def test_a_reject_that_nothing_expects_fails(run):
    status, output = run(scenario('{ sell = "100 @ 10.031", by = "other" }', "{ asks = [] }"))
    assert status == 1
    assert "no expect covers this report to other: 1 rejected" in output


def test_a_step_can_be_confined_to_a_group(run):
    status, output = run(
        scenario(BUY, '{ protocols = "re-price", bids = [] }', "{ asks = [] }"), *ON_RELEASED_PROTOCOLS
    )
    assert status == 1
    assert "8 passed, 4 failed" in output


def test_a_protocol_that_cannot_say_the_order_is_not_applicable(run):
    status, output = run(
        scenario('{ buy = "100 @ 10.01", account = "X", expect = ["accepted"] }'), *ON_RELEASED_PROTOCOLS
    )
    assert status == 0
    assert "ouch5 cannot carry account" in output
    assert "4 passed, 0 failed, 8 not applicable" in output


@pytest.mark.parametrize(
    ("market", "contra", "status"), [("XNAS", "XNAS", 0), ("XNAS", "ARCX", 1), ("ARCX", "ARCX", 0), ("ARCX", "XNAS", 1)]
)
def test_on_rash_the_liquidity_flag_stands_for_the_contra(run, market, contra, status):
    quote = f'{{ quote = "10.00 x 10.05", market = "{market}", bid_size = 100, ask_size = 100 }}'
    buy = f'{{ buy = "100 @ 10.05", route = "BMOP", expect = ["accepted", "fill contra={contra}"] }}'
    assert run(scenario('{ quote = "9.90 x 10.10" }', quote, buy), "--protocol", "rash")[0] == status


def test_a_scenario_that_runs_nowhere_fails(run):
    text = scenario('{ buy = "100 @ 10.01", account = "X", expect = [] }', keys='protocols = "ouch5"')
    status, output = run(text)
    assert status == 1
    assert "it runs nowhere: ouch5 cannot carry account" in output
    assert run(text, "--protocol", "fix")[0] == 1


def test_cases_continue_their_scenario_and_inherit_the_defaults(run):
    cases = "".join(
        f'[[scenario.case]]\nname = "{shares}"\nsteps = [{{ bids = ["{shares} @ 10.03"] }}]\n' for shares in (300, 400)
    )
    status, output = run('[defaults]\nmirror = false\nprotocols = "fix"\n' + scenario(BUY) + cases)
    assert status == 1
    assert "FAIL Mine: 400 [bx fix]" in output
    assert "1 passed, 1 failed" in output


def test_junit_has_a_case_for_each_run(run, tmp_path):
    report = tmp_path / "out" / "results.xml"
    run(
        scenario('{ buy = "100 @ 10.01", account = "X" }', '{ protocols = "fix", bids = [] }', "{ asks = [] }"),
        *ON_RELEASED_PROTOCOLS,
        "--junit",
        report,
    )
    root = ElementTree.parse(report).getroot()
    assert [root.get(key) for key in ("tests", "failures", "skipped")] == ["12", "2", "8"]
    assert "1 100 @ 10.01" in root.find(".//testcase[@name='Mine [bx fix]']/failure").text


@pytest.mark.parametrize("price", ["10.04", '"10.04"', '" 10.0400 "'])
def test_a_price_may_be_a_number_or_text(run, price):
    status, output = run(scenario(BUY, f'{{ replace = "B", price = {price}, bids = ["300 @ 10.04"] }}'))
    assert status == 0, output


def test_a_file_saved_on_windows_reads_the_same(run):
    text = scenario('{ Buy = "1,000 @ 10.01", Time-In-Force = "IOC", expect = ["Accepted", "cancelled 1000"] }')
    status, output = run(text.replace("\n", "\r\n"), encoding="utf-16")
    assert status == 0, output


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "scenario: this key is required"),
        (scenario(BUY), "line 1: 'Mine' checks nothing"),
        (scenario(BUY, "{ expct = [] }"), "line 6: scenario.steps.expct: unknown key; did you mean 'expect'?"),
        (scenario(BUY, '{ expect = ["filled"] }'), "did you mean 'fill'?"),
        (
            scenario(BUY, '{ expect = ["fill leavs=1"] }'),
            "line 6: scenario.steps.expect: 'leavs' is not a detail of a report; did you mean 'leaves'?",
        ),
        (scenario('{ buy = "lots", bids = [] }'), "'lots' is not an order"),
        (scenario("{ buy = 1, sell = 1, bids = [] }"), "a step has one action"),
        (scenario('{ peg = "market", bids = [] }'), "this key goes with buy or sell"),
        (scenario(BUY, '{ cancel = "C", bids = [] }'), "line 6: no earlier order has the id 'C'"),
        (scenario("{ bids = [] }", keys='protocols = "ouch"'), "did you mean 'ouch5'?"),
        (scenario("{ bids = [] }", keys="port = { tradenow = true }"), "did you mean 'trade_now'?"),
        (scenario("{ bids = [] }", keys="port = { listen = 9001 }"), "a scenario cannot set this key"),
        (scenario("{ bids = [] }", keys='venue = { allocation = "pro-rata" }'), "the bx rules allow only price-time"),
    ],
)
def test_a_bad_file_exits_with_2_and_says_what_to_mend(run, text, message):
    status, output = run(text)
    assert status == 2
    assert message in output


def test_a_directory_is_searched_and_an_empty_one_is_an_error(tmp_path, capsys):
    assert main(["run", str(tmp_path)]) == 2
    (tmp_path / "deep").mkdir()
    (tmp_path / "deep" / "mine.toml").write_text(scenario(BUY, "{ asks = [] }"))
    assert main(["run", str(tmp_path), "--protocol", "remain-or-cancel"]) == 0
    assert "8 passed" in capsys.readouterr().out


def test_an_order_carried_overnight_keeps_its_id(run):
    steps = (BUY, '{ next_day = "10:00", bids = ["B 300 @ 10.03"] }', '{ cancel = "B", bids = [] }')
    status, output = run(scenario(*steps, keys="port = { good_till_cancelled = true }"))
    assert status == 0, output


@pytest.mark.parametrize(
    ("protocol", "details"),
    [("fix", "38=300"), ("ouch5", "Order-State=L firm=ALFA"), ("ouch42", "cross_type=N"), ("rash", "peg_type=N")],
)
def test_a_detail_may_be_any_field_of_the_wire(run, protocol, details):
    text = scenario('{ buy = "300 @ 10.01", firm = "ALFA" }', f'{{ expect = ["accepted {details}"] }}')
    status, output = run(text, "--protocol", protocol)
    assert status == 0, output


def test_a_timed_order_can_be_sent_once_the_clock_has_passed_midnight(run):
    order = '{ buy = "100 @ 10.01", time_in_force = "timed", expire_after_s = 5, expect = ["rejected"] }'
    status, output = run(scenario(f"{{ advance_ms = {14 * 3_600_000} }}", order), "--protocol", "fix")
    assert status == 0, output
