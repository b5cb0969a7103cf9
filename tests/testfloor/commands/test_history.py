import json

from testfloor.cli import main
from tests.support import ouch5_bytes as ouch
from tests.support.firms import firms_fixtures

firms_server, firms = firms_fixtures()


def test_explain_and_break_tell_a_trade_from_a_real_servers_journal(firms, capsys):
    def run(*arguments):
        return main([*arguments, "--url", firms.server.url]), *capsys.readouterr()

    firms.ouch("alfa-ouch5").answers(ouch.enter(1))
    firms.ouch("beta-ouch5").answers(ouch.enter(1, "S"))
    assert run("break", "1", "--reason", "Consent") == (
        0,
        "Broke match 1, 100 AAPL at 10.00, of 1 on alfa-ouch5 and 1 on beta-ouch5.\n",
        "",
    )
    assert run("explain", "1")[1].startswith("This id was used 2 times. Choose with --port: alfa-ouch5, beta-ouch5.\n")
    heading, accepted, filled, broken = run("explain", "ID1", "--port", "alfa-ouch5")[1].splitlines()
    assert heading == "1 on alfa-ouch5 (BX): buy 100 AAPL at 10.00 (Price to Comply, market hours). Order 1, filled"
    assert accepted.startswith("  10:00:00.000  accepted, ranked 10.00, shown 10.00")
    assert accepted.endswith(", PTC-1 [source]")
    assert filled == "  10:00:00.000  filled 100 at 10.00 taken by order 2, match 1, 0 open, BK-1 [source]"
    assert "was broken" in broken
    assert len(json.loads(run("explain", "1", "--json")[1])["orders"]) == 2
    status, output, errors = run("explain", "a/b ?")
    assert (status, output) == (1, "")
    assert "no order, cancel or replace has the id 'a/b ?'" in errors
