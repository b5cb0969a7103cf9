"""The feed and its snapshot, message by message. Prices are in units of $0.0001."""

import socket

import pytest

from gateway.config import parse_address, parse_config
from tests.support import ouch5_bytes as ouch
from tests.support.desk import FIRMS
from tests.support.feed import MoldClient, Picture, brief, feed_ports, glimpse, mold_header, parse, read_mold
from tests.support.raw_soup import TIMEOUT_S, RawSoup, packet
from tests.support.rig import VENUES, ControlledRig, kinds, port_table
from tests.support.server import running_server

PORTS = (port_table("ouch", "ouch5"), port_table("fix", "fix"), feed_ports())
SESSION = b"2606150001"


class Market:
    """Each step returns what the feed said of it."""

    def __init__(self, start="10:00"):
        self.rig = ControlledRig(*PORTS, venues=VENUES.replace('"manual"', f'"manual"\nstart = "{start}"') + FIRMS)
        self.ouch, self.fix, self.feed = self.rig.soup("ouch"), self.rig.fix("fix"), self.rig.soup("bxfeed", 1)
        self.opening = self.feed.read()
        self.datagrams = []
        self.rig.exchange.turns.on_datagram = lambda name, datagram: self.datagrams.append(read_mold(datagram))

    def send(self, *messages):
        self.reports = self.ouch.ask(*messages)
        return brief(self.feed.read())

    def order(self, client_id, side, quantity, price, extra=""):
        self.reports = self.fix.order(client_id, side, quantity, price, extra)
        assert self.reports[0][150] == "0"
        return brief(self.feed.read())

    def call(self, method, path, **body):
        self.rig.request(method, path, body)
        return brief(self.feed.read())

    def put(self, subject, **body):
        return self.call("PUT", f"/symbols/AAPL/{subject}", **body)

    def set_time(self, time):
        return self.call("PUT", "/clock", time=time)


@pytest.fixture
def market():
    market = Market()
    assert market.put("quote", bid="10.00", ask="10.05") == []
    return market


def test_the_day_opens_with_the_directory_and_each_symbols_state():
    market = Market("06:00")
    assert brief(market.opening) == [
        "S O", "R AAPL Q N 100 N C Z P N N 1 N 0 N", "R MSFT Q N 100 N C Z P N N 1 N 0 N",
        "H AAPL T", "Y AAPL 0", "H MSFT T", "Y MSFT 0", "L ALFA AAPL Y N A", "L ALFA MSFT Y N A",
        "V 465000000000 435000000000 400000000000",
    ]  # fmt: skip
    assert [parse(message).stock_locate for message in market.opening] == [0, 1, 2, 1, 1, 2, 2, 1, 2, 0]


def test_the_circuit_breaker_levels_are_cut_to_the_cent():
    rig = ControlledRig(feed_ports("PSX"), venues='index_prior_close = "2783.02"' + VENUES)
    assert brief(rig.soup("psxfeed", 1).read())[-3:] == ["V 258820000000 242122000000 222641000000", "S S", "S Q"]


def test_a_snapshot_has_no_participants_and_no_levels(market):
    assert kinds(glimpse(market.rig)[0]) == b"SRRHYHYSS"


@pytest.mark.parametrize(
    ("category", "flags", "paused"),
    [("Q", b"DN", "P"), ("G", b"DN", "P"), ("S", b"DN", "P"), ("N", b"  ", "H"), ("P", b"  ", "H")],
)
def test_only_a_nasdaq_listed_symbol_has_a_financial_status_an_ipo_flag_and_a_paused_state(category, flags, paused):
    settings = f'[venue.symbol.AAPL]\nmarket_category = "{category}"\nfinancial_status = "D"\n'
    rig = ControlledRig(feed_ports("PSX"), venues=VENUES + settings)
    rig.request("PUT", "/symbols/AAPL/status", {"status": "paused"})
    for messages in (rig.soup("psxfeed", 1).read(), glimpse(rig, "psxsnap")[0]):
        assert messages[1][20:21] + messages[1][31:32] == flags
        assert Picture(messages).states["AAPL"] == paused


def test_system_events_mark_the_hours_at_their_own_times():
    market = Market("06:00")
    market.rig.request("PUT", "/clock", {"time": "20:00"})
    market.rig.request("POST", "/day/next", {})
    events = [(event.event_code, event.timestamp / 3600e9) for event in map(parse, market.feed.read())]
    assert events == [(b"S", 7), (b"Q", 9.5), (b"M", 16), (b"E", 19), (b"C", 20)]
    assert market.feed.wire.closed


def test_a_day_that_is_ended_early_deletes_its_orders_before_the_end_of_messages(market):
    market.send(ouch.enter(1))
    assert market.call("POST", "/day/next") == ["S M", "S E", "D 1", "S C"]


def test_an_order_is_added_cut_replaced_executed_and_deleted_under_the_numbers_that_its_owner_got(market):
    assert market.send(ouch.enter(1, "B", 500, "10.01")) == ["A 1 B 500 AAPL 100100"]
    assert ouch.exchange_number(market.reports[0]) == 1
    assert market.send(ouch.cancel(1, 400)) == ["X 1 100"]
    assert market.send(ouch.replace(1, 2, 300, "10.02")) == ["U 1 2 300 100200"]
    assert ouch.exchange_number(market.reports[0]) == 2
    assert market.order("S", 2, 100, "10.00") == ["E 2 100 1"]
    assert (ouch.exchange_number(*market.ouch.read()), market.reports[-1][17]) == (1, "1")
    assert market.send(ouch.cancel(2)) == ["D 2"]


def test_an_order_that_trades_on_entry_shows_only_what_is_left(market):
    market.order("S", 2, 100, "10.02")
    assert market.send(ouch.enter(1, "B", 300, "10.02")) == ["E 1 100 1", "A 2 B 200 AAPL 100200"]


def test_an_attributable_order_names_its_firm_until_a_replace_drops_that(market):
    assert market.send(ouch.enter(1, display="A")) == ["F 1 B 100 AAPL 100000 ALFA"]
    assert market.send(ouch.replace(1, 2, 200, display="A")) == ["U 1 2 200 100000"]
    assert market.send(ouch.replace(2, 3, 200)) == ["D 2", "A 3 B 200 AAPL 100000"]


def test_a_hidden_order_is_silent_until_it_trades_and_then_gives_no_side_or_reference(market):
    assert market.send(ouch.enter(1, "S", 900, "10.03", display="N")) == []
    assert market.send(ouch.replace(1, 2, 800, "10.02", display="N"), ouch.cancel(2, 700)) == []
    assert market.order("B", 1, 100, "10.02") == ["P 0 B 100 AAPL 100200 1"]
    assert market.send(ouch.cancel(2)) == []


@pytest.mark.parametrize("size", [700, 90_000])
def test_a_reserve_order_looks_the_same_whatever_its_size(market, size):
    assert market.order("R", 2, size, "10.02", "111=200") == ["A 1 S 200 AAPL 100200"]
    assert market.send(ouch.enter(1, "B", 300, "10.02")) == [
        "E 1 200 1", "P 0 B 100 AAPL 100200 2", "A 3 S 200 AAPL 100200",
    ]  # fmt: skip
    market.fix.replace("R2", "R", 2, size - 100, "10.02", "111=200")
    assert market.feed.read() == []
    assert brief(glimpse(market.rig)[0])[-1:] == ["A 3 S 200 AAPL 100200"]


def test_an_order_ranked_ahead_of_its_display_shows_that_price_only_by_trading(market):
    assert market.send(ouch.enter(1, "B", 300, "10.07")) == ["A 1 B 300 AAPL 100400"]
    assert brief(glimpse(market.rig)[0])[-1] == "A 1 B 300 AAPL 100400"
    assert market.order("S", 2, 100, "10.04") == ["C 1 100 1 Y 100500"]


def test_a_routed_fill_and_its_break_are_not_on_the_feed(market):
    assert market.order("B", 1, 100, "10.05", "76=BSCN") == []
    assert market.call("POST", f"/trades/{market.reports[-1][17]}/break") == []


def test_a_broken_trade_is_published_once_even_after_system_hours(market):
    market.send(ouch.enter(1, "B", 100, "10.02"), ouch.enter(2, "S", 100, "10.02"))
    assert market.set_time("19:30") == ["S M", "S E"]
    assert market.call("POST", "/trades/1/break") == ["B 1"]


def test_each_change_of_status_is_one_trading_action(market):
    assert market.put("status", status="halted") == ["H AAPL H T1"]
    assert market.put("status", status="halted") == []
    assert market.put("status", status="paused") == ["H AAPL P LUDP"]
    assert market.put("status", status="trading") == ["H AAPL T"]


def test_a_limit_state_is_silent_until_it_becomes_a_pause(market):
    assert market.put("bands", reference="10.00") + market.put("quote", bid="10.50", ask="10.55") == []
    assert market.set_time("10:00:15") == ["H AAPL P LUDP"]
    market.put("quote", bid="10.00", ask="10.05")
    assert market.set_time("10:05:15") == ["H AAPL T"]


def test_a_circuit_breaker_is_announced_and_halts_every_symbol(market):
    assert market.call("POST", "/circuit-breaker", level=2) == ["W 2", "H AAPL H MWC2", "H MSFT H MWC2"]
    assert market.set_time("10:15") == ["H AAPL T", "H MSFT T"]


def test_the_short_sale_test_is_published_when_it_starts_and_on_the_next_morning(market):
    assert market.put("prior-close", price="11.20") == []
    assert market.put("last-sale", price="10.08") == ["Y AAPL 1"]
    for action in (2, 0):
        market.call("POST", "/day/next")
        assert Picture(market.rig.soup("bxfeed", 1).read()).short_tests == {"AAPL": action, "MSFT": 0}


def test_the_retail_indicator_gives_only_the_sides_that_hold_an_eligible_order(market):
    assert market.order("OUT", 1, 100, "10.002", "9140=R") == []
    assert market.order("B", 1, 100, "10.001", "9140=Q") == ["N AAPL B"]
    assert market.order("B2", 1, 100, "10.003", "9140=Q") == []
    assert market.order("S", 2, 100, "10.049", "9140=Q") == ["N AAPL A"]
    assert market.put("quote", bid="10.01", ask="10.05") == ["N AAPL S"]
    assert Picture(glimpse(market.rig)[0]).retail == {"AAPL": "S"}
    assert market.order("R", 1, 100, "10.05", "9140=O 59=3") == ["P 0 B 100 AAPL 100490 1", "N AAPL N"]


def test_locates_hold_all_day_when_a_restart_lists_another_symbol(market):
    rig = market.rig
    rig.config = parse_config(VENUES.replace('["AAPL"', '["NVDA", "AAPL"') + "".join(PORTS))
    rig.start()
    rig.soup("ouch").ask(ouch.enter(1), ouch.enter(2, symbol="NVDA"))
    picture = Picture(rig.soup("bxfeed", 1).read())
    assert (picture.stocks, len(picture.orders)) == ({1: "AAPL", 2: "MSFT", 3: "NVDA"}, 2)


def test_a_restart_registers_market_makers_in_a_new_symbol_only(market):
    market.rig.config = parse_config(VENUES.replace('["AAPL"', '["NVDA", "AAPL"') + FIRMS + "".join(PORTS))
    market.rig.start()
    news = market.rig.soup("bxfeed", len(market.opening) + 1).read()
    assert brief(news)[1:] == ["H NVDA T", "Y NVDA 0", "L ALFA NVDA Y N A"]


def test_a_feed_port_that_a_restart_adds_starts_from_the_book_as_it_stands():
    rig = ControlledRig(PORTS[0])
    rig.soup("ouch").ask(ouch.enter(1))
    rig.config = parse_config(VENUES + "".join(PORTS))
    rig.start()
    rig.soup("ouch").ask(ouch.cancel(1))
    assert brief(rig.soup("bxfeed", 1).read())[-3:] == ["S Q", "A 1 B 100 AAPL 100000", "D 1"]


def test_a_subscriber_that_stops_reading_is_sent_nothing_and_then_catches_up(market):
    wire = market.feed.wire
    wire.link.paused = True
    assert market.send(*(ouch.enter(number) for number in range(1, 51))) == []
    assert len(market.reports) == 50
    wire.link.paused = False
    market.rig.exchange.pump(wire.link)
    assert brief(market.feed.read()) == [f"A {number} B 100 AAPL 100000" for number in range(1, 51)]


@pytest.mark.parametrize("sequence", [0, 2])
def test_a_snapshot_is_refused_unless_it_is_asked_for_from_the_start(market, sequence):
    wire = market.rig.soup("bxsnap", sequence).wire
    assert (wire.read(), wire.closed) == (packet(b"J", b"S"), True)


def test_udp_splits_a_large_turn_beats_when_idle_and_ends_the_session(market):
    first = len(market.opening) + 1
    market.send(*(ouch.enter(number) for number in range(1, 41)))
    market.rig.wait(0.9)
    market.rig.wait(0.1)
    market.rig.wait(0.1)
    assert [each[:3] for each in market.datagrams] == [
        (SESSION, first, 36), (SESSION, first + 36, 4), (SESSION, first + 40, 0),
    ]  # fmt: skip
    last = first + 40 + len(market.call("POST", "/day/next"))
    ends = [each[:3] for each in market.datagrams if each[2] == 0xFFFF]
    assert ends == [(SESSION, last, 0xFFFF)]
    assert market.datagrams[-1][:2] == (b"2606160002", 1)


def test_a_request_gets_as_many_whole_messages_as_exist_and_fit(market):
    first = len(market.opening) + 1
    for number in range(1, 41):
        market.send(ouch.enter(number))
    counts = [
        read_mold(market.rig.exchange.rerequest("bxfeed", mold_header(SESSION, *asked)))[1:3]
        for asked in [(first, 2), (first, 1000), (first + 38, 1000)]
    ]
    assert counts == [(first, 2), (first, 36), (first + 38, 2)]


@pytest.mark.parametrize(
    "request_",
    [
        b"",
        mold_header(SESSION, 1, 1)[:19],
        mold_header(SESSION, 1, 1) + b"\0\0",
        mold_header(b"YESTERDAY ", 1, 1),
        mold_header(SESSION, 0, 1),
        mold_header(SESSION, 1, 0),
        mold_header(SESSION, 2**64 - 1, 1),
    ],
)
def test_a_request_that_makes_no_sense_gets_no_reply(market, request_):
    assert market.rig.exchange.rerequest("bxfeed", request_) == b""


def test_real_sockets_carry_the_same_messages_by_udp_by_request_and_by_soup(tmp_path):
    with socket.socket(type=socket.SOCK_DGRAM) as listener, socket.socket(type=socket.SOCK_DGRAM) as asker:
        for each in (listener, asker):
            each.bind(("127.0.0.1", 0))
            each.settimeout(TIMEOUT_S)
        feed = port_table("feed", "itch", settings=f'udp = "127.0.0.1:{listener.getsockname()[1]}"')
        with running_server(tmp_path, VENUES + PORTS[0] + feed) as server:
            described = server.control.request("GET", "/ports")[1]
            asker.connect(parse_address(described["rerequest"]))
            client = MoldClient(lambda request: asker.send(request) and asker.recv(2000))
            orders, subscriber = RawSoup(server.address("ouch")), RawSoup(server.address("feed"))
            orders.login("OUCH", sequence=0)
            subscriber.login("FEED")
            for number in (1, 2):
                orders.send(ouch.enter(number))
                orders.receive()
            wanted = ["A 2 B 100 AAPL 100000"]
            while brief(read_mold(datagram := listener.recv(2000))[3]) != wanted:
                pass  # everything before it is lost
            client.receive(datagram)
            assert client.requests and len(Picture(client.messages).orders) == 2
            assert [subscriber.receive() for _ in client.messages] == client.messages
            orders.drop()
            subscriber.drop()
