"""The Restated of a reserve order's refill."""

import pytest

from engine.events import Kind
from tests.support.ouch5_bytes import enter, price, tag, u32
from tests.support.rig import ControlledRig, port_table


@pytest.mark.parametrize(("rule", "more"), [("RSV-1", b""), ("RSV-5", tag(23, price("9.97")))])
def test_it_has_the_display_price_only_if_the_refill_was_priced_anew(rule, more):
    rig = ControlledRig(port_table("alfa", "ouch5"))
    alfa = rig.soup("alfa")
    alfa.ask(enter(1, quantity=1000, tags=tag(5, u32(200))))

    def refill():
        event = rig.exchange.engine.ledger.emit(Kind.REFRESHED, rig.exchange.ports["alfa"].live[b"1"], rule)
        event.quantity, event.reference, event.price, event.shown = 200, 7, 99_800, 99_700

    rig.exchange.run(refill)
    (restated,) = alfa.read()
    assert (restated[:1], restated[13:14]) == (b"R", b"R")
    assert restated[16:] == tag(1, (7).to_bytes(8)) + tag(22, u32(200)) + more
