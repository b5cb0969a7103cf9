"""The tables of commands, routes, scenarios and the Python API, against the parsers and models that define them."""

import inspect
import re
from argparse import _SubParsersAction
from typing import get_args

import pytest

from gateway.control.faults import PortFaults
from gateway.control.ladder import Ladder, LadderLevel, LadderOrder
from gateway.control.market import SymbolState
from gateway.control.ports import Port
from gateway.control.replay import NEEDS, Recorded
from gateway.control.server import ROUTES
from gateway.history.activity import AuctionState, Trade
from gateway.history.explain import Explanation, Step, Story
from gateway.protocols.registry import protocols_with
from testfloor import Exchange
from testfloor.api.exchange import Faults
from testfloor.api.house import House, HouseKeywords
from testfloor.certification.suite import load_suite
from testfloor.cli import build_parser, main
from testfloor.client import Capacity, OrderType, Peg, TimeInForce
from testfloor.pytest_plugin import pytest_addoption
from testfloor.scenarios import steps
from testfloor.scenarios.loading import Case
from tests.manual.pages import PAGES, names, prose, quoted, section, table

pytestmark = pytest.mark.once

FLAG = r"(?<![\w-])--[a-z][a-z-]*"
EVERYWHERE = {"--help", "--url", "--json"}  # told once, under the table of commands
# The commands whose options have a table of their own.
OPTION_TABLES = {
    "serve": ("control.md", "serve", "Option"),
    "order": ("control.md", "order", "Option"),
    "log": ("journal.md", "Reading the messages", "Option"),
    "report": ("reports.md", "Reports", "Option"),
    "replay": ("live.md", "Replay", "Flag"),
    "certify": ("certification.md", "Certification", "Flag"),
}


def subcommands(parser):
    return {
        name: sub
        for each in parser._actions
        if isinstance(each, _SubParsersAction)
        for name, sub in each.choices.items()
    }


def flags(parser):
    own = {flag for action in parser._actions for flag in action.option_strings if flag.startswith("--")}
    return own.union(*map(flags, subcommands(parser).values()))


COMMANDS = subcommands(build_parser())


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_has_the_options_that_the_manual_gives_it(command):
    (row,) = [row for row in table("control.md", "Commands") if re.match(f"`testfloor {command}[ `]", row["Command"])]
    listed = set(re.findall(FLAG, " ".join(row.values())))
    if command in OPTION_TABLES:
        listed |= set(re.findall(FLAG, " ".join(names(table(*OPTION_TABLES[command]), OPTION_TABLES[command][2]))))
    if command == "fault":
        keys = {f"--{key.replace('_', '-')}" for key in PortFaults.model_fields}
        listed |= keys | {"--no-refuse-logins", "--no-stop-heartbeats"}
    assert listed - EVERYWHERE == flags(COMMANDS[command]) - EVERYWHERE


def test_every_command_in_the_prose_exists_with_its_options():
    spans = [span for page in PAGES for span in quoted(prose(page))]
    found = [(match[1], span) for span in spans if (match := re.match(r"testfloor\s+([a-z-]+)", span))]
    assert found
    assert [
        span for name, span in found if name not in COMMANDS or set(re.findall(FLAG, span)) - flags(COMMANDS[name])
    ] == []


def test_the_files_that_init_writes(tmp_path):
    assert main(["init", str(tmp_path)]) == 0
    rows = table("control.md", "init")
    protocols = quoted(rows[1]["Content"])
    listed = {name.replace("PROTOCOL", protocol) for name in names(rows, "File") for protocol in protocols}
    assert listed == {path.name for path in tmp_path.iterdir()}


def words(text):
    return set(re.findall(r"\w+", " ".join(quoted(text))))


def test_each_route_has_its_query_and_the_keys_of_its_body():
    listed = {row["Route"]: row["Body or answer"] for row in table("control.md", "Routes", "Route")}
    for route in ROUTES:
        text = listed[f"`{route.method} {route.path}`"]
        assert set(re.findall(r"\?(\w+)=", text)) == set(route.query.model_fields if route.query else ()), route.path
        if route.body and "](" not in text and route.body is not PortFaults:  # those have pages of their own
            assert route.body.model_fields.keys() <= words(text), route.path


def test_every_route_in_the_prose_exists():
    spans = {span for page in PAGES for span in quoted(prose(page)) if re.match("(GET|PUT|POST|DELETE) /", span)}
    assert spans == {f"{route.method} {route.path}" for route in ROUTES}


@pytest.mark.parametrize(("column", "model"), [("Field of a symbol", SymbolState), ("Field of a port", Port)])
def test_the_fields_of_an_answer(column, model):
    assert names(table("control.md", "Routes", column), column) == model.model_fields.keys()


@pytest.mark.parametrize(
    ("page", "heading", "models"),
    [
        ("control.md", "explain", (Explanation, Story, Step)),
        ("console.md", "Routes", (Ladder, LadderLevel, LadderOrder, Trade, AuctionState)),
    ],
)
def test_the_section_names_every_field_of_its_answers(page, heading, models):
    assert {field for model in models for field in model.model_fields} - words(section(page, heading)) == set()


def test_the_faults():
    assert (
        names(table("faults.md", "The faults"), "Key")
        == PortFaults.model_fields.keys()
        == Faults.__annotations__.keys()
    )


def test_the_actions_of_a_replay():
    listed = {action: row["Other keys"] for row in table("live.md", "The route") for action in quoted(row["`action`"])}
    assert listed.keys() == set(get_args(Recorded.model_fields["action"].annotation))
    assert [action for action, keys in NEEDS.items() if set(keys) - words(listed[action])] == []
    assert Recorded.model_fields.keys() - words(section("live.md", "The route")) == set()


def test_the_certification_steps_are_in_the_order_of_each_suite():
    listed = [quoted(row["Step"])[0] for row in table("certification.md", "The steps", "Step")]
    for protocol in protocols_with(role="orders"):
        suite = [step.name for step in load_suite(protocol)[1]]
        assert [name for name in listed if name in suite] == suite, protocol


def scenario_keys(column, *headings):
    return {
        re.match(r"\w+", name)[0]
        for heading in headings
        for name in names(table("scenarios.md", heading, column), column)
    }


def test_the_keys_actions_and_checks_of_a_scenario():
    assert scenario_keys("Key", "A scenario's keys", "Options") == {
        field.alias or name for name, field in Case.model_fields.items()
    }
    assert scenario_keys("Action", "Steps") == steps.ACTIONS.keys() - {"prism_requests"}
    assert scenario_keys("Check", "Checks", "Options") == set(steps.CHECKS)
    assert scenario_keys("Order key", "Steps", "Options") == steps.ACTIONS["buy"]
    assert steps.ScenarioStep.model_fields.keys() - words(prose("scenarios.md")) == set()


def test_the_choices_of_a_scenario():
    rows = table("scenarios.md", "Steps", "Order key") + table("scenarios.md", "Options", "Order key")
    for key, choices in (("type", OrderType), ("time_in_force", TimeInForce), ("peg", Peg), ("capacity", Capacity)):
        listed = names([row for row in rows if quoted(row["Order key"])[0] == key], "Values")
        assert {name for name in listed if re.fullmatch(r"[a-z\d-]+", name)} == set(choices), key


def public(owner):
    return {name: method for name, method in inspect.getmembers(owner, inspect.isfunction) if name[0] != "_"}


@pytest.mark.parametrize(("heading", "owner"), [("Methods", Exchange), ("The house", House)])
def test_the_methods_and_their_keywords(heading, owner):
    calls = [re.fullmatch(r"([\w.]+)\((.*)\)", name) for name in names(table("testing.md", heading), "Method")]
    assert {call[1] for call in calls} - {"control.request"} == public(owner).keys()
    for name, method in public(owner).items():
        shown = set(re.findall(r"(\w+)=", " ".join(call[2] for call in calls if call[1] == name)))
        parameters = inspect.signature(method).parameters.values()
        assert {each.name for each in parameters if each.kind is each.KEYWORD_ONLY} <= shown, name
        assert shown <= {each.name for each in parameters} | (
            Faults.__annotations__.keys() if name == "fault" else set()
        )


def test_the_terms_of_a_house_order():
    assert HouseKeywords.__annotations__.keys() <= words(section("testing.md", "The house"))


def test_the_settings_of_the_pytest_plugin():
    parser = pytest.Parser(_ispytest=True)
    pytest_addoption(parser)
    options = {name for option in parser.getgroup("testfloor").options for name in option.names()}
    listed = {name.split()[0] for name in names(table("testing.md", "The fixture"), "Setting")}
    assert listed == {*parser._inidict, *options, "-p"}
