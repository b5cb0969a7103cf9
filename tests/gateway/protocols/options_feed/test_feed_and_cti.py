"""The options feed and CTI. Expected bytes are laid out by the published offsets, not by our own layouts."""

import struct

import pytest

from gateway.config import parse_config
from tests.support.feed import read_mold
from tests.support.rig import ControlledRig, port_table

SERIES, OTHER = "XYZ270115C00022500", "LONGER260612P00900000"
BUY, SELL = 1, 2
TEN_S = 36_000
EXPIRY = 27 << 9 | 1 << 5 | 15
VENUES = f"""
[clock]
mode = "manual"
start = "10:00"
[[venue]]
name = "OPT"
rules = "bx-options"
symbols = ["{SERIES}", "{OTHER}"]
[venue.class.LONGER]
increments = "non-penny"
late_close = true
[[firm]]
mpid = "AAAA"
house = 101
[[firm]]
mpid = "BBBB"
house = 202
clearing_number = 777
"""
TRADERS = port_table("a", "options-fix", "AAAA", venue="OPT") + port_table("b", "options-fix", "BBBB", venue="OPT")
READERS = (
    port_table("feed", "options-feed", settings="udp = 9", venue="OPT")
    + port_table("acti", "cti", "AAAA", venue="OPT")
    + port_table("bcti", "cti", "BBBB", venue="OPT")
)


def laid_out(size, *fields):
    """Zeros, but for each (offset, length, value): text is padded with spaces, and a number is big-endian."""
    message = bytearray(size)
    for offset, length, value in fields:
        message[offset : offset + length] = value.ljust(length) if isinstance(value, bytes) else value.to_bytes(length)
    return bytes(message)


def top(kind, size, *fields):
    return laid_out(size, (0, 1, kind), (3, 8, TEN_S * 10**9), *fields)


def clearing(kind, size, *fields):
    return laid_out(size, (0, 1, kind), (1, 4, TEN_S), (9, 1, 21), *fields)


def side(kind, cents, size):
    return top(kind, 26, (11, 4, 1), (15, 1, b" "), (18, 2, cents), (20, 2, size))


def brief(messages):
    """The type, with the code of a system event or a trading action."""
    return " ".join((each[:1] + each[-1:] if each[:1] in b"SH" else each[:1]).decode() for each in messages)


def order_fields(client_id, side, quantity, price, extra=""):
    return f"11={client_id} 55=XYZ 541=20270115 201=1 202=22.5 54={side} 38={quantity} 40=2 44={price} 77=O {extra}"


class Day(ControlledRig):
    def __init__(self, start="10:00"):
        super().__init__(TRADERS, READERS, venues=VENUES.replace("10:00", start))
        self.sent = 0
        self.connect()
        self.opening = {name: reader.read() for name, reader in self.readers.items()}

    def connect(self):
        self.traders = {name: self.fix(name) for name in "ab"}
        self.subscribe()

    def subscribe(self):
        self.readers = {name: self.soup(name, 1) for name in ("feed", "acti", "bcti") if name in self.exchange.ports}

    def restart(self, readers=READERS, venues=VENUES):
        self.config = parse_config(venues + TRADERS + readers)
        self.start()
        for trader in self.traders.values():
            trader.log_on()
        self.subscribe()

    def order(self, trader, *terms):
        self.sent += 1
        reports = self.traders[trader].ask(f"35=D {order_fields(f'K{self.sent}', *terms)}")
        assert reports[-1][150] != "8", reports
        return reports

    def heard(self, name="feed"):
        return self.readers[name].read()


@pytest.fixture
def day():
    return Day()


def test_the_feed_opens_with_the_directory_and_the_state_of_each_series(day):
    def directory(number, root, date, strike, codes):
        named = (11, 4, number), (15, 6, root), (21, 3, bytes(date)), (24, 4, strike), (28, 1, codes[:1])
        return top(b"R", 87, *named, (29, 13, root), (42, 3, codes[1:]))

    assert day.opening["feed"] == [
        top(b"S", 12, (11, 1, b"O")),
        directory(1, b"XYZ", [27, 1, 15], 225_000, b"CNYP"),
        directory(2, b"LONGER", [26, 6, 12], 9_000_000, b"PLNS"),
        top(b"S", 12, (11, 1, b"S")),
        top(b"S", 12, (11, 1, b"Q")),
        top(b"H", 16, (11, 4, 1), (15, 1, b"T")),
        top(b"H", 16, (11, 4, 2), (15, 1, b"X")),
    ]


def test_cti_opens_with_its_own_directory(day):
    named = (10, 4, 1), (14, 5, b"XYZ"), (19, 2, EXPIRY), (21, 4, 225_000), (25, 1, b"C")
    opening = day.opening["acti"]
    assert brief(opening) == "SO D D SS SQ HT HT"
    assert opening[0] == clearing(b"S", 11, (10, 1, b"O"))
    assert opening[1] == clearing(b"D", 48, *named, (26, 1, 1), (27, 13, b"XYZ"), (40, 4, b"NYPN"), (44, 4, 100))
    assert (opening[2][14:19], opening[2][27:44]) == (b"LONGE", b"LONGER       LNSN")
    assert opening[5] == clearing(b"H", 27, *named, (26, 1, b"T"))


def test_only_the_side_that_changed_is_sent_and_after_the_trade(day):
    day.order("a", BUY, 10, "1.00")
    day.order("a", BUY, 10, "0.99")
    day.order("b", SELL, 5, "1.05")
    assert day.heard() == [side(b"b", 100, 10), side(b"a", 105, 5)]
    day.order("b", SELL, 12, "1.00")
    assert day.heard() == [
        top(b"T", 28, (11, 4, 1), (15, 4, 1), (19, 1, b" "), (20, 4, 10_000), (24, 4, 10)),
        top(b"q", 36, (11, 4, 1), (15, 1, b" "), (18, 2, 99), (20, 2, 10), (28, 2, 100), (30, 2, 2)),
    ]


@pytest.mark.parametrize(("size", "price", "units"), [(65_536, "1.00", 10_000), (1, "655.40", 6_554_000)])
def test_a_quote_that_does_not_fit_two_bytes_takes_the_long_form(day, size, price, units):
    day.order("b", SELL, size, price)
    assert day.heard() == [top(b"A", 36, (11, 4, 1), (15, 1, b" "), (20, 4, units), (24, 4, size))]


def test_the_offer_is_not_firm_while_a_buy_posts_at_its_threshold(day):
    day.order("b", SELL, 1, "1.00")
    day.order("b", SELL, 70_000, "1.30")
    day.order("a", BUY, 5, "1.15")
    quote = (11, 4, 1), (15, 1, b"X"), (20, 4, 11_000), (24, 4, 4), (40, 4, 13_000), (44, 4, 70_000)
    assert day.heard()[-1] == top(b"Q", 56, *quote)
    day.request("POST", "/clock/advance", {"ms": 1000})
    assert day.heard()[-1][15:24] == b" " + struct.pack(">II", 0, 11_500)


def test_anon_x1_only_cti_tells_the_buyer_the_sellers_house(day):
    day.order("b", SELL, 10, "1.20", "47=F 1=SECRET 439=555")
    reports = day.order("a", BUY, 10, "1.20", "47=O 207=X 440=MM1 1=ACCOUNT 58=NOTE 79=CCCC 59=1")
    assert not {"BBBB", "202", "777"} & {value for report in reports for tag, value in report.items() if tag > 10}
    assert reports[-1][17] == "1B"
    public = b"".join(day.heard())
    assert public and b"BBBB" not in public and (202).to_bytes(4) not in public
    assert day.heard("acti") == [
        clearing(
            b"T", 330, (10, 1, b"S"), (11, 4, 1), (15, 13, b"XYZ"), (28, 5, b"XYZ"), (33, 2, EXPIRY), (35, 4, 225_000),
            (39, 1, b"C"), (40, 2, 0x8800), (42, 1, b"X"), (43, 1, 2), (44, 4, 1), (50, 4, 1),
            (54, 4, 1), (62, 1, b" "), (73, 3, b"A B"), (76, 8, 1_200_000), (84, 4, 10), (88, 1, b"Y"),
            (103, 4, 101), (111, 4, 101), (115, 4, 101), (119, 2, b" O"), (121, 5, b"MM1"), (126, 4, b""),
            (134, 1, b"X"), (135, 32, b"ACCOUNT"), (171, 5, b""), (178, 4, b""),
            (188, 4, 555), (192, 4, 777), (196, 4, 777), (200, 4, 202), (204, 1, b"F"), (217, 5, b""),
            (230, 4, b"AAAA"), (236, 30, b"K2"), (266, 16, b""), (282, 1, b"O"), (283, 12, b""), (295, 15, b"NOTE"),
            (310, 2, 0x4000), (312, 1, b"O"), (313, 4, 10), (317, 4, 12_000), (321, 1, b"G"),
        )
    ]  # fmt: skip
    (sold,) = day.heard("bcti")
    assert (sold[43], sold[75:76], sold[200:204], sold[230:234]) == (1, b"S", (101).to_bytes(4), b"BBBB")


def test_an_auction_is_announced_with_the_id_that_responses_and_cti_use(day):
    day.request("PUT", f"/symbols/{SERIES}/quote", {"bid": "0.95", "ask": "1.20"})
    agency, initiating = (
        order_fields("P", BUY, 50, "1.10", "47=C 59=0"),
        order_fields("I", SELL, 50, "1.10", "47=F 59=0"),
    )
    day.traders["a"].ask(f"35=E 9373=P 73=2 67=1 {agency} 67=2 {initiating}")
    notice = (11, 4, 1), (15, 4, 1), (19, 1, b"P"), (24, 1, b"B"), (25, 4, 11_000), (29, 4, 50), (33, 1, b" ")
    assert day.heard() == [top(b"I", 50, *notice)]
    day.order("b", SELL, 20, "1.09", "47=F 9373=P 9370=1")
    assert day.heard() == []
    day.restart()
    assert brief(day.heard()).count("I") == 1
    day.request("POST", "/clock/advance", {"ms": 100})
    assert [(each[:1], each[15:19], each[27]) for each in day.heard()] == [
        (b"T", b"\0\0\0\1", size) for size in (20, 30)
    ]
    trades = [each for name in ("acti", "bcti") for each in day.heard(name) if each[:1] == b"T"]
    assert {each[58:63] for each in trades} == {b"\0\0\0\1P"}
    assert [(each[312:313], each[43], each[87]) for each in trades] == [
        (b"G", 37, 20), (b"H", 37, 30), (b"G", 37, 30), (b"I", 38, 20),
    ]  # fmt: skip


def test_a_break_reaches_the_feed_and_cti_even_after_a_restart(day):
    day.order("b", SELL, 10, "1.20")
    day.order("a", BUY, 10, "1.20")
    day.restart()
    day.request("POST", "/trades/1/break")
    assert day.heard()[-1] == top(b"X", 27, (11, 4, 1), (15, 4, 1), (19, 4, 12_000), (23, 4, 10))
    named = (
        (10, 1, b"S"),
        (11, 4, 1),
        (15, 13, b"XYZ"),
        (28, 5, b"XYZ"),
        (33, 2, EXPIRY),
        (35, 4, 225_000),
        (39, 1, b"C"),
    )
    for name, code in (("acti", b"B"), ("bcti", b"S")):
        assert day.heard(name)[-1] == clearing(b"V", 55, *named, (40, 4, 1), (46, 4, 1), (50, 1, code), (51, 4, 1))


def test_the_hours_and_halts_come_before_the_trades_that_they_allow():
    day = Day("06:00")
    assert brief(day.opening["feed"]) == "SO R R HI HX"

    def after(method, path, **body):
        day.request(method, path, body)
        return brief(day.heard()), brief(day.heard("acti"))

    assert after("PUT", "/clock", time="08:00") == ("SS", "SS")
    day.order("b", SELL, 10, "1.20")
    day.order("a", BUY, 4, "1.20")
    assert after("PUT", "/clock", time="09:30") == ("SQ HT T a", "SQ T")
    assert after("PUT", f"/symbols/{SERIES}/status", status="halted") == ("HH", "HH")
    day.order("a", BUY, 4, "1.20")
    assert after("PUT", f"/symbols/{SERIES}/status", status="trading") == ("HT T a", "HT T")
    assert after("PUT", "/clock", time="16:00") == ("SN HX a", "SN")
    assert after("PUT", "/clock", time="16:15") == ("SL SE", "SL SE")
    assert after("POST", "/day/next") == ("SC", "SC")


def test_a_restart_replays_the_same_bytes_and_goes_on_from_the_same_quote(day):
    day.order("b", SELL, 10, "1.20")
    day.order("a", BUY, 4, "1.20")
    before = {name: opening + day.heard(name) for name, opening in day.opening.items()}
    day.restart()
    assert {name: day.heard(name) for name in before} == before
    day.order("a", BUY, 6, "1.20")
    assert day.heard()[1:] == [side(b"a", 0, 0)]


def test_a_series_added_during_the_day_takes_the_next_number(day):
    day.restart(venues=VENUES.replace("symbols = [", 'symbols = ["NEW270115C00001000", '))
    assert [(each[:1], each[14]) for each in day.heard()[7:]] == [(b"R", 3), (b"H", 3)]
    assert [(each[:1], each[13]) for each in day.heard("acti")[7:]] == [(b"D", 3), (b"H", 3)]


def test_a_port_that_was_away_is_brought_up_to_date(day):
    day.order("b", SELL, 10, "1.20")
    day.restart(readers="")
    day.order("a", BUY, 10, "1.20")
    day.request("PUT", f"/symbols/{SERIES}/status", {"status": "halted"})
    day.restart()
    assert day.heard()[8:] == [top(b"H", 16, (11, 4, 1), (15, 1, b"H")), top(b"q", 36, (11, 4, 1), (15, 1, b" "))]
    assert brief(day.heard("acti")[7:]) == "HH"


def test_an_order_carried_overnight_is_quoted_on_the_next_day(day):
    day.order("b", SELL, 10, "1.20", "59=1")
    day.request("POST", "/day/next")
    day.connect()
    assert day.heard()[-1] == side(b"a", 120, 10)


def test_the_feed_goes_out_on_moldudp64_with_the_same_numbers(day):
    datagrams = []
    day.exchange.turns.on_datagram = lambda name, datagram: datagrams.append(read_mold(datagram))
    day.order("a", BUY, 10, "1.00")
    assert [tuple(each)[1:] for each in datagrams] == [(8, 1, [side(b"b", 100, 10)])]


def test_the_log_decodes_prices_in_dollars_and_names_the_series(day):
    day.order("b", SELL, 10, "1.20")
    day.order("a", BUY, 4, "1.20")

    def last(query):
        return day.request("GET", f"/messages?{query}")["messages"][-1]["fields"]

    assert last("port=feed")["ask_price"] == "1.20"
    trade = last(f"port=acti&symbol={SERIES}")
    assert (trade["price"], trade["expiration"], trade["contra_house"]) == ("1.20", "2027-01-15", 202)
    directory, _ = day.request("GET", f"/messages?port=acti&symbol={OTHER}")["messages"]
    assert directory["fields"]["symbol"] == OTHER


@pytest.mark.parametrize(("port", "number"), [("feed", "instrument_id"), ("acti", "option_id")])
def test_a_symbol_picks_from_the_log_every_message_with_its_series_number(day, port, number):
    day.order("b", SELL, 10, "1.20")
    middle = day.request("GET", f"/messages?port={port}&after=end")["next"]
    day.order("a", BUY, 4, "1.20")
    for symbol, option_id, after in ((SERIES, 1, ""), (SERIES, 1, middle), (OTHER, 2, "")):
        query = f"/messages?port={port}&after={after}"
        whole, picked = (day.request("GET", f"{query}&symbol={asked}")["messages"] for asked in ("", symbol))
        assert picked == [each for each in whole if each["fields"].get(number) == option_id] != []
