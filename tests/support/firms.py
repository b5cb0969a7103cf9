"""A small exchange with two firms on every protocol, started once for a test module and reset for each test."""

import contextlib

import pytest

from testfloor.client import EQUITIES_PROTOCOLS, connect
from testfloor.client.protocols import SOUP_PROTOCOLS
from tests.support import ouch5_bytes
from tests.support.raw_soup import RawSoup
from tests.support.server import running_server

PASSWORD = "secret"
# Name, protocol, login, firm, further settings.
PORTS = [
    ("alfa-fix", "fix", "ALFA1", "ALFA", ""),
    ("beta-fix", "fix", "BETA1", "BETA", ""),
    ("alfa-core-fix", "core-fix", "ALFA1", "ALFA", ""),
    ("beta-core-fix", "core-fix", "BETA1", "BETA", ""),
    ("alfa-ouch5", "ouch5", "ALFA1", "ALFA", 'other_firms = ["ALFB"]'),
    ("beta-ouch5", "ouch5", "BETA1", "BETA", ""),
    ("grouped", "ouch5", "GROUP", "ALFA", 'group_id = "G1"'),
    ("flighty", "ouch5", "FLIGHT", "ALFA", "cancel_on_disconnect = true"),
]
_LISTED = {protocol for _, protocol, *_ in PORTS}
PORTS += [(f"alfa-{name}", name, "ALFA1", "ALFA", "") for name in EQUITIES_PROTOCOLS if name not in _LISTED]
CONFIG = """
[control]
listen = "127.0.0.1:0"
[clock]
mode = "manual"
[[venue]]
name = "BX"
symbols = ["AAPL", "MSFT"]
""" + "".join(
    f'[[port]]\nname = "{name}"\nvenue = "BX"\nprotocol = "{protocol}"\nlisten = "127.0.0.1:0"\n'
    f'login = "{login}"\npassword = "{PASSWORD if protocol in SOUP_PROTOCOLS else ""}"\nfirm = "{firm}"\n{settings}\n'
    for name, protocol, login, firm, settings in PORTS
)


class OuchAccount(RawSoup):
    def news(self):
        """Every message so far, up to the answer to a query on a channel of its own."""
        marker = ouch5_bytes.channel(255)
        self.send(ouch5_bytes.query(marker))
        messages = []
        while not ((message := self.receive())[:1] == b"Q" and message.endswith(marker)):
            messages.append(message)
        return messages

    def answers(self, *requests):
        """Send, and return the news with the exchange's own numbers zeroed."""
        self.send(*requests)
        return [ouch5_bytes.masked(message) for message in self.news()]


class Firms:
    """Connections made here are closed when the test ends."""

    def __init__(self, server, cleanup):
        self.server = server
        self._cleanup = cleanup

    def raw(self, port="alfa-ouch5"):
        connection = OuchAccount(self.server.address(port))
        self._cleanup.callback(connection.drop)
        return connection

    def ouch(self, port="alfa-ouch5"):
        """Logged in, for new messages only."""
        connection = self.raw(port)
        connection.login(next(row[2] for row in PORTS if row[0] == port), sequence=0)
        return connection

    def client(self, port, **options):
        _, protocol, login, firm, _ = next(row for row in PORTS if row[0] == port)
        options = {"password": PASSWORD, "firm": firm} | options
        return self._cleanup.enter_context(connect(protocol, self.server.address(port), login, **options))

    def request(self, method, path, body=None):
        return self.server.control.request(method, path, body)

    def book(self, side, symbol="AAPL"):
        return [
            (entry["quantity"], entry["price"]) for entry in self.request("GET", f"/venues/BX/books/{symbol}")[side]
        ]


def firms_fixtures():
    """For a test module: `firms_server, firms = firms_fixtures()`."""

    @pytest.fixture(scope="module")
    def firms_server(tmp_path_factory):
        with running_server(tmp_path_factory.mktemp("firms"), CONFIG) as server:
            yield server

    @pytest.fixture
    def firms(firms_server):
        firms_server.control.request("POST", "/reset", {})
        with contextlib.ExitStack() as cleanup:
            yield Firms(firms_server, cleanup)

    return firms_server, firms
