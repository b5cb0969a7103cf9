import pytest

from testfloor import Exchange
from tests.support.project import assert_summary, run_pytest

pytestmark = pytest.mark.once

TEN_LINES = """\
from testfloor.client import Ticket

def test_a_slid_order_is_filled(exchange):
    exchange.quote("AAPL", bid="10.00", ask="10.05")
    client = exchange.connect("ouch5")
    order = client.enter(Ticket("buy", 100, "AAPL", "10.07"))
    client.sync()
    exchange.house.fill(order)
    assert [(report.kind, report.quantity) for report in client.sync()] == [("fill", 100)]
"""
CLEAN = """\
import os, pathlib, pytest, testfloor.client

@pytest.mark.asyncio
@pytest.mark.parametrize("turn", range(4))
async def test_each_finds_it_clean(exchange, turn):
    pathlib.Path(f"seen-{os.getpid()}-{exchange.url.rpartition(':')[2]}").touch()
    assert exchange.book("BX", "AAPL").bids == [] and exchange.clock().time == "10:00:00.000"
    assert exchange.market("MSFT").status == "trading" and not exchange.fault("alfa-fix")["refuse_logins"]
    exchange.house.buy(100, "AAPL", "10.00")
    exchange.halt("MSFT"), exchange.advance(seconds=1), exchange.fault("alfa-fix", refuse_logins=True)
"""
FAILING = """\
from testfloor.client import Ticket

def test_fails(exchange):
    exchange.quote("AAPL", bid="10.00", ask="10.05")
    client = exchange.connect("fix")
    for _ in range(2):
        client.enter(Ticket("buy", 100, "AAPL", "10.07", id="A1"))
    assert len(client.sync()) == 2

def test_loses_its_exchange(exchange):
    exchange.close()
    assert 1 == 2

def test_gets_another(exchange):
    assert [venue.symbols for venue in exchange.venues()] == [["AAPL"]]
"""
OVERRIDING = """\
import pytest

@pytest.fixture(params=["IBM", "not a symbol"])
def testfloor_config(request, tmp_path):
    (tmp_path / "own.toml").write_text(f'[[venue]]\\nname = "BX"\\nsymbols = ["{request.param}"]')
    return tmp_path / "own.toml"

def test_own(exchange):
    assert exchange.venues()[0].symbols == ["IBM"]
"""


@pytest.fixture
def project(tmp_path):
    (tmp_path / "test_ten_lines.py").write_text(TEN_LINES)
    return tmp_path


@pytest.mark.parametrize("workers", [0, 2])
def test_a_project_gets_one_clean_exchange_for_each_process(project, workers):
    (project / "test_clean.py").write_text(CLEAN)
    assert_summary(run_pytest(project, f"-n{workers}"), "5 passed")
    processes, addresses = zip(*(path.name.split("-")[1:] for path in project.glob("seen-*")))
    assert len(processes) == len(set(processes)) == len(set(addresses)) == max(workers, 1)
    assert not (project / "testfloor-data").exists()


def test_a_failure_is_told_in_full_and_configurations_may_be_the_users_own(tmp_path):
    (tmp_path / "pytest.ini").write_text("[pytest]\ntestfloor_config = floor.toml\n")
    (tmp_path / "floor.toml").write_text('[[venue]]\nname = "BX"\nsymbols = ["AAPL"]\n')
    (tmp_path / "test_failing.py").write_text(FAILING)
    (tmp_path / "test_overriding.py").write_text(OVERRIDING)
    result = run_pytest(tmp_path)
    assert_summary(result, "2 failed, 2 passed, 1 error")
    for text in ("Testfloor messages", "ClOrdID=A1", "Testfloor explanations", "PTC-2", "Testfloor findings"):
        assert text in result.stdout
    assert "no exchange answers" in result.stdout
    assert "the exchange did not start" in result.stdout
    assert "beta-ouch" not in result.stdout


def test_an_option_attaches_to_a_running_exchange_but_not_from_parallel_workers(project):
    with Exchange() as running:
        assert_summary(run_pytest(project, "--testfloor-url", running.url), "1 passed")
        assert running.explain(1, port="alfa-ouch").status == "filled"
        assert "would reset each other" in run_pytest(project, "--testfloor-url", running.url, "-n2").stderr
