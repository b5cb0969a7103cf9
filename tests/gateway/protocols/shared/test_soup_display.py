"""Accepted and Replaced give the display that the venue accepted. The away market is 10.00 x 10.05."""

import pytest

from tests.support import ouch5_bytes as ouch
from tests.support.desk import FIRMS
from tests.support.rig import VENUES, ControlledRig, port_table
from tests.support.token_bytes import ouch42_enter, ouch42_replace, rash_enter, u32

PRIMARY_PEG = ouch.tag(6, b"R")
OFFSET = ouch.tag(7, (-100).to_bytes(4, signed=True))


@pytest.fixture(params=["BX", "PSX"])
def rig(request):
    settings = 'reprice_choice = "redisplay"'
    ports = (port_table(name, name, venue=request.param, settings=settings) for name in ("ouch5", "ouch42", "rash"))
    rig = ControlledRig(*ports, venues=VENUES + FIRMS)
    offer(rig, "10.05")
    return rig


def offer(rig, price):
    rig.request("PUT", "/symbols/AAPL/quote", {"bid": "10.00", "ask": price})


@pytest.mark.parametrize(
    ("order", "price", "display"),
    [
        ({"limit": "10.04"}, "10.04", b"Y"),
        ({"limit": "10.05"}, "10.05", b"Z"),
        ({"limit": "10.07"}, "10.05", b"Z"),
        ({"limit": "10.05", "tags": ouch.tag(12, b"P")}, "10.05", b"Z"),
        ({"limit": "10.05", "display": "A"}, "10.04", b"A"),
        ({"limit": "10.07", "display": "N"}, "10.05", b"N"),
        ({"limit": "10.05", "tif": "3"}, "10.05", b"Y"),
        ({"limit": "10.05", "tags": ouch.tag(3, u32(100))}, "10.05", b"Y"),
        ({"limit": "10.04", "tags": PRIMARY_PEG}, "10.00", b"Y"),
        ({"limit": "10.04", "tags": PRIMARY_PEG + OFFSET}, "9.99", b"N"),
    ],
)
def test_ouch5(rig, order, price, display):
    alfa = rig.soup("ouch5")
    (accepted,) = alfa.ask(ouch.enter(1, **order))
    assert (accepted[26:34], accepted[35:36]) == (ouch.price(price), display)
    _, replaced = alfa.ask(ouch.enter(2, limit="9.00"), ouch.replace(2, 3, **order))
    assert (replaced[30:38], replaced[39:40]) == (ouch.price(price), display)


@pytest.mark.parametrize(
    ("entered", "limit", "price", "display"),
    [
        ("Y", 100_400, 100_400, b"Y"), ("Y", 100_500, 100_500, b"Z"), ("Y", 100_700, 100_500, b"Z"),
        ("P", 100_400, 100_400, b"P"), ("P", 100_500, 100_500, b"Z"), ("A", 100_500, 100_400, b"A"),
        ("N", 100_700, 100_500, b"N"), ("M", 100_500, 100_250, b"M"),
    ],
)  # fmt: skip
def test_ouch42(rig, entered, limit, price, display):
    answers = rig.soup("ouch42").ask(
        ouch42_enter("A", price=limit, display=entered), ouch42_replace("A", "B", price=limit, display=entered)
    )
    assert [(answer[36:40], answer[48:49]) for answer in answers] == [(u32(price), display)] * 2


def test_an_ouch42_ioc_keeps_its_display(rig):
    (accepted,) = rig.soup("ouch42").ask(ouch42_enter("A", price=100_500, seconds=0))
    assert accepted[48:49] == b"Y"


@pytest.mark.parametrize(("patches", "display"), [({}, b"Y"), ({62: b"R-0000000100"}, b"N")])
def test_rash_has_no_letter_for_priced_to_comply(rig, patches, display):
    (accepted,) = rig.soup("rash").ask(rash_enter("A", price=100_500, patches=patches))
    assert accepted[57:58] == display


def test_a_priority_update_follows_when_the_order_is_shown_at_its_limit(rig):
    new, old = rig.soup("ouch5"), rig.soup("ouch42")
    new.ask(ouch.enter(1, limit="10.05"))
    old.ask(ouch42_enter("A", price=100_500))
    offer(rig, "10.06")
    assert [(update[:1], update[13:22]) for update in new.read()] == [(b"T", ouch.price("10.05") + b"Y")]
    assert [(update[:1], update[23:28]) for update in old.read()] == [(b"T", u32(100_500) + b"Y")]
