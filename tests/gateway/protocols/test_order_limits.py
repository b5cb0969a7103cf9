"""Open orders and the message rate on each protocol, just under the limit and far over it."""

import pytest

from engine.prices import BUY
from tests.support import options_fix, ouch5_bytes
from tests.support.limits import capped, limited, refusals
from tests.support.rig import Rig, kinds, port_table, seen
from tests.support.token_bytes import ouch42_enter, pad, rash_enter, u32

FIX_REQUESTS = (
    lambda number: f"35=D 11=N{number} 21=1 55=AAPL 54=1 38=100 40=2 44=10 9140=Y 47=A",
    lambda number: f"35=F 11=X{number} 41=N{number} 55=AAPL 54=1 38=100",
)
# How each protocol writes an order and its cancel, and what marks a refusal for rate.
PROTOCOLS = {
    "fix": (*FIX_REQUESTS, "u"),
    "core-fix": (*FIX_REQUESTS, "u"),
    "flite": (*FIX_REQUESTS, "O"),  # it has no code for this, nor has options FIX
    "options-fix": (
        lambda number: options_fix.order(f"N{number}", 1, 10, "1.00"),
        lambda number: options_fix.cancel(f"X{number}", f"N{number}"),
        "RULE PORT",
    ),
    "ouch5": (ouch5_bytes.enter, ouch5_bytes.cancel, 41),
    "ouch42": (lambda number: ouch42_enter(f"N{number}"), lambda number: b"X" + pad(f"N{number}") + u32(0), "x"),
    "rash": (lambda number: rash_enter(f"N{number}"), lambda number: b"X" + pad(f"N{number}") + b"000000", "u"),
}


class Trader:
    """Answers are letters: A for accepted, C for cancelled and J for rejected."""

    def __init__(self, protocol, limits="", settings=""):
        self._protocol = protocol
        self._enter, self._cancel, self.rate_code = PROTOCOLS[protocol]
        port = port_table("alfa", protocol, settings=settings, venue="BXOP" if protocol == "options-fix" else "BX")
        self.rig = Rig(port, venues=f"[limits]\n{limits}\n{options_fix.VENUES}")
        self._is_fix = self.rig.config.ports[0].session_layer == "fix"
        self._peer = self.rig.fix("alfa") if self._is_fix else self.rig.soup("alfa")

    def _ask(self, requests):
        self._answers = self._peer.ask(*requests)
        if self._is_fix:
            return "".join({"0": "A", "4": "C", "8": "J"}[answer[150]] for answer in self._answers)
        return "".join(chr(answer[8 if self._protocol == "rash" else 0]) for answer in self._answers)

    def enter(self, first, last):
        return self._ask(map(self._enter, range(first, last + 1)))

    def cancel(self, number):
        return self._ask([self._cancel(number)])

    def last_code(self):
        answer = self._answers[-1]
        if self._is_fix:
            return answer[58]
        return int.from_bytes(answer[13:15]) if self._protocol == "ouch5" else chr(answer[-1])


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_port_may_have_its_open_orders_and_more_as_they_close(protocol):
    trader = Trader(protocol, "open_orders = 3")
    assert trader.enter(1, 3) + trader.cancel(1) + trader.enter(4, 4) == "AAACA"
    assert not refusals(trader.rig)


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_orders_over_the_open_limit_are_rejected(protocol):
    trader = Trader(protocol, "open_orders = 2")
    with capped():
        assert trader.enter(1, 42) == "AA" + "J" * 40
    assert refusals(trader.rig, "limits.open_orders")
    assert trader.cancel(1) + trader.enter(43, 44) == "CAJ"


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_a_port_may_send_its_rate_each_second(protocol):
    trader = Trader(protocol, settings="messages_per_s = 3")
    assert trader.enter(1, 3) == "AAA"
    trader.rig.wait(1)
    assert (trader.enter(4, 6), refusals(trader.rig)) == ("AAA", [])


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_orders_over_the_rate_are_rejected_while_cancels_pass(protocol):
    trader = Trader(protocol, settings="messages_per_s = 2")
    with capped():
        assert trader.enter(1, 42) == "AA" + "J" * 40
    assert trader.last_code() == trader.rate_code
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
