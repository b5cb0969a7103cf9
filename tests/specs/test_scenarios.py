"""The bundled scenarios, which are the rulebook's tests."""

from pathlib import Path

import pytest

from gateway.day.exchange import COMPILED
from specs.rules import load_rules
from testfloor.client import PROTOCOLS
from testfloor.scenarios.host import Host
from testfloor.scenarios.loading import BUNDLED, find_files, load_files, load_scenarios
from testfloor.scenarios.results import describe
from testfloor.scenarios.runner import Verdict, run_scenario

TESTS = Path(__file__).resolve().parents[1]
ALERTS = "gateway/reports/test_surveillance.py::"
# A scenario sees neither reports nor alerts.
SHOWN_BY_A_TEST = {
    "RFP-11": "gateway/reports/test_audit.py::test_a_request_is_listed_with_its_recipients_and_every_answer",
    "ANON-4": "gateway/reports/test_trade_details.py::test_each_fill_names_the_contra_but_not_its_account_or_order",
    "SURV-1": ALERTS + "test_responses_at_one_price_above_the_size_alert_and_count_once_an_auction",
    "SURV-2": ALERTS + "test_ending_three_auctions_early_alerts_on_the_owner_of_the_bids",
    "SURV-3": ALERTS + "test_three_runs_of_five_two_lots_alert_on_the_initiator",
    "SURV-4": ALERTS + "test_a_recipient_that_trades_ahead_of_a_request_alerts_at_once",
}
NOT_FOR_SOFTWARE = {"ANON-5"}  # disclosures by the exchange's staff


@pytest.fixture(scope="module")
def cited():
    return {rule for scenarios in load_files([BUNDLED]).values() for scenario in scenarios for rule in scenario.rules}


@pytest.mark.parametrize("path", find_files([BUNDLED]), ids=lambda path: path.relative_to(BUNDLED).as_posix())
def test_every_scenario_of_the_file_passes(path, request):
    # `make test` runs both builds, and the compiled one plays every protocol.
    everywhere = COMPILED or request.config.getoption("build") is None
    results = []
    with Host() as host:
        for number, scenario in enumerate(load_scenarios(path)):
            own = scenario.terms.protocols
            results += run_scenario(host, scenario, PROTOCOLS if everywhere else [own[number % len(own)]])
    if failures := describe([result for result in results if result.verdict is Verdict.FAILED]):
        pytest.fail("\n".join(failures), pytrace=False)
    assert any(result.verdict is Verdict.PASSED for result in results)


def test_every_rule_from_a_filing_has_a_scenario(cited):
    filed = {rule.id for rule in load_rules().values() if rule.standing == "filing"}
    assert filed
    assert filed - cited == SHOWN_BY_A_TEST.keys() | NOT_FOR_SOFTWARE


@pytest.mark.parametrize("rule", SHOWN_BY_A_TEST)
def test_the_test_that_stands_in_for_a_scenario_exists(rule):
    file, name = SHOWN_BY_A_TEST[rule].split("::")
    assert f"\ndef {name}(" in (TESTS / file).read_text("utf-8")


def test_scenarios_cite_only_rules_that_exist(cited):
    assert sorted(cited - load_rules().keys()) == []
