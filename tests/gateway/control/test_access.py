import json
import re
import select
import socket
from contextlib import ExitStack, closing
from http.client import HTTPConnection

import pytest

from gateway.config import parse_config
from gateway.config.exchange import ControlConfig
from gateway.control import server as control_server
from gateway.control.access import OPEN_PATHS, Access
from gateway.errors import UserError
from testfloor import ControlClient, ControlError, Exchange
from tests.support.rig import VENUES, Rig, port_table
from tests.support.server import TIMEOUT_S, run_testfloor, running_server, wait_until

TOKEN = "open+sesame&1"
BEARER = {"Authorization": f"Bearer {TOKEN}"}


@pytest.fixture(autouse=True)
def no_token_from_outside(monkeypatch):
    monkeypatch.delenv("TESTFLOOR_TOKEN", raising=False)
    monkeypatch.delenv("TESTFLOOR_TOKEN_FILE", raising=False)


@pytest.fixture
def refusals(monkeypatch):
    lines = []

    class Log:
        def warning(self, code, detail):
            lines.append(f"{code}: {detail}")

    monkeypatch.setattr(control_server, "log", Log())
    return lines


@pytest.fixture
def address(refusals):
    control = f'[control]\nlisten = 0\ntoken = "{TOKEN}"\nhosts = [" Exchange.Test "]\n'
    rig = Rig(port_table("alfa", "fix"), venues=control + VENUES)
    server = control_server.ControlServer(rig.config, rig.exchange, rig.exchange.run, {})
    server.start()
    yield server.address
    server.stop()


def status(address, method, path, headers=None):
    with closing(HTTPConnection(*address, timeout=TIMEOUT_S)) as connection:
        connection.request(method, path, headers=headers or {})
        return connection.getresponse().status


def test_every_route_but_the_open_ones_needs_the_token(address):
    for route in control_server.ROUTES:
        path = re.sub(r"{\w+}", "api.js", route.path)
        assert status(address, route.method, f"{path}?token=x") == (200 if route.path in OPEN_PATHS else 401), path
    assert status(address, "GET", "/nowhere") == 401


def test_only_the_whole_token_will_do_and_none_is_logged(address, refusals):
    for wrong in ["Bearer", f"Bearer {TOKEN[:-1]}", f"Bearer {TOKEN}x", f"Basic {TOKEN}", TOKEN, "Bearer \xe9"]:
        assert status(address, "GET", "/clock", {"Authorization": wrong}) == 401
    assert status(address, "GET", "/clock", {"Authorization": f"bearer {TOKEN}"}) == 200
    assert refusals[0].startswith("control_refused") and "sesame" not in "".join(refusals)


def test_foreign_hosts_and_other_sites_are_refused_even_with_the_token(address):
    own = ["localhost:1", "LOCALHOST.", "127.0.0.1", "[::1]:8080", "[::1]", "exchange.test:8080"]
    foreign = ["other.invalid", "localhost.other.invalid:80", "127.0.0.1.invalid", "a@localhost", "192.0.2.1", ""]
    cases = [({"Host": host}, 200) for host in own] + [({"Host": host}, 403) for host in foreign]
    cases += [({"Origin": origin}, 403) for origin in ("null", "http://other.invalid", "http://127.0.0.1:1")]
    cases += [({"Sec-Fetch-Site": site, "Sec-Fetch-Mode": "navigate"}, 403) for site in ("cross-site", "same-site")]
    cases += [({"Origin": f"http://{address}", "Sec-Fetch-Site": "same-origin"}, 200)]
    assert [(headers, status(address, "GET", "/clock", BEARER | headers)) for headers, _ in cases] == cases


def test_a_link_on_another_site_opens_the_console(address):
    assert status(address, "GET", "/", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Mode": "navigate"}) == 200


def test_a_token_is_generated_only_beyond_loopback_and_the_environments_wins(monkeypatch):
    assert [Access(ControlConfig(), host).token for host in ("127.0.0.1", "::1")] == ["", ""]
    first, second = (Access(ControlConfig(), host).token for host in ("0.0.0.0", "::"))
    assert first != second and len(first) >= 32
    assert Access(ControlConfig(token="filed"), "0.0.0.0").token == "filed"
    monkeypatch.setenv("TESTFLOOR_TOKEN", " given\n")
    assert Access(ControlConfig(token="filed"), "127.0.0.1").token == "given"
    monkeypatch.setenv("TESTFLOOR_TOKEN", "two words")
    with pytest.raises(UserError, match=r"^TESTFLOOR_TOKEN: must be at most 256 ASCII characters with no spaces$"):
        Access(ControlConfig(), "127.0.0.1")


def test_a_generated_token_is_kept_in_a_private_file_for_the_next_start(monkeypatch, tmp_path):
    monkeypatch.setenv("TESTFLOOR_TOKEN_FILE", str(tmp_path / "token"))
    assert Access(ControlConfig(), "0.0.0.0").token == Access(ControlConfig(), "0.0.0.0").token
    assert (tmp_path / "token").stat().st_mode & 0o777 == 0o600


def test_a_host_with_a_port_is_explained():
    with pytest.raises(UserError, match=r"line 2: control\.hosts: .* no scheme or port"):
        parse_config('[control]\nhosts = ["exchange:8080"]')


@pytest.mark.once
def test_an_exposed_exchange_prints_its_token_once_and_commands_use_it(tmp_path, monkeypatch):
    monkeypatch.setenv("TESTFLOOR_TOKEN_FILE", str(tmp_path / "token"))
    config = '[control]\nlisten = "0.0.0.0:0"\n' + VENUES + port_table("alfa", "fix")
    with running_server(tmp_path, config, "--log-format", "text") as server:
        token = server.console_url.partition("/?token=")[2]
        address = ("127.0.0.1", int(server.url.rpartition(":")[2]))
        assert ControlClient(server.url).request("GET", "/clock")["mode"] == "manual"
        for host in ("testfloor:8080", "192.0.2.1:8080"):
            assert status(address, "GET", "/clock", {"Host": host, "Authorization": f"Bearer {token}"}) == 200
        monkeypatch.delenv("TESTFLOOR_TOKEN_FILE")
        refused = run_testfloor("reset", "--url", server.url)
        assert refused.returncode == 1 and "Set TESTFLOOR_TOKEN" in refused.stderr
        with pytest.raises(ControlError, match="the token is wrong"):
            ControlClient(server.url, "guess").request("GET", "/clock")
        assert Exchange.attach(server.console_url).url == server.url
        assert server.log().count(token) == 1


@pytest.mark.once
def test_a_private_exchange_uses_its_configured_token(tmp_path):
    (tmp_path / "own.toml").write_text(f'[control]\ntoken = "{TOKEN}"\n{VENUES}{port_table("alfa", "fix")}')
    with Exchange(tmp_path / "own.toml") as exchange:
        assert exchange.control.request("GET", "/clock")["mode"] == "manual"
        with pytest.raises(ControlError, match="needs its token"):
            ControlClient(exchange.url).request("GET", "/clock")


def test_connection_limits_refuse_the_excess_and_spare_the_rest(address, refusals):
    with ExitStack() as stack:
        held = []
        for _ in range(control_server.MAX_CONNECTIONS):
            held.append(stack.enter_context(closing(HTTPConnection(*address, timeout=TIMEOUT_S))))
            held[-1].request("GET", "/health")
            assert json.load(held[-1].getresponse())["status"] == "ok"
        for _ in range(2 * len(held)):
            with socket.create_connection(address, TIMEOUT_S) as excess:
                assert excess.recv(12) == b"HTTP/1.1 503"
        held[0].request("GET", "/health")
        assert json.load(held[0].getresponse())["status"] == "ok"
    assert re.match("limit: .* 256 connections", refusals[0])

    def is_served():
        try:
            return status(address, "GET", "/health") == 200
        except ConnectionError:
            return False

    wait_until(is_served, "a free connection")


@pytest.mark.parametrize("start", [b"GET / HTTP/1.1\r\nX: ", b"POST /reset HTTP/1.1\r\nContent-Length: 99999\r\n\r\n"])
def test_time_limits_cut_off_a_request_that_trickles(address, refusals, monkeypatch, start):
    monkeypatch.setattr(control_server, "REQUEST_TIMEOUT_S", 0.2)
    with socket.create_connection(address, TIMEOUT_S) as slow:
        slow.sendall(start)
        wait_until(lambda: select.select([slow], [], [], 0)[0] or slow.sendall(b"x"), "the cut")
    assert re.match("limit: .* had not all arrived", refusals[0])
