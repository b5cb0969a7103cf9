"""The bundled scenarios, which are the rulebook's tests."""

import pytest

from gateway.exchange import COMPILED
from specs.rules import load_rules
from testfloor.client import PROTOCOLS
from testfloor.private import Host
from testfloor.scenarios.results import describe
from testfloor.scenarios.runner import Verdict, run_scenario
from testfloor.scenarios.scenario import BUNDLED, find_files, load_files, load_scenarios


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
    assert sorted(filed - cited) == []


def test_scenarios_cite_only_rules_that_exist(cited):
    assert sorted(cited - load_rules().keys()) == []
