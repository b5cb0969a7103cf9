import signal
import subprocess
import sys
from decimal import Decimal

import pytest

from gateway.config import load_config, parse_config
from gateway.control.faults import PortFaults
from gateway.errors import UserError
from gateway.protocols.registry import protocols_with
from testfloor import BookEntry, ControlError, Exchange, Top
from testfloor.api.exchange import Faults
from testfloor.client import Disconnected, Ticket
from tests.support.server import PACKAGE_ROOT, wait_until

OWN = """
[control]
listen = "0.0.0.0:8080"
[clock]
mode = "open"
[[port]]
name = "mine"
venue = "BX"
protocol = "ouch5"
listen = "0.0.0.0:9003"
login = "ME"
password = "hush"
firm = "MINE"
"""


@pytest.fixture(scope="module")
def started():
    with Exchange() as exchange:
        yield exchange


@pytest.fixture
def exchange(started):
    started.reset()
    yield started
    started.drop_clients()


def rest(client, order_id, side="buy", quantity=100, symbol="AAPL", price="10.00", **terms):
    client.enter(Ticket(side, quantity, symbol, price, id=order_id, **terms))
    assert [report.kind for report in client.sync()] == ["accepted"]


def test_ports_are_found_by_name_or_by_protocol_venue_and_firm(exchange):
    port = exchange.port("ouch5", venue="psx", firm="BETA")
    assert (port.name, port.host, port.login, port.password) == ("beta-ouch-psx", "127.0.0.1", "BETA1", "secret")
    assert (exchange.port("ALFA-FIX").comp_id, exchange.port("fix").password) == ("NQBX", "")
    assert not any(port.udp for port in exchange.ports())
    with pytest.raises(ControlError, match=r"venue 'NYSE'; choose from BX, PSX$"):
        exchange.port("fix", venue="NYSE")


def test_the_market_is_steered_and_read_in_decimals(exchange):
    assert exchange.quote("AAPL", Decimal("10.00"), "10.05").away == Top(Decimal("10.00"), Decimal("10.05"))
    order = exchange.house.buy(100, "AAPL", "10.07")
    assert exchange.book("BX", "AAPL").bids == [BookEntry(order.order_id, 100, Decimal("10.05"), Decimal("10.04"))]
    assert exchange.explain(order.id).rules == ["PTC-2"]
    assert exchange.house.cancel(order).status == "canceled"
    assert exchange.bands("AAPL", "9.50", "10.50").bands.upper == Decimal("10.50")
    assert exchange.bands("AAPL").bands.upper is None
    assert exchange.bands("MSFT", reference="10.00").bands.reference == 10
    steps = (exchange.halt, exchange.resume, exchange.pause)
    assert [step("AAPL").status for step in steps] == ["halted", "trading", "paused"]
    exchange.last_sale("SPY", "5"), exchange.prior_close("SPY", "4.90")
    market = exchange.short_sale_test("SPY")
    assert (market.last_sale, market.prior_close, market.short_sale_test) == (5, Decimal("4.90"), True)
    with pytest.raises(ControlError, match=r"^bid: "):
        exchange.quote("AAPL", "10.001")


def test_time_moves_only_when_told_and_expires_an_order(exchange):
    client = exchange.connect("fix")
    rest(client, "A1", time_in_force="timed", expire_after_s=90)
    assert exchange.advance(minutes=1, seconds=0.25, ms=1).time == "10:01:00.251"
    assert client.sync() == []
    assert exchange.clock("10:02").time == "10:02:00.000"
    assert [report.kind for report in client.sync()] == ["canceled"]
    today = exchange.clock().date
    exchange.next_day()
    assert exchange.clock().date > today
    assert exchange.messages(order="A1") == []
    assert exchange.explain("A1", day=today).status == "cancelled"


@pytest.mark.parametrize("protocol", protocols_with(role="orders", market="equities", has_replace=True))
def test_the_house_fills_a_replaced_order_in_part_and_then_whole(exchange, protocol):
    client = exchange.connect(protocol)
    rest(client, "A1", "sell")
    client.replace("A1", price="10.01")
    client.sync()
    fills = exchange.house.fill("A1", 30) + exchange.house.fill("A1")
    expected = [(30, Decimal("10.01")), (70, Decimal("10.01"))]
    assert [(fill.quantity, fill.price) for fill in fills] == expected
    assert [(report.quantity, report.price) for report in client.sync()] == expected
    with pytest.raises(ControlError, match="nothing to fill"):
        exchange.house.fill("A1")


def test_the_house_fills_hidden_reserve_pro_rata_and_options_orders(exchange):
    bx, psx, options = exchange.connect("fix"), exchange.connect("fix", venue="PSX"), exchange.connect("options-fix")
    rest(bx, "hidden", type="non-displayed")
    rest(bx, "reserve", quantity=500, symbol="MSFT", display_quantity=100)
    rest(psx, "shared", quantity=1000)
    exchange.house.buy(1000, "AAPL", "10.00", venue="PSX")
    rest(options, "call", quantity=5, symbol=exchange.venues()[2].symbols[0], price="1.00")
    for name, quantity in {"hidden": 100, "reserve": 500, "shared": 1000, "call": 5}.items():
        assert sum(fill.quantity for fill in exchange.house.fill(name)) == quantity


def test_the_house_trades_with_no_one_when_it_cannot_fill_the_order_named(exchange):
    client = exchange.connect("fix")
    rest(client, "A1"), rest(client, "A2")
    with pytest.raises(ControlError, match="has 100 ahead of it"):
        exchange.house.fill("A2")
    with pytest.raises(ControlError, match="give 1 to 100"):
        exchange.house.fill("A1", 101)
    exchange.halt("AAPL")
    with pytest.raises(ControlError, match="could not trade"):
        exchange.house.fill("A1")
    assert "fill" not in [report.kind for report in client.sync()]


def test_an_id_that_two_ports_used_needs_the_port(exchange):
    for firm in ("ALFA", "BETA"):
        rest(exchange.connect("fix", firm=firm), "A1")
    with pytest.raises(ControlError, match="alfa-fix, beta-fix; give port="):
        exchange.explain("A1")
    assert str(exchange.explain("A1", port="beta-fix")).startswith("A1 on beta-fix (BX): buy 100 AAPL")


def test_faults_and_findings_reach_the_port(exchange):
    assert Faults.__annotations__.keys() == PortFaults.model_fields.keys()
    client = exchange.connect("fix")
    assert exchange.fault("alfa-fix", reject_next=2)["reject_next"] == 2
    client.enter(Ticket("buy", 100, "AAPL", "10.00"))
    assert [report.kind for report in client.sync()] == ["rejected"]
    exchange.clear_faults("alfa-fix")
    rest(client, "A1")
    assert exchange.findings() == []
    client.enter(Ticket("buy", 100, "AAPL", "10.00", id="A1"))
    client.sync()
    assert [(finding.port, finding.client_id) for finding in exchange.findings("alfa-fix")] == [("alfa-fix", "A1")]
    exchange.disconnect("alfa-fix")
    with pytest.raises(Disconnected):
        client.sync()


def test_messages_run_over_several_pages(exchange):
    client = exchange.connect("ouch5")
    for _ in range(6):
        for _ in range(100):
            client.enter(Ticket("buy", 100, "AAPL", "10.00"))
        client.sync()
    assert sum(message.name == "Accepted" for message in exchange.messages("alfa-ouch")) == 600


def test_a_users_configuration_runs_on_loopback_and_tells_its_passwords_only_to_its_owner(tmp_path):
    (tmp_path / "own.toml").write_text(OWN)
    with Exchange(tmp_path / "own.toml") as private:
        assert private.control.request("GET", "/ports")[0]["address"].startswith("127.0.0.1:")
        assert (private.clock().mode, private.port("mine").password) == ("manual", "hush")
        with Exchange.attach(private.url) as attached:
            assert attached.port("mine").password != "hush"
        with Exchange.attach(private.url, passwords={"mine": "hush"}) as attached:
            rest(attached.connect("mine"), "A1")
        assert len(private.book("BX", "AAPL").bids) == 1
    with pytest.raises(ControlError, match="no exchange answers"):
        private.clock()


def test_free_ports_keep_a_users_own_udp_and_refuse_logins_that_would_meet():
    feed = '[[port]]\nname = "feed"\nvenue = "BX"\nprotocol = "itch"\nlisten = 9\nlogin = "F"\nudp = 7000\n'
    assert parse_config(feed).on_free_ports().ports[0].udp.port == 7000
    assert {port.listen.port for port in load_config(None).on_free_ports().ports} == {0}
    twin = feed.replace('"feed"', '"twin"').replace("listen = 9", "listen = 10")
    with pytest.raises(UserError, match="already has the login"):
        parse_config(feed + twin).on_free_ports()


@pytest.mark.once
def test_a_private_exchange_goes_with_a_parent_that_is_killed(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    program = "import testfloor; exchange = testfloor.Exchange(); print(exchange.url, flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], cwd=PACKAGE_ROOT, text=True, **pipes) as parent:
        orphan = Exchange.attach(parent.stdout.readline())
        assert any(tmp_path.rglob("*.journal"))
        parent.send_signal(signal.SIGKILL)
    wait_until(lambda: not any(tmp_path.iterdir()), "the journal to be deleted")
    with pytest.raises(ControlError, match="no exchange answers"):
        orphan.clock()
