"""An unexpected exception in a turn."""

import pytest

from engine.prices import BUY, SELL
from gateway.day.exchange import MAX_FAILURES
from gateway.errors import FatalError
from tests.support.ouch5_bytes import enter
from tests.support.rig import ControlledRig, port_table, seen


@pytest.fixture
def rig():
    return ControlledRig(port_table("alfa", "core-fix"), port_table("beta", "ouch5", "BETA"))


def explode(*arguments):
    raise ZeroDivisionError("planted")


def break_the_next_record(rig):
    """By then the turn has changed the books, and queued its reports."""
    rig.exchange.day.file.append = explode


def failures(rig):
    return [notice for notice in rig.notices if notice.code == "turn_failed"]


def test_a_failed_turn_is_logged_and_undone_and_its_port_is_kept_out_until_cleared(rig):
    alfa, beta = rig.fix("alfa"), rig.soup("beta")
    alfa.order("A", 1, 100, "10.00")
    book = rig.book(BUY)
    break_the_next_record(rig)
    assert beta.ask(enter(1, "S", 300)) == alfa.read() == []
    assert (alfa.wire.closed, beta.wire.closed, rig.book(BUY), rig.book(SELL)) == (True, True, book, [])
    (failure,) = failures(rig)
    assert (failure.level, failure.port) == ("error", "beta")
    assert "Traceback" in failure.text and "ZeroDivisionError: planted" in failure.text
    assert seen(alfa.log_on(), 35, 34) == ["35=A 34=3"]
    beta.log_in(0)
    assert beta.wire.closed
    rig.request("DELETE", "/ports/beta/faults")
    beta.log_in(0)
    assert [message[:1] for message in beta.ask(enter(1, "S", 300))] == [b"A", b"E"]
    assert seen(alfa.read(), 34, 150) == ["34=4 150=2"]


def test_the_late_close_of_a_dropped_connection_does_not_disturb_its_successor(rig):
    alfa, beta = rig.fix("alfa"), rig.soup("beta")
    dropped = alfa.wire
    break_the_next_record(rig)
    beta.ask(enter(1))
    alfa.log_on()
    dropped.drop()
    assert seen(alfa.order("A", 1, 100, "10.00"), 150) == ["150=0"]


def test_a_turn_that_fails_after_it_is_recorded_stands_and_its_reports_come_by_resend(rig):
    alfa, beta = rig.fix("alfa"), rig.soup("beta")
    alfa.order("A", 1, 100, "10.00")
    alfa.wire.write = explode
    beta.ask(enter(1, "S"))
    assert (len(failures(rig)), rig.book(BUY)) == (1, [])
    alfa.log_on()
    assert seen(alfa.ask("35=2 7=3 16=3"), 43, 150) == ["43=Y 150=2"]


def test_a_failed_control_call_is_undone_blames_no_port_and_never_stops_the_exchange(rig):
    for _ in range(MAX_FAILURES + 2):
        break_the_next_record(rig)
        with pytest.raises(ZeroDivisionError):
            rig.request("PUT", "/symbols/AAPL/status", {"status": "halted"})
    assert {failure.port for failure in failures(rig)} == {""}
    assert seen(rig.fix("alfa").order("A", 1, 100, "10.00"), 150) == ["150=0"]


def test_turns_that_keep_failing_with_no_one_to_blame_stop_the_exchange_aloud(rig):
    def fail_a_heartbeat():
        rig.soup("beta").wire.write = explode
        rig.wait(1)

    for _ in range(MAX_FAILURES):
        fail_a_heartbeat()
    with pytest.raises(FatalError, match="cannot go on after a failed turn: planted"):
        fail_a_heartbeat()
    assert len(failures(rig)) == MAX_FAILURES + 1


def test_failures_that_are_minutes_apart_do_not_add_up(rig):
    for _ in range(MAX_FAILURES + 2):
        rig.soup("beta").wire.write = explode
        rig.wait(1)
        rig.wait(61)
    assert len(failures(rig)) == MAX_FAILURES + 2


def test_an_exchange_that_cannot_be_rebuilt_stops_and_takes_no_more_turns(rig):
    beta = rig.soup("beta")
    rig.storage.latest()[-1] ^= 1
    break_the_next_record(rig)
    with pytest.raises(FatalError, match=r"cannot go on.*damaged at offset"):
        beta.ask(enter(1))
    with pytest.raises(FatalError):
        rig.request("GET", "/venues/BX/books/AAPL")
