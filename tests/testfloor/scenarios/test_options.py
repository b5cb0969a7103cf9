"""Options scenarios: each check can fail, and a file that mixes the two markets is refused."""

import re

import pytest

from testfloor.scenarios.loading import load_scenarios
from testfloor.scenarios.scenario import USUAL_OPTIONS_QUOTE
from tests.support.paths import DOCS
from tests.support.scenarios import run_fixture

MANUAL = DOCS / "testing" / "scenarios.md"
run = run_fixture()

PAIR = '{ buy = "10 @ 1.08", id = "P", prism = { id = "I", no_worse_than = "1.05" } }'
AUCTION = (
    '{ sell = "5 @ 1.15", by = "b" }',
    '{ buy = "10 @ 1.08", id = "R", request = "cancel" }',
    '{ sell = "10 @ 1.08", by = "b", capacity = "firm", answer_to = "R", no_worse_than = "1.05" }',
    '{ sell = "2 @ 1.06", by = "b", capacity = "firm", respond_to = "R" }',
    "{ advance_ms = 100 }",
)
OPTED_IN = "parties.b = { port = { prism_requests = true }, firm = { house = 202 } }"


def scenario(*steps, keys="", venues='"bx-options"'):
    return f'[[scenario]]\nname = "Mine"\nvenues = {venues}\nsteps = [{", ".join(steps)}]\n{keys}\n'


def test_the_options_example_in_the_manual_passes_on_both_sides(run):
    status, output = run(re.findall(r"```toml\n(.*?)```", MANUAL.read_text(), re.DOTALL)[-1])
    assert status == 0, output
    assert "4 passed, 0 failed, 0 not applicable" in output


@pytest.mark.parametrize(
    ("check", "right", "wrong"),
    [
        ('filled = { R = ["4 @ 1.06", "6 @ 1.08"] }', "4 @", "2 @"),
        ('filled = { R = ["4 @ 1.06", "6 @ 1.08"] }', ', "6 @ 1.08"', ""),
        ('notifications = ["buy 10 @ 1.08"]', "buy", "sell"),
        ('notifications = ["buy 10 @ 1.08"]', "1.08", "1.05"),
        ('by = "b", requests = ["buy 10 @ 1.08 47=C"]', "47=C", "47=F"),
        ('by = "b", requests = ["buy 10 @ 1.08"]', '"b"', '"user"'),
        ('feed_quote = "- x 5 @ 1.15"', "1.15", "1.15 not-firm"),
        ('feed_quote = "- x 5 @ 1.15"', "5 @", "6 @"),
        ('cleared = ["buy 2 @ 1.06", "buy 2 @ 1.06", "buy 6 @ 1.08 contra_house=202"]', "202", "101"),
    ],
)
def test_a_check_passes_when_right_and_fails_on_both_sides_when_wrong(run, check, right, wrong):
    status, output = run(scenario(*AUCTION, f"{{ {check} }}", keys=OPTED_IN))
    assert status == 0, output
    status, output = run(scenario(*AUCTION, f"{{ {check.replace(right, wrong)} }}", keys=OPTED_IN))
    assert status == 1
    assert "differ" in output
    assert "0 passed, 2 failed" in output


def test_an_initiator_with_no_stop_can_name_one_in_a_replace(run):
    pair = '{ buy = "60 @ 1.20", id = "P", prism = { id = "I", type = "market" }, notifications = ["buy 60 @ 1.20"] }'
    improve = '{ replace = "I", price = "1.12" }'
    status, output = run(scenario(pair, improve, '{ advance_ms = 100, filled = { P = ["60 @ 1.12"] } }'))
    assert status == 0, output


def test_a_response_to_an_order_in_no_auction_says_so(run):
    status, output = run(scenario('{ buy = "1 @ 1.05" }', '{ sell = "1 @ 1.05", respond_to = "1", asks = [] }'))
    assert status == 1
    assert "the feed announced no auction for order 1" in output


def test_the_feed_is_followed_into_the_next_day(run):
    order = '{ buy = "3 @ 1.05", time_in_force = "gtc" }', '{ sell = "4 @ 1.15", feed_quote = "3 @ 1.05 x 4 @ 1.15" }'
    status, output = run(scenario(*order, '{ next_day = "10:00", feed_quote = "3 @ 1.05 x -" }'))
    assert status == 0, output


def test_a_trade_can_be_broken(run):
    orders = '{ sell = "1 @ 1.05", by = "b" }', '{ buy = "1 @ 1.05", id = "B", expect = ["accepted", "fill"] }'
    status, output = run(scenario(*orders, '{ break_trade = "B", expect = ["broken"] }'))
    assert status == 0, output


def test_each_market_has_its_own_protocols_and_quote(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text(scenario("{ bids = [] }") + '[[scenario]]\nname = "Stock"\nsteps = [{ bids = [] }]')
    options, equities = (each.terms for each in load_scenarios(path))
    assert (options.protocols, options.quote) == (["options-fix"], USUAL_OPTIONS_QUOTE)
    assert equities.venues == ["bx", "psx"]
    assert "options-fix" not in equities.protocols


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (scenario("{ bids = [] }", venues='["bx", "bx-options"]'), "cannot share a scenario"),
        (scenario("{ bids = [] }", keys='protocols = "ouch5"'), "none of these protocols is spoken on bx-options"),
        (scenario("{ bids = [] }", keys='protocols = "options-fix"', venues='"bx"'), "none of these protocols"),
        (scenario(PAIR, "{ bids = [] }", venues='"bx"'), 'prism: this key needs venues = "bx-options"'),
        (scenario("{ bids = [] }", keys="class = { late_close = true }", venues='"bx"'), "class: this key needs"),
        (scenario("{ bids = [] }", keys='class = { increments = "dime" }'), "'dime' is not a choice"),
        (scenario("{ bids = [] }", keys='series = "AAPL"'), "series"),
        (scenario("{ bids = [] }", keys="venue = { auction_ms = 5 }"), "auction_ms"),
        (scenario('{ buy = 1, respond_to = "Q", bids = [] }'), "no earlier order has the id 'Q'"),
        (scenario('{ buy = 1, prism = {}, answer_to = "1", bids = [] }'), "does not go with prism"),
        (scenario('{ cleared = ["buy 1 contra_hose=1"] }'), "of a cleared trade; did you mean 'contra_house'?"),
        (scenario('{ notifications = ["buy 1 contra_house=1"] }'), "'contra_house' is not a detail of a notification"),
        (scenario('{ requests = ["buy 1 capacity=C"] }'), "'capacity' is not a detail of a request; give a FIX tag"),
        (scenario('{ feed_quote = "1.00 x 1.20" }'), 'write it like "30 @ 1.10 x -"'),
    ],
)
def test_a_bad_file_is_refused_with_the_reason(run, text, complaint):
    status, output = run(text)
    assert status == 2
    assert complaint in output
