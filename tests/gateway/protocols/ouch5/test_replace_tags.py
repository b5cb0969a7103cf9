"""A tag that a Replace leaves out has its value from the Enter Order."""

import pytest

from tests.support.feed import Picture, feed_ports
from tests.support.ouch5_bytes import channel, enter, masked, rejected, replace, replaced, tag, u16, u32
from tests.support.rig import ControlledRig, port_table

BETWEEN = {
    "at once": lambda rig: None,
    "after a restart": lambda rig: rig.start(),
    "on the next day": lambda rig: rig.request("POST", "/day/next", {}),
}


@pytest.fixture
def rig():
    return ControlledRig(port_table("alfa", "ouch5", settings="good_till_cancelled = true"), feed_ports())


def max_floor(shares):
    return tag(5, u32(shares))


def ask(rig, message):
    alfa = rig.soup("alfa")
    answers = alfa.ask(message)
    alfa.wire.drop()
    return [masked(answer) for answer in answers]


@pytest.mark.parametrize("between", BETWEEN)
@pytest.mark.parametrize(("entered", "shown"), [(max_floor(100), 100), (b"", 1000)])
def test_an_earlier_replace_leaves_no_trace(rig, between, entered, shown):
    ask(rig, enter(1, quantity=1000, tags=entered + channel(7)))
    for number, tags, echo in [
        (2, max_floor(300), max_floor(300)),
        (3, max_floor(200), max_floor(200)),
        (4, b"", entered),
    ]:
        BETWEEN[between](rig)
        (answer,) = ask(rig, replace(number - 1, number, 1000, tags=tags + channel(7)))
        assert answer in [
            replaced(number - 1, number, quantity=1000, tags=each) for each in (echo + channel(7), channel(7) + echo)
        ]
    assert [order.shares for order in Picture(rig.soup("bxfeed", 1).read()).orders.values()] == [shown]


def test_bytes_after_an_appendage_are_refused_and_confuse_no_other_order(rig):
    ask(rig, enter(1, quantity=1000, tags=channel(7)))
    ask(rig, replace(1, 2, 1000, tags=channel(7) + max_floor(300)))
    assert ask(rig, enter(1, tags=channel(7) + max_floor(300)) + u16(3) + channel(7)) == [rejected(1, 15)]
    assert ask(rig, replace(2, 3, 1000, tags=channel(7))) == [replaced(2, 3, quantity=1000, tags=channel(7))]
