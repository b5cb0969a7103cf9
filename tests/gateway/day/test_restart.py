import random

import pytest

from engine.prices import BUY, SELL
from gateway.config import parse_config
from gateway.errors import UserError
from specs.wire import ouch5
from testfloor.client import Kind, Ticket, connect
from tests.support.rig import VENUES, Rig, port_table, seen
from tests.support.server import running_server

PORTS = (port_table("alfa", "core-fix"), port_table("beta", "ouch5", "BETA"))
FLAGS = {"time_in_force": "0", "display": "Y", "capacity": "A", "iso": "N", "cross_type": "N", "symbol": "AAPL"}


def enter(number, side, quantity, price):
    return ouch5.ENTER.encode({"user_ref_num": number, "side": side, "quantity": quantity, "price": price} | FLAGS)


def play(seed, restarts):
    """A random flow; what the clients heard of their orders, and the books."""
    rig, dice = Rig(*PORTS), random.Random(seed)
    alfa, beta = rig.fix("alfa"), rig.soup("beta", 1)
    reports, messages = [], beta.read()
    for step in range(1, 200):
        earlier, cents, size = dice.randrange(max(0, step - 30), step), dice.randrange(995, 1005), dice.randint(1, 9)
        side = 1 + earlier % 2
        match dice.randrange(5):
            case 0:
                reports += alfa.cancel(f"N{step}", f"N{earlier}", side)
            case 1:
                reports += alfa.replace(f"N{step}", f"N{earlier}", side, size * 100, cents / 100)
            case 2:
                messages += beta.ask(enter(dice.choice([step, earlier]), dice.choice("BS"), size * 100, cents * 100))
            case _:
                reports += alfa.order(f"N{dice.choice([step, step, earlier])}", 1 + step % 2, size * 100, cents / 100)
        reports += alfa.read()
        messages += beta.read()
        if restarts and step % 7 == 0:
            rig.start()
            assert seen(alfa.log_on(), 35) == ["35=A"]
            beta.log_in(len(messages) + 1)
    return seen(reports, 35, 37, 17, 11, 41, 150, 39, 38, 32, 31, 14, 151, 6), messages, rig.book(BUY), rig.book(SELL)


@pytest.mark.parametrize("seed", range(4))
def test_restarts_change_nothing_that_a_client_sees(seed):
    steady = play(seed, restarts=False)
    assert any("150=2" in report for report in steady[0])
    assert play(seed, restarts=True) == steady


def test_nothing_leaves_before_it_is_in_the_journal():
    rig = Rig(*PORTS)
    alfa, unrecorded = rig.fix("alfa"), []
    alfa.wire.write = lambda data: unrecorded.append(data not in rig.storage.latest())
    alfa.order("A", 1, 100, "10.00")
    assert unrecorded == [False]


def test_a_torn_last_record_is_dropped_with_a_log_line():
    rig = Rig(*PORTS)
    alfa = rig.fix("alfa")
    alfa.order("A", 1, 100, "10.00")
    size = len(rig.storage.latest())
    alfa.order("B", 1, 100, "10.00")
    whole = bytes(rig.storage.latest())
    for end in (size + 1, size + 12, len(whole) - 1):
        rig.storage.latest()[:] = whole[:end]
        rig.start()
        assert (len(rig.book(BUY)), rig.notices.pop().code) == (1, "torn_record")


def test_the_next_day_restarts_sequence_numbers_but_not_ids():
    rig = Rig(*PORTS)
    alfa = rig.fix("alfa")
    alfa.order("A", 1, 100, "10.00")
    rig.exchange.run(rig.exchange.next_day)
    assert seen(alfa.read(), 35, 150, 58) == ["35=8 150=4 58=T", "35=5 58=End of day"]
    assert seen(rig.fix("alfa").order("A", 1, 100, "10.00"), 34, 37) == ["34=2 37=2"]
    assert rig.storage.names() == ["000001-20260615.journal", "000002-20260616.journal"]


def test_a_fresh_start_keeps_the_old_day():
    rig = Rig(*PORTS)
    rig.fix("alfa").order("A", 1, 100, "10.00")
    old = bytes(rig.storage.latest())
    rig.start(fresh=True)
    assert rig.book(BUY) == []
    assert rig.storage.files["000001-20260615.journal"] == old


def test_ports_may_be_added_and_reordered_but_not_taken_from_under_their_orders():
    rig = Rig(*PORTS)
    alfa = rig.fix("alfa")
    alfa.order("A", 1, 100, "10.00")
    rig.config = parse_config(VENUES + port_table("gamma", "fix") + PORTS[1] + PORTS[0])
    rig.start()
    alfa.log_on()
    assert seen(alfa.replace("B", "A", 1, 50, "10.00"), 150) == ["150=5"]
    rig.config = parse_config(VENUES + PORTS[1])
    with pytest.raises(UserError, match=r"open AAPL order of the core-fix port 'alfa'.*--fresh"):
        rig.start()


@pytest.mark.parametrize("fsync", ["false", "true"])
def test_a_fill_missed_before_kill_9_arrives_after_it(tmp_path, fsync):
    with running_server(tmp_path, f"[journal]\nfsync = {fsync}\n" + VENUES + "".join(PORTS)) as server:
        alfa = connect("core-fix", server.address("alfa"), "ALFA")
        alfa.enter(Ticket("buy", 300, "AAPL", "10.00"))
        alfa.sync()
        alfa.disconnect()
        with connect("ouch5", server.address("beta"), "BETA", password="secret") as beta:
            beta.enter(Ticket("sell", 100, "AAPL", "10.00"))
            beta.sync()
        book = server.control.request("GET", "/venues/BX/books/AAPL")
        server.restart()
        assert server.control.request("GET", "/venues/BX/books/AAPL") == book
        alfa.translator.session.address = server.address("alfa")
        alfa.reconnect()
        assert [(report.kind, report.leaves) for report in alfa.sync()] == [(Kind.FILL, 200)]
        alfa.close()
