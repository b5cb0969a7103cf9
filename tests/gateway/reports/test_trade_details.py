import pytest

from gateway.errors import UserError
from specs.wire import cti
from tests.support.reports import BUY, SELL, SERIES, OptionsDay
from tests.support.rig import port_table


@pytest.fixture
def day():
    return OptionsDay()


def trades(day, firm, columns, query=""):
    found = day.report("trade-details", f"firm={firm}&{query}")["trades"]
    return [tuple(trade[column] for column in columns.split()) for trade in found]


def test_each_fill_names_the_contra_but_not_its_account_or_order(day):
    day.send("beta", SELL, 10, "1.10", "11=THEIRS 1=PRIVATE 47=M 440=MMACC")
    day.send("alfa", BUY, 4, "1.10", "11=MINE 1=OWN 47=C")
    day.send("alfa", BUY, 6, "1.15")
    assert trades(day, "alfa", "side contracts price house capacity") == [
        ("B", 4, "1.10", 101, "C"),
        ("B", 6, "1.10", 101, "F"),
    ]
    contra = "contra_firm contra_firm_name contra_house contra_occ_clearing_number contra_capacity"
    assert set(trades(day, "ALFA", contra)) == {("BETA", "Beta, Gamma & Söhne", 202, 777, "M")}
    assert trades(day, "ALFA", "order_id account")[0] == ("MINE", "OWN")
    assert not any(secret in str(day.report("trade-details", "firm=ALFA")) for secret in ("THEIRS", "PRIVATE", "MMACC"))


def test_the_rows_agree_with_the_clearing_trade_interface():
    day = OptionsDay(port_table("clear", "cti", "BETA", venue="OPT"))
    clearing = day.soup("clear", 1)
    day.send("beta", SELL, 10, "1.10", "202=155 47=O 440=AWAY 439=555 59=1 1=ACCOUNT 58=NOTE")
    day.send("alfa", BUY, 4, "1.10", "202=155")
    day.respond("beta", day.pair(100), 10)
    day.advance(100)
    day.answer("beta", day.ask())
    day.advance(100)
    messages = [cti.TRADE.decode(message) for message in clearing.read() if message[:1] == b"T"]
    rows = day.report("trade-details", "firm=BETA")["trades"]
    shared = sorted(rows[0].keys() & messages[0].keys() - {"price", "order_price", "strike", "expiration"})
    assert len(rows) == 3 and len(shared) > 25
    assert [{name: row[name] for name in shared} for row in rows] == [
        {name: message[name] for name in shared} for message in messages
    ]


def test_a_broken_trade_is_marked_for_both_sides(day):
    day.send("beta", SELL, 10, "1.10")
    day.send("gama", BUY, 4, "1.10")
    day.send("gama", BUY, 6, "1.10")
    day.request("POST", "/trades/1/break")
    for firm in ("BETA", "GAMA"):
        assert trades(day, firm, "contracts status") == [(4, "broken"), (6, "traded")]


def test_a_trade_from_a_request_reads_like_one_from_a_pair(day):
    paired = OptionsDay()
    paired.pair(100, "1.00", SELL)
    day.answer("alfa", day.ask())
    for each in (day, paired):
        each.advance(100)
    assert len(day.report("trade-details", "firm=ALFA")["trades"]) == 2
    assert day.report("trade-details", "firm=ALFA") == paired.report("trade-details", "firm=ALFA")


def test_an_order_that_was_carried_over_keeps_its_clearing_data_and_each_day_its_trades(day):
    day.send("beta", SELL, 10, "1.10", "59=1 1=KEPT")
    day.send("alfa", BUY, 4, "1.10")
    day.request("POST", "/day/next")
    day.log_on()
    day.send("gama", BUY, 6, "1.10")
    assert trades(day, "BETA", "account time_in_force contra_firm") == [("KEPT", "G", "GAMA")]
    assert trades(day, "BETA", "account time_in_force contra_firm", "day=1") == [("KEPT", "G", "ALFA")]


def test_a_firm_keeps_the_name_that_it_traded_under(day):
    day.send("alfa", SELL, 10, "1.10")
    day.send("beta", BUY, 4, "1.10")
    day.config.firm("ALFA").name = "Omega"
    day.start()
    day.peers["beta"].log_on()
    day.send("beta", BUY, 6, "1.10")
    assert trades(day, "BETA", "contra_firm_name") == [("Alfa Trading",), ("Omega",)]


def test_a_member_without_trades_has_no_rows_and_a_misspelt_one_is_an_error(day):
    assert trades(day, "GAMA", "price") == []
    with pytest.raises(UserError, match=r"'ALFE' was no member on day 1.*ALFA"):
        day.report("trade-details", "firm=ALFE")


@pytest.mark.parametrize("house_rests", [True, False])
def test_a_trade_with_the_house_is_reported_to_both_firms(house_rests):
    day = OptionsDay()
    ticket = {"symbol": SERIES, "side": "sell", "quantity": 10, "price": "1.10"}
    moves = [lambda: day.request("POST", "/orders", ticket), lambda: day.send("alfa", BUY, 10, "1.10")]
    for move in moves if house_rests else reversed(moves):
        move()
    for firm, side, contra in (("ALFA", "B", "HOUS"), ("HOUS", "S", "ALFA")):
        (trade,) = day.report("trade-details", f"firm={firm}")["trades"]
        assert (trade["side"], trade["contracts"], trade["contra_firm"]) == (side, 10, contra)
