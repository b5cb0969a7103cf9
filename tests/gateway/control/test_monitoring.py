"""`/openapi.json`, `/metrics` and the `findings` command."""

import json
import re
from urllib.request import ProxyHandler, build_opener

import pytest

from gateway.control.server import ROUTES
from testfloor.cli import main
from testfloor.client.fix_session import FixSession
from tests.support import ouch5_bytes as ouch5
from tests.support.paths import DOCS
from tests.support.rig import ControlledRig, port_table
from tests.support.server import running_server


@pytest.fixture
def rig():
    return ControlledRig(port_table("fix", "fix"), port_table("ouch", "ouch5"))


@pytest.fixture(scope="module")
def document():
    return json.loads(ControlledRig(port_table("fix", "fix")).request("GET", "/openapi.json"))


def schema_of(document, holder):
    name = holder["content"]["application/json"]["schema"]["$ref"].rpartition("/")[2]
    return document["components"]["schemas"][name]


def test_every_route_is_described_with_its_path_names_and_its_errors(document):
    operations = {
        (method.upper(), path): operation
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    }
    assert sorted(operations) == sorted((route.method, route.path) for route in ROUTES)
    assert len({operation["operationId"] for operation in operations.values()}) == len(ROUTES)
    for (_, path), operation in operations.items():
        names = [each["name"] for each in operation.get("parameters", []) if each["in"] == "path"]
        assert names == re.findall(r"{(\w+)}", path)
        assert schema_of(document, operation["responses"]["4XX"])["required"] == ["error"]


def test_every_reference_resolves(document):
    referred = set(re.findall(r'"\$ref": "#/components/schemas/([^"]+)"', json.dumps(document)))
    assert "Finding" in referred and referred <= set(document["components"]["schemas"])


def test_prices_and_times_are_described_as_they_are_written(document):
    clock = schema_of(document, document["paths"]["/clock"]["put"]["requestBody"])
    quote = schema_of(document, document["paths"]["/symbols/{symbol}/quote"]["put"]["requestBody"])
    assert clock["properties"]["time"]["type"] == "string"
    assert quote["properties"]["bid"]["anyOf"][0]["type"] == ["string", "number"]


def test_what_a_request_needs_is_marked(document):
    paths = document["paths"]
    needed = {each["name"]: each["required"] for each in paths["/reports/trade-details"]["get"]["parameters"]}
    assert needed == {"firm": True, "day": False}
    assert [paths[path]["post"]["requestBody"]["required"] for path in ("/orders", "/reset")] == [True, False]


def test_metrics_count_what_happened(rig):
    fix = rig.fix("fix")
    fix.order("A", 1, 100, "10.00")
    fix.order("B", 1, 100, "9.00")
    ouch = rig.soup("ouch")
    ouch.ask(ouch5.enter(1, "S"), ouch5.query())
    ouch.wire.drop()
    lines = rig.request("GET", "/metrics").decode().splitlines()
    samples = dict(line.removeprefix("testfloor_").rsplit(" ", 1) for line in lines if not line.startswith("#"))
    on_fix, on_ouch = '{port="fix",venue="BX",protocol="fix"}', '{port="ouch",venue="BX",protocol="ouch5"}'
    expected = {
        "connections": 1,
        f"session_logged_in{on_fix}": 1,
        f"session_logged_in{on_ouch}": 0,
        f"messages_received_total{on_fix}": 2,
        f"messages_received_total{on_ouch}": 2,
        f"messages_sent_total{on_fix}": rig.exchange.ports["fix"].session.stream.next_sequence - 1,
        'open_orders{port="fix",venue="BX"}': 1,
        'open_orders{port="ouch",venue="BX"}': 0,
        "trades_total": 1,
        "journal_bytes": len(rig.storage.latest()),
    }
    assert {name: int(samples[name]) for name in expected} == expected
    page = (DOCS / "control" / "metrics.md").read_text()
    assert [line for line in lines if line.startswith("# TYPE") and f"`{line.split()[2]}`" not in page] == []


def test_a_real_server_serves_metrics_as_text_and_findings_to_the_command(tmp_path, capsys):
    with running_server(tmp_path) as server:
        with build_opener(ProxyHandler({})).open(f"{server.url}/metrics") as answer:
            assert answer.headers["Content-Type"].startswith("text/plain; version=0.0.4")
            assert b"\ntestfloor_trades_total 0\n" in answer.read()

        def run(*words):
            assert main([*words, "--url", server.url]) == 0
            return capsys.readouterr().out

        order = ("order", "buy", "100", "AAPL", "10.00", "--port", "alfa-fix")
        run(*order)
        run(*order)
        assert run("findings") == "No findings.\n"
        port = next(port for port in server.control.request("GET", "/ports") if port["name"] == "alfa-fix")
        forgetful = FixSession(server.address("alfa-fix"), port["login"], port["comp_id"])
        for _ in range(2):
            forgetful.connect(reset=True)
            forgetful.logout()
        assert run("findings", "alfa-fix").startswith("alfa-fix: relies_on_reset, once, at ")
