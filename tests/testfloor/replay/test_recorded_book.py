"""A replay leaves the recorded book and the recorded volume."""

import random

import pytest

from engine.prices import BUY, SELL
from specs.wire import itch
from tests.support.replay import add, message, play, recorded, resting, shared_file
from tests.support.rig import VENUES, ControlledRig, port_table, seen

AMZN = "data/AMZN_2012-06-21_34200000_57600000_message_1.csv"


class Floor:
    def __init__(self, path, venue):
        self.path, self.venue = path, venue
        self.start()

    def start(self):
        ports = port_table("alfa", "fix", venue=self.venue), port_table("feed", "itch", venue=self.venue)
        self.rig = ControlledRig(*ports, venues=VENUES)
        self.feed, self.user = self.rig.soup("feed"), self.rig.fix("alfa")

    def play(self, *messages, starts=False):
        """Goes on from the last call, unless it `starts` another replay."""
        moments = recorded(self.path, b"".join(messages))[0]
        if starts:
            return play(self.rig, moments, venue=self.venue).not_applied
        events = [moment.event for moment in moments]
        return self.rig.request("POST", "/replay", {"venue": self.venue, "events": events})["not_applied"]

    def book(self):
        return {int(name.rpartition("-")[2]): each[1] for name, each in resting(self.rig, self.venue).items()}

    def trades(self):
        """Each one's shares, and its price if that is not the displayed one."""
        told = [itch.MESSAGES.decode(each) for each in self.feed.read() if each[0] in b"ECP"]
        return [(each["shares"], each.get("price")) for each in told]

    def is_halted(self):
        return self.rig.exchange.engine.markets["AAPL"].halted


@pytest.fixture(params=["BX", "PSX"])
def floor(request, tmp_path):
    return Floor(tmp_path / "day.itch", request.param)


NAMED = message(itch.DIRECTORY, stock="AAPL")


def executed(reference, shares):
    return message(itch.EXECUTED, order_reference=reference, shares=shares)


def delete(reference):
    return message(itch.DELETE, order_reference=reference)


def status(state):
    return message(itch.TRADING_ACTION, stock="AAPL", trading_state=state)


def operational(market, action):
    return message(itch.OPERATIONAL_HALT, stock="AAPL", market_code=market, action=action)


def test_an_execution_hits_the_order_that_it_names(floor):
    assert (
        floor.play(add(1, "B", 300, 100000), add(2, "B", 100, 100000), add(3, "B", 50, 100100), executed(2, 100)) == {}
    )
    assert (floor.book(), floor.trades()) == ({1: 300, 3: 50}, [(100, None)])


def test_an_execution_with_a_price_trades_at_that_price(floor):
    priced = message(itch.EXECUTED_WITH_PRICE, order_reference=1, shares=100, printable="Y", price=100050)
    floor.play(add(1, "B", 300, 100000), priced)
    assert (floor.book(), floor.trades()) == ({1: 200}, [(100, 100050)])


def test_only_the_clients_orders_that_are_ahead_trade_first_and_every_queue_keeps_its_order(floor):
    floor.play(add(1, "B", 300, 100000))
    floor.user.order("AHEAD", 1, 100, "10.00")
    floor.user.order("BETTER", 1, 100, "10.01")
    floor.play(add(2, "B", 400, 100000))
    floor.user.order("BEHIND", 1, 500, "10.00")
    floor.play(NAMED, executed(2, 300))
    assert seen(floor.user.read(), 11, 32, 31) == ["11=BETTER 32=100 31=10.01", "11=AHEAD 32=100 31=10.00"]
    assert (floor.book(), floor.trades()) == ({1: 300, 2: 100}, [(100, None)] * 3)
    for _ in ("before a restart", "after it"):
        assert [line.quantity for line in floor.rig.exchange.engine.venues[floor.venue].books["AAPL"].entries(BUY)] == [
            300,
            100,
            500,
        ]
        floor.rig.start()


def test_a_clients_reserve_is_behind_and_refills(floor):
    floor.user.order("MINE", 1, 500, "10.00", "111=100")
    floor.play(add(1, "B", 300, 100000), executed(1, 200))
    entries = floor.rig.exchange.engine.venues[floor.venue].books["AAPL"].entries(BUY)
    assert [(line.quantity, line.display_price) for line in entries] == [(100, 100000), (100, 100000), (300, None)]


@pytest.mark.parametrize("resumes_first", [False, True])
def test_orders_recorded_while_a_halted_symbol_is_quoting_rest_afterwards(floor, resumes_first):
    cross = [message(itch.EXECUTED_WITH_PRICE, order_reference=n, shares=100, printable="N", price=1) for n in (1, 2)]
    replace = message(itch.REPLACE, original_reference=3, order_reference=4, shares=200, price=99000)
    quoting = [status("H"), status("Q"), add(1, "B", 300, 150000), add(2, "S", 100, 100000), add(3, "B", 100, 98000)]
    ending = [status("T"), *cross] if resumes_first else [*cross, status("T")]
    assert floor.play(*quoting, replace, *ending) == {}
    assert (floor.book(), floor.trades(), floor.is_halted()) == ({1: 200, 4: 200}, [], False)


def test_an_order_from_a_halt_trades_with_a_clients_only_when_trading_resumes(floor):
    floor.user.order("MINE", 2, 100, "10.00")
    floor.play(status("Q"), add(1, "B", 300, 100100))
    assert floor.user.read() == []
    floor.rig.start()
    assert floor.book() == {1: 300}
    floor.play(status("T"))
    assert floor.book() == {1: 200}


def test_an_operational_halt_holds_until_both_kinds_of_halt_are_over(floor):
    own = {"BX": "B", "PSX": "X"}[floor.venue]
    assert floor.play(operational("Q", "H")) == {"the operational halt is for another market": 1}
    steps = [operational(own, "H"), status("T"), status("H"), operational(own, "T"), status("T")]
    assert [(floor.play(step), floor.is_halted())[1] for step in steps] == [True, True, True, True, False]


def test_a_second_replay_lifts_the_halt_of_the_first(floor):
    floor.play(status("H"), starts=True)
    floor.play(add(1, "B", 100, 100000), starts=True)
    assert not floor.is_halted()


def test_each_skipped_event_has_its_true_cause(floor):
    floor.play(add(1, "B", 100, 100200), add(2, "B", 100, 100100), add(3, "B", 300, 100000))
    floor.user.order("MINE", 2, 400, "10.00")
    replace = message(itch.REPLACE, original_reference=2, order_reference=7, shares=200, price=99000)
    cut = message(itch.CANCEL, order_reference=3, shares=100)
    assert floor.play(
        NAMED, executed(1, 100), replace, cut, delete(3), add(4, "B", 1, 100001), delete(4), delete(4)
    ) == {
        "the order has traded with one of yours": 2,
        "rejected: price (GEN-3)": 1,
        "the order was rejected when it was added": 1,
        "the order is not on the book": 1,
    }
    floor.rig.request("PUT", "/symbols/AAPL/status", {"status": "halted"})
    assert floor.play(NAMED, executed(7, 50)) == {"the symbol is halted here, though not in the recording": 1}
    assert floor.book() == {7: 150}
    unnamed = message(itch.DELETE, order_reference=5, stock_locate=9)
    assert floor.play(unnamed, NAMED, message(itch.BROKEN), starts=True) == {
        "the recording has not named the symbol": 1,
        "a broken trade is not replayed": 1,
    }


def test_without_stock_locates_an_event_goes_to_the_symbol_of_its_order(floor):
    adds = add(1, "B", 300, 100000, stock_locate=0), add(2, "B", 300, 100000, "MSFT", stock_locate=0)
    assert floor.play(*adds, message(itch.EXECUTED, order_reference=1, shares=100, stock_locate=0)) == {}
    assert floor.book() == {1: 200, 2: 300}


def test_random_flow_leaves_the_recorded_book_and_volume(floor):
    choose, book, trades, messages = random.Random(1), {}, [], []
    for number in range(1, 400):
        if book and choose.random() < 0.5:
            named = choose.choice(list(book))
            shares = choose.randint(1, book[named])
            book[named] -= shares
            book = {name: left for name, left in book.items() if left}
            trades.append((shares, None))
            messages.append(executed(named, shares))
        else:
            book[number] = choose.choice([30, 100, 700])
            messages.append(add(number, choose.choice("BS"), book[number], 100000 + 100 * choose.randrange(4)))
    assert floor.play(*messages) == {}
    assert (floor.book(), floor.trades()) == (book, trades)


def test_a_lobster_add_drops_the_stale_order_that_it_crosses(floor, tmp_path):
    rows = "34200,1,1,100,100000,1\n34201,1,2,100,99900,-1\n34202,3,1,100,100000,1\n"
    player = play(floor.rig, recorded(tmp_path / "AAPL_message.csv", rows)[0], venue=floor.venue)
    assert (resting(floor.rig, floor.venue), floor.trades()) == ({"REPLAY-AAPL-2": (SELL, 100, 99900)}, [])
    assert player.not_applied == {"the order was cancelled as stale, when the recorded market moved past it": 1}


@pytest.mark.parametrize("no_order_book", [False, True])
def test_the_amzn_sample_trades_its_recorded_volume(floor, no_order_book):
    path = shared_file(AMZN)
    rows = [line.split(",") for line in path.read_text().split()]
    player = play(floor.rig, recorded(path, symbol="AAPL", no_order_book=no_order_book)[0], venue=floor.venue)
    assert floor.trades() == [(int(row[3]), None) for row in rows if row[1] == "4"]
    assert player.as_recorded == player.executions
