"""Open orders and the message rate on each protocol, just under the limit and far over it."""

import pytest

from engine.prices import BUY
from tests.support import options_fix, ouch5_bytes
from tests.support.limits import capped, limited, refusals
from tests.support.rig import Rig, kinds, port_table, seen
from tests.support.traders import ORDER_DRIVERS, Trader

FIX_LETTERS = {"0": "A", "4": "C", "8": "J"}
LETTERS = {"accepted": "A", "cancelled": "C", "rejected": "J"}


class LimitedTrader:
    """Answers are letters: A for accepted, C for cancelled and J for rejected."""

    def __init__(self, protocol, limits="", settings=""):
        self.driver = ORDER_DRIVERS[protocol]
        port = port_table("alfa", protocol, settings=settings, venue=self.driver.venue)
        self.rig = Rig(port, venues=f"[limits]\n{limits}\n{options_fix.VENUES}")
        self._trader = Trader(self.rig, "alfa")

    def _ask(self, requests):
        self._answers = self._trader.ask(*requests)
        if self.driver.is_fix:
            return "".join(FIX_LETTERS[answer[150]] for answer in self._answers)
        return "".join(LETTERS[self.driver.report(answer).kind] for answer in self._answers)

    def enter(self, first, last):
        return self._ask(map(self._trader.order, range(first, last + 1)))

    def cancel(self, number):
        return self._ask([self._trader.cancel(1000 + number, number)])

    def last_code(self):
        return self.driver.reject_code(self._answers[-1])


@pytest.mark.parametrize("protocol", ORDER_DRIVERS)
def test_a_port_may_have_its_open_orders_and_more_as_they_close(protocol):
    trader = LimitedTrader(protocol, "open_orders = 3")
    assert trader.enter(1, 3) + trader.cancel(1) + trader.enter(4, 4) == "AAACA"
    assert not refusals(trader.rig)


@pytest.mark.parametrize("protocol", ORDER_DRIVERS)
def test_orders_over_the_open_limit_are_rejected(protocol):
    trader = LimitedTrader(protocol, "open_orders = 2")
    with capped():
        assert trader.enter(1, 42) == "AA" + "J" * 40
    assert refusals(trader.rig, "limits.open_orders")
    assert trader.cancel(1) + trader.enter(43, 44) == "CAJ"


@pytest.mark.parametrize("protocol", ORDER_DRIVERS)
def test_a_port_may_send_its_rate_each_second(protocol):
    trader = LimitedTrader(protocol, settings="messages_per_s = 3")
    assert trader.enter(1, 3) == "AAA"
    trader.rig.wait(1)
    assert (trader.enter(4, 6), refusals(trader.rig)) == ("AAA", [])


@pytest.mark.parametrize("protocol", ORDER_DRIVERS)
def test_orders_over_the_rate_are_rejected_while_cancels_pass(protocol):
    trader = LimitedTrader(protocol, settings="messages_per_s = 2")
    with capped():
        assert trader.enter(1, 42) == "AA" + "J" * 40
    assert trader.last_code() == trader.driver.rate_code
    assert refusals(trader.rig, "messages_per_s")
    assert trader.cancel(1) == "C"
    trader.rig.wait(1)
    assert trader.enter(43, 45) == "AAJ"


def test_a_replace_over_the_rate_is_refused_and_leaves_the_order_as_it_was():
    rig = limited(settings="messages_per_s = 1")
    alfa, beta = rig.fix("alfa"), rig.soup("beta")
    alfa.order("A", 1, 100, "10.00")
    beta.ask(ouch5_bytes.enter(1))
    book = rig.book(BUY)
    assert seen(alfa.replace("B", "A", 1, 200, "10.01"), 35) == ["35=9"]
    assert kinds(beta.ask(ouch5_bytes.replace(1, 2, 200, "10.01"))) == b"J"
    assert rig.book(BUY) == book
