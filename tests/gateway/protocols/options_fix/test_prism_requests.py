"""Request for PRISM over FIX."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from gateway.errors import UserError
from specs.wire.fix.options import OPTIONS
from specs.wire.fix.quickfix import dictionary_xml
from testfloor.cli import main
from tests.support.options_fix import (
    FIRMS,
    SYMBOL,
    VENUES,
    OptionsRig,
    body,
    cancel,
    fields_of,
    fills,
    options_port,
    order,
    replace,
)
from tests.support.quickfix_initiator import QuickFixInitiator
from tests.support.rig import port_table, seen
from tests.support.server import running_server


def ask(client_id="ASK", extra=""):
    return order(client_id, 2, 100, "1.00", f"9373=P 9211=B {extra}")


def answer(client_id, extra=""):
    return order(client_id, 1, 100, "1.00", f"47=F 9373=P 9210=1 {extra}")


def test_only_ports_that_opted_in_hear_of_a_request_or_may_answer_it():
    rig = OptionsRig(options_port("ALFA", ""), options_port("BRVO"), options_port("CHLY", ""), options_port("DLTA"))
    alfa, brvo, chly, dlta = rig.peers()
    rig.request("PUT", "/ports/chly/prism-requests", {"enabled": True})
    rig.request("PUT", "/ports/dlta/prism-requests", {"enabled": False})
    rig.crash(alfa, brvo, chly, dlta)
    assert seen(alfa.ask(ask(extra="18=f 1=SECRET")), 35, 150, 9210) == ["35=8 150=0 9210=1"]
    for peer in (brvo, chly):
        (notice,) = peer.read()
        assert seen([notice], *(tag for tag in notice if tag not in (8, 9, 10, 34, 49, 52, 56))) == [
            "35=DSN 9210=1 55=AAPL 167=OPT 201=1 202=150.00 541=20270115 54=2 38=100 44=1.00 40=2 47=C 18=f"
        ]
    assert seen(dlta.ask(answer("D", "18=f")), 35, 58) == ["35=8 58=RULE RFP-5"]
    assert seen(brvo.ask(answer("B"), answer("B2", "18=f")), 150, 58) == ["150=8 58=RULE RFP-4", "150=0"]


def test_only_an_options_port_can_opt_in():
    with pytest.raises(UserError, match="only options-fix ports"):
        OptionsRig(port_table("stock", "fix")).request("PUT", "/ports/stock/prism-requests", {"enabled": True})


def test_a_request_is_locked_until_it_rests_and_is_then_a_day_order():
    rig = OptionsRig()
    alfa = rig.fix("alfa")
    alfa.ask(ask(extra="59=3 18=f"))
    assert seen(alfa.ask(cancel("C", "ASK", 2)), 35, 102) == ["35=9 102=2"]
    rig.advance(100)
    assert seen(alfa.read(), 150, 39, 636, 59) == ["150=I 39=0 636=Y 59=0"]
    assert seen(alfa.ask(replace("R", "ASK", 2, 50, "1.01")), 150, 59, 151) == ["150=5 59=0 151=50"]
    assert seen(alfa.ask(cancel("C2", "R", 2)), 150) == ["150=4"]


@pytest.mark.parametrize(("instruction", "outcome"), [("B", "150=I 151=100"), ("C", "150=4 151=0")])
def test_a_request_under_way_at_a_crash_expires_on_time_as_instructed(instruction, outcome):
    rig = OptionsRig()
    alfa = rig.fix("alfa")
    alfa.ask(ask(extra=f"9211={instruction}"))
    rig.advance(50)
    rig.crash(alfa)
    rig.advance(49)
    assert alfa.read() == []
    rig.advance(1)
    assert seen(alfa.read(), 150, 151) == [outcome]


def test_a_request_can_be_answered_after_a_crash_and_its_auction_survives_another():
    rig = OptionsRig()
    alfa, brvo = rig.peers(2)
    alfa.ask(ask())
    rig.crash(alfa, brvo)
    assert seen(brvo.ask(answer("B")), 150) == ["150=0"]
    rig.crash(alfa, brvo)
    rig.advance(100)
    assert seen(alfa.read() + brvo.read(), 11, 150, 32, 9210) == [
        "11=ASK 150=2 32=100 9210=1",
        "11=B 150=2 32=100 9210=1",
    ]
    assert seen(alfa.ask(ask("NEXT"))[:1], 9210) == ["9210=2"]


@pytest.mark.once
def test_the_filings_three_examples_run_with_validating_quickfix_initiators(tmp_path):
    pytest.importorskip("quickfix")
    config = VENUES + "".join(options_port(firm, "") for firm in FIRMS)
    with running_server(tmp_path, config) as server, ExitStack() as stack, ThreadPoolExecutor() as pool:

        def connect(firm):
            address = server.address(firm.lower())
            return stack.enter_context(
                QuickFixInitiator(tmp_path / firm, address, firm, "NSDQ", dictionary_xml(OPTIONS))
            )

        def send(client, *arguments):
            client.send("D", fields_of(body(*arguments)))
            return client.sync()

        def request(client_id):
            (ack,) = send(alfa, client_id, 2, 100, "1.00", "9373=P 9211=B")
            for client in others:
                assert seen(client.sync(), 35, 9210, 54, 38, 44) == [f"35=DSN 9210={ack[9210]} 54=2 38=100 44=1.00"]
            return ack[9210]

        def answer_in_turn(number, first_extra=""):
            answers = [
                send(client, f"I{number}", 1, 100, "1.00", f"47=F 9373=P 9210={number} {extra}")[0]
                for client, extra in zip(others, (first_extra, "", ""))
            ]
            assert seen(answers, 150) == ["150=0", "150=8", "150=8"]

        def wait():
            server.control.request("POST", "/clock/advance", {"ms": 100})

        clients = alfa, brvo, chly, dlta = list(pool.map(connect, FIRMS))
        others = clients[1:]
        for firm in FIRMS[1:]:
            assert main(["prism-requests", firm.lower(), "on", "--url", server.url]) == 0
        server.control.request("PUT", f"/symbols/{SYMBOL}/quote", {"bid": "0.95", "ask": "1.05"})

        answer_in_turn(request("X1"))
        wait()
        assert fills(alfa.sync() + brvo.sync()) == ["X1 100@1.00", "I1 100@1.00"]

        answer_in_turn(request("X2"), "9371=2 9372=1.02")
        send(chly, "M1", 1, 10, "1.03", "47=M 440=MM 9373=P 9370=2")
        send(dlta, "M2", 1, 20, "1.02", "47=M 440=MM 9373=P 9370=2")
        wait()
        assert fills(alfa.sync()) == ["X2 10@1.03", "X2 20@1.02", "X2 20@1.02", "X2 50@1.00"]
        assert fills(brvo.sync() + chly.sync() + dlta.sync()) == [
            "I2 20@1.02",
            "I2 50@1.00",
            "M1 10@1.03",
            "M2 20@1.02",
        ]

        request("X3")
        wait()
        assert seen(alfa.sync(), 11, 150, 39, 636) == ["11=X3 150=I 39=0 636=Y"]
        (offer,) = server.control.request("GET", f"/venues/BXOP/books/{SYMBOL}")["asks"]
        assert (offer["quantity"], offer["price"]) == (100, "1.00")

        alfa.send("F", fields_of(body("C", 2, 100, "", "41=X1 40= 77=")))
        alfa.send("q", {11: "Q", 311: "AAPL", 530: 2})
        assert seen(alfa.sync(), 35) == ["35=9", "35=r"]
        assert [client.rejects for client in clients] == [[]] * 4
