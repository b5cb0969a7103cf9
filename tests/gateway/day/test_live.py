import pytest

from engine.prices import BUY, SELL
from gateway.day.live import SLOTS, WORKED_SYMBOLS, LiveMarket
from tests.support.rig import VENUES, ControlledRig, port_table

CALL = "AAPL270115C00150000"
OPTIONS = f'[[venue]]\nname = "BXO"\nrules = "bx-options"\nsymbols = ["{CALL}"]\n'


class LiveRig(ControlledRig):
    def __init__(self, venues=VENUES + OPTIONS):
        super().__init__(port_table("alfa", "fix"), venues=venues)

    def start(self, fresh=False):
        super().start(fresh)
        self.live = LiveMarket(self.exchange)

    def play(self, seconds):
        for _ in range(seconds):
            self.request("POST", "/clock/advance", {"ms": 1000})
            self.live.tick()
        return self

    def state(self, symbol="AAPL"):
        return self.request("GET", f"/symbols/{symbol}"), self.exchange.engine.ledger.last_event


def test_every_venue_is_quoted_and_trades():
    rig = LiveRig().play(10)
    for venue, symbol in (("BX", "AAPL"), ("PSX", "MSFT"), ("BXO", CALL)):
        state = rig.state(symbol)[0]
        assert rig.book(BUY, symbol, venue) and rig.book(SELL, symbol, venue) and state["last_sale"]
        assert float(state["nbbo"][venue]["bid"]) < float(state["nbbo"][venue]["ask"])
    assert 149 < float(rig.state()[0]["last_sale"]) < 151  # where its options are struck
    terms = [order.terms for venue in ("BX", "PSX") for order in rig.exchange.day.houses[venue].live.values()]
    assert any(each.peg for each in terms) and any(each.display_size for each in terms)


def test_the_seed_decides_the_market():
    first = LiveRig().play(4).state("MSFT")
    assert LiveRig().play(4).state("MSFT") == first != LiveRig("seed = 2\n" + VENUES + OPTIONS).play(4).state("MSFT")


def test_it_stands_still_with_the_market_clock_and_does_not_make_up_for_a_jump():
    rig = LiveRig().play(2)
    before = rig.state()
    rig.wait(5)
    rig.live.tick()
    assert rig.state() == before
    rig.request("POST", "/clock/advance", {"ms": 3_600_000})
    rig.live.tick()
    assert 0 < rig.state()[1] - before[1] < 1000


@pytest.mark.parametrize("route", [None, "/day/next", "/reset"])
def test_it_goes_on_after_a_restart_a_new_day_and_a_reset(route):
    rig = LiveRig().play(2)
    rig.request("POST", route) if route else rig.start()
    matches = rig.exchange.engine.ledger.last_match
    assert rig.play(3).exchange.engine.ledger.last_match > matches
    assert rig.book(BUY)


def test_a_quote_that_the_user_sets_stands_for_a_minute_and_the_market_goes_on_from_it():
    rig = LiveRig().play(2)
    rig.request("PUT", "/symbols/AAPL/quote", {"bid": "10.00", "ask": "10.05"})
    assert rig.play(3).state()[0]["nbbo"]["BX"] == {"bid": "10.00", "ask": "10.05"}
    assert rig.book(BUY) == rig.book(SELL) == []
    rig.request("POST", "/clock/advance", {"ms": 60_000})
    assert 9.5 < float(rig.play(3).state()[0]["last_sale"]) < 10.5


def test_a_halted_symbol_is_left_alone():
    rig = LiveRig().play(2)
    before = rig.request("PUT", "/symbols/AAPL/status", {"status": "halted"})
    assert rig.play(3).state()[0] == before


def test_with_many_symbols_the_orders_are_bounded_and_follow_the_client():
    symbols = [f"Z{chr(65 + number // 26)}{chr(65 + number % 26)}" for number in range(300)]
    rig = LiveRig(f'[clock]\nmode = "manual"\n[[venue]]\nname = "BX"\nsymbols = {[*symbols, "AAPL"]}\n').play(8)
    assert rig.book(SELL) == []
    rig.fix("alfa").order("A", 1, 100, "1.00")
    assert rig.play(16).book(SELL)
    assert len(rig.exchange.day.houses["BX"].live) <= WORKED_SYMBOLS * 2 * SLOTS
    assert all(market.bid for market in rig.exchange.engine.markets.values())
