import pytest

from gateway.control.faults import PortFaults
from testfloor.cli import main
from testfloor.client import Disconnected, Kind, NoAnswer, Ticket
from testfloor.commands.faults import NUMBERS, SWITCHES
from tests.support.firms import firms_fixtures

firms_server, firms = firms_fixtures()
BID = Ticket("buy", 100, "AAPL", "10.00")


@pytest.fixture
def run(firms, capsys):
    def run(line, status=0):
        assert main([*line.split(), "--url", firms.server.url]) == status
        return "".join(capsys.readouterr()).strip()

    return run


def test_every_fault_has_a_flag():
    assert list(SWITCHES | NUMBERS) == list(PortFaults.model_fields)


def test_faults_are_set_shown_and_cleared(run):
    assert run("fault alfa-fix --drop-next 2 --refuse-logins") == "alfa-fix: --refuse-logins --drop-next 2"
    left = "alfa-fix: --jitter-ms 5 --seed 1 --drop-next 2"
    assert run("fault alfa-fix --no-refuse-logins --jitter-ms 5") == run("fault alfa-fix") == run("fault") == left
    assert run("fault alfa-fix --clear") == "alfa-fix: no faults"
    assert run("fault") == "no port has a fault"


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("fault --delay-ms 1", "name the port"),
        ("fault alfa-fix --clear --delay-ms 1", "--clear does not go with --delay-ms"),
        ("fault alfa-fix --delay-ms -1", "delay_ms: "),
        ("fault alfa-ouch5 --drop-next 1", "Soup cannot see a gap"),
        ("disconnect nobody", "nobody"),
    ],
)
def test_a_mistake_is_named(run, line, complaint):
    assert complaint in run(line, status=1)


def test_disconnect_cuts_the_client_off_and_it_recovers_what_was_delayed(run, firms):
    client = firms.client("alfa-fix")
    client.enter(BID)
    client.sync()
    run("fault alfa-fix --delay-ms 60000")
    firms.request("POST", "/orders", {"symbol": "AAPL", "side": "sell", "quantity": 100, "price": "10.00"})
    run("disconnect alfa-fix")
    with pytest.raises(Disconnected):
        client.sync()
    run("fault alfa-fix --clear")
    client.reconnect()
    assert [report.kind for report in client.sync()] == [Kind.FILL]


def test_a_fix_sync_asks_again_and_takes_a_late_answer_to_any_of_its_probes(run, firms):
    client = firms.client("alfa-fix", timeout_s=1)
    run("fault alfa-fix --delay-ms 250")
    client.enter(BID)
    before = client.translator.session.next_outbound
    assert [report.kind for report in client.sync()] == [Kind.ACCEPTED]
    assert client.translator.session.next_outbound > before + 1


def test_an_ouch_sync_is_not_fooled_by_the_answer_to_one_that_timed_out(run, firms):
    client = firms.client("alfa-ouch5", timeout_s=0.5)
    run("fault alfa-ouch5 --delay-ms 60000")
    with pytest.raises(NoAnswer):
        client.sync()
    run("fault alfa-ouch5 --clear")
    run("fault alfa-ouch5 --delay-ms 20")
    client.enter(BID)
    assert [report.kind for report in client.sync()] == [Kind.ACCEPTED]
