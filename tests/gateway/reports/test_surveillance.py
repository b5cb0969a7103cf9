import pytest

from tests.support.reports import BUY, SELL, SERIES, OptionsDay


@pytest.fixture
def day():
    return OptionsDay()


def alerts(day):
    return [(alert["rule"], alert["firm"], alert["events"]) for alert in day.report("surveillance")["alerts"]]


def evidence(day, event=1):
    (alert,) = day.report("surveillance")["alerts"]
    return [each["text"] for each in alert["evidence"] if each["event"] == event]


def respond_in_auctions(day, count, *responses):
    for _ in range(count):
        auction = day.pair(100)
        for port, quantity, price in responses:
            assert day.respond(port, auction, quantity, price)[150] == "0"
        day.advance(100)


def test_responses_at_one_price_above_the_size_alert_and_count_once_an_auction(day):
    respond_in_auctions(day, 3, ("beta", 60, "1.10"), ("beta", 50, "1.10"), ("beta", 5, "1.10"))
    assert alerts(day) == [("SURV-1", "BETA", 3)]
    assert evidence(day, 3) == [
        "a PRISM Order of ALFA to buy 100 at 1.10: auction 3 began, with the stop 1.10",
        "a response to sell 60 at 1.10",
        "a response to sell 50 at 1.10",
        "its 2 live responses there come to 110, above 100",
    ]


@pytest.mark.parametrize(
    ("count", "responses"),
    [
        pytest.param(2, [("beta", 60, "1.10"), ("beta", 50, "1.10")], id="only twice"),
        pytest.param(3, [("beta", 60, "1.10"), ("beta", 40, "1.10")], id="exactly the size"),
        pytest.param(3, [("beta", 60, "1.10"), ("beta", 50, "1.09")], id="two prices"),
        pytest.param(3, [("beta", 60, "1.10"), ("gama", 50, "1.10")], id="two firms"),
        pytest.param(3, [("beta", 110, "1.10")], id="one large response"),
    ],
)
def test_responses_that_nearly_make_the_pattern_do_not_alert(day, count, responses):
    respond_in_auctions(day, count, *responses)
    assert alerts(day) == []


def test_a_cancelled_response_is_not_live_with_the_next(day):
    for _ in range(3):
        auction = day.pair(100)
        day.cancel("beta", day.respond("beta", auction, 60))
        day.respond("beta", auction, 50)
        day.advance(100)
    assert alerts(day) == []


def test_a_response_that_is_moved_to_the_price_of_another_counts(day):
    for _ in range(3):
        auction = day.pair(100)
        day.respond("beta", auction, 60)
        day.replace("beta", day.respond("beta", auction, 50, "1.09"), 50, "1.10")
        day.advance(100)
    assert alerts(day) == [("SURV-1", "BETA", 3)]


def bid_in_auctions(day, ports, price):
    for port in ports:
        day.pair(100)
        day.advance(40)
        bid = day.send(port, BUY, 5, price)
        day.advance(60)
        assert day.cancel(port, bid)[150] == "4"


def test_ending_three_auctions_early_alerts_on_the_owner_of_the_bids(day):
    bid_in_auctions(day, ["gama"] * 3, "1.11")
    assert alerts(day) == [("SURV-2", "GAMA", 3)]
    assert evidence(day)[1] == "its order to buy 5 at 1.11: the bid 1.11 passed the stop 1.10, and ended an auction"


@pytest.mark.parametrize(("ports", "price"), [(["gama"] * 3, "1.10"), (["gama", "gama", "beta"], "1.11")])
def test_bids_at_the_stop_or_of_different_firms_do_not_alert(day, ports, price):
    bid_in_auctions(day, ports, price)
    assert alerts(day) == []


def split(day, runs, sizes, gap_ms=5000, accounts="AAAAA"):
    for _ in range(runs):
        for size, account in zip(sizes, accounts):
            day.pair(size, extra=f"1={account}")
            day.advance(gap_ms)
        day.advance(5000)


def test_three_runs_of_five_two_lots_alert_on_the_initiator(day):
    split(day, 3, [2] * 5)
    assert alerts(day) == [("SURV-3", "ALFA", 3)]
    assert evidence(day)[5:] == ["the 5 entitlements come to 5; one auction of 10 at 40% gives 4"]


@pytest.mark.parametrize(
    "near_miss",
    [
        {"runs": 2, "sizes": [2] * 5},
        {"runs": 3, "sizes": [5, 5]},
        {"runs": 3, "sizes": [2] * 5, "gap_ms": 5001},
        {"runs": 3, "sizes": [2] * 5, "accounts": "ABCDE"},
    ],
    ids=str,
)
def test_auctions_that_nearly_make_a_pattern_of_splitting_do_not_alert(day, near_miss):
    split(day, **near_miss)
    assert alerts(day) == []


def sell_to_a_bid_during_a_request(day, port, after_ms):
    day.send("dlta", BUY, 10, "0.95")
    day.ask()
    day.advance(after_ms)
    day.send(port, SELL, 10, "0.95")
    assert day.report("trade-details", f"firm={port}")["trades"]


def test_a_recipient_that_trades_ahead_of_a_request_alerts_at_once(day):
    sell_to_a_bid_during_a_request(day, "gama", 30)
    assert alerts(day) == [("SURV-4", "GAMA", 1)]
    assert evidence(day) == [
        "a request of ALFA to sell 100 at 1.00 went out",
        "the recipient GAMA entered an order to sell 10 at 0.95",
        "(a) it traded 10 at 0.95 (match 1) on the request's side",
    ]


@pytest.mark.parametrize(("port", "after_ms"), [("dlta", 30), ("alfa", 30), ("gama", 100)])
def test_the_same_trade_by_a_stranger_by_the_sender_or_after_the_window_does_not_alert(day, port, after_ms):
    sell_to_a_bid_during_a_request(day, port, after_ms)
    assert alerts(day) == []


def test_a_recipient_may_trade_on_the_other_side(day):
    day.send("dlta", SELL, 10, "1.10")
    day.ask()
    day.send("gama", BUY, 10, "1.10")
    assert alerts(day) == []


@pytest.mark.parametrize(("side", "price"), [(SELL, "1.00"), (BUY, "1.01")])
def test_a_recipient_whose_order_makes_an_answer_fail_alerts(day, side, price):
    request = day.ask()
    day.send("gama", side, 1, price)
    assert day.answer("beta", request)[150] == "8"
    assert alerts(day) == [("SURV-4", "GAMA", 1)]
    assert evidence(day)[2].startswith("(b) the answer of BETA then failed PRISM-3")


def test_a_recipient_that_narrows_the_market_against_a_small_request_alerts(day):
    day.request("PUT", f"/symbols/{SERIES}/quote", {"bid": "1.00", "ask": "1.20"})
    request = day.ask(10)
    day.send("gama", SELL, 1, "1.01")
    day.answer("beta", request, 10)
    assert evidence(day)[2].startswith("(b) the answer of BETA then failed PRISM-4")


def test_an_answer_that_would_have_failed_anyway_is_not_held_against_a_recipient(day):
    day.send("dlta", SELL, 1, "1.00")
    request = day.ask()
    day.send("gama", SELL, 1, "1.00")
    assert day.answer("beta", request)[150] == "8"
    assert alerts(day) == []


@pytest.mark.parametrize("answered", [True, False])
def test_a_recipient_that_lies_in_wait_for_the_requested_order_alerts(day, answered):
    request = day.ask()
    day.send("gama", BUY, 10, "1.00")
    if answered:
        day.answer("beta", request)
    day.advance(100)
    assert alerts(day) == [("SURV-4", "GAMA", 1)]
    assert evidence(day)[2].startswith("(c) it traded 10 at 1.00")


@pytest.mark.parametrize(("old_price", "quantity", "found"), [("0.99", 10, 1), ("1.00", 5, 0)])
def test_an_older_quote_counts_only_if_it_is_bettered_in_the_window(day, old_price, quantity, found):
    quote = day.send("beta", BUY, 10, old_price, "47=M 440=MM")
    day.ask()
    assert day.replace("beta", quote, quantity, "1.00", "47=M")[35] == "8"
    day.advance(100)
    assert day.report("trade-details", "firm=BETA")["trades"]
    assert alerts(day) == [("SURV-4", "BETA", 1)] * found


def test_answering_and_responding_after_the_announcement_do_not_alert(day):
    day.answer("beta", day.ask())
    day.respond("gama", 1, 10, "1.01", BUY)
    day.advance(100)
    assert day.report("trade-details", "firm=GAMA")["trades"]
    assert alerts(day) == []
