"""More cancels than one turn may carry out. The turn's room is cut to three, and each test has ten orders."""

import pytest

from engine.events import Kind
from engine.prices import BUY
from gateway.day import turns
from gateway.day.steering import advance_clock
from gateway.errors import UserError
from gateway.journal import records
from gateway.journal.orders import decode_events
from gateway.journal.storage import days
from tests.drivers.registry import drivers_with
from tests.support import options_fix
from tests.support.raw_soup import packet
from tests.support.rig import ControlledRig, kinds, port_table, seen
from tests.support.traders import Trader, rig_of

ROOM, ORDERS = 3, 10
HOUR_NS = 3600 * 10**9
MASS_CANCEL = "35=PQ 11=ALL 1=A 109=ALFA 22202=1"
LATE = {"fix": "59=5", "flite": "9140=Y 47=A 59=99998"}  # orders that live until BX closes, at 19:00
CANCELLED = [f"35=8 11=B{number} 150=4" for number in range(ORDERS)]


@pytest.fixture(autouse=True)
def small_turns(monkeypatch):
    monkeypatch.setattr(turns, "CANCELS_A_TURN", ROOM)


def filled_book(extra="", settings="", protocol="fix"):
    """B0 is the best bid, at 9.99, and each next one is a cent lower."""
    rig = ControlledRig(port_table("alfa", protocol, settings=settings), port_table("beta", "fix", "BETA"))
    alfa, beta = rig.fix("alfa"), rig.fix("beta")
    rig.request("PUT", "/symbols/AAPL/quote", {"bid": "9.00", "ask": "11.00"})
    for number in range(ORDERS):
        alfa.order(f"B{number}", 1, 100, f"9.{99 - number}", extra)
    return rig, alfa, beta


def cancels_by_turn(rig):
    file = rig.storage.open(days(rig.storage)[1])
    counts = [
        sum(event.kind is Kind.CANCELLED for event in decode_events(entry.body))
        for record in records.read_records(file)
        for entry in record.entries()
        if entry.kind == records.EVENTS
    ]
    return [count for count in counts if count]


def advance(rig, hours):
    """Only the first turn of it."""
    rig.exchange.run(lambda: advance_clock(rig.exchange.day, hours * HOUR_NS))


@pytest.mark.parametrize(
    ("extra", "settings", "request_"),
    [
        ("", "", ("PUT", "/clock", {"time": "16:00"})),
        ("59=5", "", ("PUT", "/clock", {"time": "20:01"})),
        ("59=6 126=20260615-14:00:05", "", ("POST", "/clock/advance", {"ms": 5000})),
        ("", "", ("POST", "/day/next")),
        ("", "cancel_on_disconnect = true", ("POST", "/ports/alfa/disconnect")),
        ("9140=M", "", ("PUT", "/symbols/AAPL/status", {"status": "halted"})),
        ("9140=M", "", ("POST", "/circuit-breaker", {"level": 1})),
    ],
)
def test_a_route_cancels_over_several_turns_and_answers_when_all_are_done(extra, settings, request_):
    rig, _, _ = filled_book(extra, settings)
    rig.request(*request_)
    assert cancels_by_turn(rig) == [3, 3, 3, 1]
    assert not rig.exchange.is_busy


def test_the_cancels_of_the_close_have_its_time_and_come_before_end_of_day():
    rig, alfa, _ = filled_book(LATE["flite"], protocol="flite")
    answer = rig.request("PUT", "/clock", {"time": "20:01"})
    assert seen(alfa.read(), 35, 60, 340) == ["35=8 60=20260615-23:00:00.000"] * ORDERS + ["35=h 340=3"]
    assert (answer["time"], answer["phase"]["BX"]) == ("20:01:00.000", "closed")


def test_another_client_is_answered_meanwhile_and_cannot_trade_with_an_expired_order():
    rig, alfa, beta = filled_book()
    advance(rig, 6)
    assert seen(beta.order("S", 2, 100, "9.93", "59=5"), 11, 150) == ["11=S 150=0"]
    assert [price for _, _, price, _ in rig.book(BUY)] == [99_200, 99_100, 99_000]
    rig.wait(0)
    rig.wait(0)
    assert seen(alfa.read(), 35, 11, 150) == CANCELLED


def test_an_order_whose_cancel_is_waiting_cannot_be_replaced_into_a_trade():
    rig, alfa, beta = filled_book()
    beta.order("S", 2, 100, "10.00")
    rig.exchange.run(lambda: rig.exchange.ports["alfa"].purge("ALFA", None, None, -1))
    assert seen(alfa.replace("R", "B9", 1, 100, "10.00"), 11, 150)[-2:] == ["11=R 150=5", "11=R 150=4"]
    assert beta.read() == []


def test_an_option_order_whose_cancel_is_waiting_does_not_trade():
    settings = "cancel_on_disconnect = true"
    rig = options_fix.OptionsRig(options_fix.options_port("ALFA", settings), options_fix.options_port("BRVO"))
    alfa, brvo = rig.fix("alfa"), rig.fix("brvo")
    alfa.ask(*(options_fix.order(f"B{number}", 1, 1, "1.00") for number in range(ORDERS)))
    alfa.wire.drop()
    assert seen(brvo.ask(options_fix.order("S", 2, 1, "1.00")), 150) == ["150=0"]


@pytest.mark.parametrize(
    "protocol", [name for name, driver in drivers_with(role="orders").items() if driver.mass_cancel]
)
def test_a_mass_cancel_is_answered_after_its_cancels_and_before_the_next_request(protocol):
    rig = rig_of(alfa=(protocol, "ALFA"))
    alfa = Trader(rig, "alfa")
    alfa.ask(*(alfa.order(number) for number in range(1, ORDERS + 1)))
    answers = alfa.ask(alfa.purge(11, "ALFA"), alfa.order(12))
    if alfa.driver.is_fix:
        assert seen(answers, 35, 150) == ["35=8 150=4"] * ORDERS + ["35=PR", "35=8 150=0"]
    else:
        assert kinds(answers) == b"C" * ORDERS + b"XA"
    assert cancels_by_turn(rig) == [3, 3, 3, 1]


def test_a_mass_cancel_is_finished_though_its_client_has_gone():
    rig = rig_of(alfa=("ouch5", "ALFA"))
    alfa = Trader(rig, "alfa")
    alfa.ask(*(alfa.order(number) for number in range(1, ORDERS + 1)))
    alfa.peer.wire.send(packet(b"U", alfa.purge(11, "ALFA")))
    alfa.peer.wire.drop()
    rig.wait(0)
    rig.wait(0)
    assert kinds(rig.soup("alfa", ORDERS + 2).read()) == b"C" * ORDERS + b"X"


@pytest.mark.parametrize(
    ("protocol", "begin", "last"),
    [
        ("fix", lambda rig, alfa: alfa.wire.send(alfa.encode(MASS_CANCEL)), ["35=PR 11=ALL"]),
        ("flite", lambda rig, alfa: advance(rig, 11), ["35=h"]),
    ],
)
def test_a_restart_finishes_the_cancels_and_what_follows_them(protocol, begin, last):
    rig, alfa, _ = filled_book(LATE[protocol], protocol=protocol)
    first = rig.exchange.ports["alfa"].session.stream.next_sequence
    begin(rig, alfa)
    rig.start()
    rig.start()
    alfa.log_on()
    assert seen(alfa.ask(f"35=2 7={first} 16=0"), 35, 11, 150)[:-1] == CANCELLED + last


def test_a_restart_finishes_a_change_of_day():
    rig, _, _ = filled_book()
    rig.exchange.run(rig.exchange.next_day)
    with pytest.raises(UserError, match="already ending"):
        rig.exchange.run(rig.exchange.next_day)
    rig.start()
    assert sum(cancels_by_turn(rig)) == ORDERS
    assert (rig.request("GET", "/clock")["date"], rig.book(BUY)) == ("2026-06-16", [])


def test_cancels_on_disconnect_are_not_carried_into_the_next_day():
    rig, _, _ = filled_book(settings="good_till_cancelled = true\ncancel_on_disconnect = true")
    rig.request("POST", "/day/next")
    assert sum(cancels_by_turn(rig)) == ORDERS


def test_a_halt_looks_only_at_the_orders_that_it_can_affect():
    rig, alfa, _ = filled_book()
    alfa.order("HIDDEN", 1, 100, "9.50", "9140=N")
    book = rig.exchange.engine.venues["BX"].books["AAPL"]
    assert [order.client_id for order in book.dependent_orders()] == [b"HIDDEN"]
