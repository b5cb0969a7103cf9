import pytest

from tests.support.reports import BUY, SELL, OptionsDay


@pytest.fixture
def day():
    return OptionsDay()


def rows(day, columns):
    return [tuple(row[column] for column in columns.split()) for row in day.report("audit")["rows"]]


def test_a_request_is_listed_with_its_recipients_and_every_answer(day):
    request = day.ask()
    day.advance(10)
    day.answer("dlta", request)
    day.answer("gama", request, price="1.01")
    day.answer("beta", request, extra="9371=2 9372=1.02")
    day.answer("gama", request)
    day.advance(100)
    assert rows(day, "time kind firm request_id auction_id outcome ended rule filled") == [
        ("10:00:00.000", "request", "ALFA", 1, 1, "answered", "10:00:00.010", "PRISM-9", 100),
        ("10:00:00.010", "answer", "DLTA", 1, None, "rejected", "10:00:00.010", "RFP-5", 0),
        ("10:00:00.010", "answer", "GAMA", 1, None, "rejected", "10:00:00.010", "RFP-4", 0),
        ("10:00:00.010", "answer", "BETA", 1, 1, "initiated", "10:00:00.010", "RFP-5", 100),
        ("10:00:00.010", "answer", "GAMA", 1, None, "rejected", "10:00:00.010", "RFP-5", 0),
    ]
    assert rows(day, "recipients")[0] == (["ALFA/alfa", "BETA/beta", "GAMA/gama"],)
    assert rows(day, "side quantity price no_worse_than")[3] == ("buy", 100, "1.00", "1.02")


def test_an_unanswered_request_shows_what_became_of_it_even_across_a_restart(day):
    day.ask(instruction="B")
    day.ask(instruction="C")
    assert rows(day, "outcome ended") == [("open", None)] * 2
    day.start()
    day.advance(100)
    assert rows(day, "if_unanswered outcome ended") == [
        ("book", "booked", "10:00:00.100"),
        ("cancel", "cancelled", "10:00:00.100"),
    ]


def test_a_try_to_cancel_a_request_is_listed(day):
    day.cancel("alfa", day.send("alfa", SELL, 100, "1.00", "9373=P 9211=B"))
    assert rows(day, "action outcome rule") == [("new", "open", ""), ("change", "rejected", "RFP-9")]


def test_responses_are_listed_with_their_outcomes_and_other_orders_are_not(day):
    day.send("dlta", BUY, 1, "0.90")
    day.send("dlta", BUY, 0, "0.90")
    auction = day.pair(100)
    day.replace("beta", day.respond("beta", auction, 10, "1.09"), 20, "1.08")
    day.respond("gama", auction, 100)
    day.cancel("dlta", day.respond("dlta", auction, 5))
    day.respond("dlta", auction, 5, side=BUY)
    day.respond("dlta", 99, 5)
    day.advance(100)
    assert rows(day, "firm action auction_id price outcome filled") == [
        ("BETA", "new", 1, "1.09", "replaced", 0),
        ("BETA", "replace", 1, "1.08", "filled", 20),
        ("GAMA", "new", 1, "1.10", "partly-filled", 30),  # alone at the stop, it leaves the initiator 50%
        ("DLTA", "new", 1, "1.10", "cancelled", 0),
        ("DLTA", "new", 1, "1.10", "rejected", 0),
        ("DLTA", "new", 99, "1.10", "cancelled", 0),
    ]


def test_what_the_port_or_the_session_turned_away_is_listed(day):
    day.send("alfa", SELL, 100, "1.00", "11=USED 9373=P 9211=X")
    day.send("beta", BUY, 100, "1.00", "9373=P 9210=7 55=NONE")
    day.send("beta", BUY, 100, "1.00", "9370=8")
    day.send("alfa", SELL, 100, "1.00", "11=USED 9373=P 9211=B")
    day.peers["gama"].ask("35=D 11=BARE 9373=P 9210=9")
    assert rows(day, "kind firm request_id auction_id outcome") == [
        ("request", "ALFA", None, None, "rejected"),
        ("answer", "BETA", 7, None, "rejected"),
        ("response", "BETA", None, 8, "rejected"),
        ("request", "ALFA", None, None, "ignored"),
        ("answer", "GAMA", 9, None, "rejected"),
    ]
    assert all(why for (why,) in rows(day, "why"))
