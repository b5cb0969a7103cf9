"""Start of Day says that orders are taken, on every order protocol that has one."""

import pytest

from tests.support import ouch5_bytes as ouch
from tests.support.rig import VENUES, ControlledRig, kinds, port_table, seen
from tests.support.token_bytes import ouch42_enter

SOUP_PROTOCOLS = ["ouch5", "ouch42", "rash"]
HOUR_NS = 3600 * 10**9


def rig_at(start, *ports):
    return ControlledRig(*ports, venues=VENUES.replace('"manual"', f'"manual"\nstart = "{start}"'))


def event(protocol, hour, code):
    if protocol == "rash":
        return b"%08dS%b" % (hour * 3_600_000, code)
    return b"S" + (hour * HOUR_NS).to_bytes(8) + code


def set_time(rig, time):
    rig.request("PUT", "/clock", {"time": time})


@pytest.mark.parametrize(("venue", "first_hour", "last_hour"), [("BX", 7, 19), ("PSX", 8, 17)])
@pytest.mark.parametrize("protocol", SOUP_PROTOCOLS)
def test_it_is_sent_once_when_system_hours_begin_whatever_the_restarts(protocol, venue, first_hour, last_hour):
    rig = rig_at("06:00", port_table("alfa", protocol, venue=venue))
    start, end = event(protocol, first_hour, b"S"), event(protocol, last_hour, b"E")
    for time, day in [
        (f"{first_hour - 1}:59:59", []), (f"{first_hour}:00", [start]), ("10:00", [start]), ("20:00", [start, end]),
    ]:  # fmt: skip
        set_time(rig, time)
        rig.start()
        assert rig.soup("alfa", 1).read() == day


def test_flite_is_told_when_system_hours_begin():
    rig = rig_at("06:00", port_table("alfa", "flite"))
    alfa = rig.fix("alfa")
    assert alfa.read() == []
    set_time(rig, "07:00")
    assert seen(alfa.read(), 35, 34, 340) == ["35=h 34=2 340=2"]


def test_an_order_that_does_not_wait_for_it_is_rejected_at_once():
    rig = rig_at("06:00", port_table("alfa", "ouch42"))
    alfa = rig.soup("alfa", 1)
    assert [(answer[:1], answer[-1:]) for answer in alfa.ask(ouch42_enter("A"))] == [(b"J", b"C")]
    set_time(rig, "07:00")
    assert alfa.read() == [event("ouch42", 7, b"S")]


def test_it_comes_before_what_the_same_moment_does_to_a_carried_order():
    rig = rig_at("06:00", port_table("alfa", "ouch5", settings="good_till_cancelled = true"))
    set_time(rig, "08:00")
    rig.soup("alfa").ask(ouch.enter(1, tif="5"))
    rig.request("POST", "/day/next", {})
    rig.exchange.ports["alfa"].live[b"1"].last_day = 1  # its year is up
    alfa = rig.soup("alfa", 1)
    set_time(rig, "07:00")
    assert kinds(alfa.read()) == b"SC"


@pytest.mark.parametrize("start", ["06:00", "20:00"])
def test_a_day_that_never_takes_orders_has_no_start_and_no_end(start):
    rig = rig_at(start, port_table("alfa", "ouch5"))
    alfa = rig.soup("alfa", 1)
    rig.request("POST", "/day/next", {})
    assert (alfa.read(), alfa.wire.closed) == ([], True)


def test_a_weekend_has_none():
    rig = ControlledRig(port_table("alfa", "ouch5"), venues=VENUES.replace("manual", "wall"))
    rig.wait(5 * 86_400)
    assert rig.soup("alfa", 1).read() == []
    rig.wait(2 * 86_400)
    assert kinds(rig.soup("alfa", 1).read()) == b"S"
