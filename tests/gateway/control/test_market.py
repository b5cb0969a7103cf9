import pytest

from gateway.errors import UserError
from tests.support.desk import Desk

QUOTE = "/symbols/AAPL/quote"
BANDS = "/symbols/AAPL/bands"


@pytest.fixture
def desk():
    return Desk(restarting=False)


def test_a_symbol_shows_its_whole_outside_state_and_each_venues_nbbo(desk):
    desk.quote("10.00", 10.05)
    desk.quote("10.02", "10.04", market="xnys", bid_size=99, ask_size=500)
    desk.put("bands", lower=9, upper="11")
    desk.put("prior-close", price="9.90")
    desk.put("last-sale", price="10.025")
    desk.put("short-sale-test", active=True)
    desk.order("buy", 100, "10.01")
    assert desk.put("status", status="Paused") == desk.get("/symbols/aapl")
    assert desk.market() == {
        "symbol": "AAPL",
        "status": "paused",
        "away": {"bid": "10.00", "ask": "10.04"},
        "quotes": {
            "XNAS": {"bid": "10.00", "ask": "10.05", "bid_size": 100, "ask_size": 100},
            "XNYS": {"bid": "10.02", "ask": "10.04", "bid_size": 99, "ask_size": 500},
        },
        "nbbo": {"BX": {"bid": "10.01", "ask": "10.04"}, "PSX": {"bid": "10.00", "ask": "10.04"}},
        "bands": {"lower": "9.00", "upper": "11.00", "reference": None},
        "tier": 1,
        "last_sale": "10.025",
        "prior_close": "9.90",
        "short_sale_test": True,
        "round_lot": 100,
    }


def test_a_market_with_neither_side_withdraws_its_quote(desk):
    desk.quote("10.00", "10.05")
    desk.quote("10.01", "10.04", market="XNYS")
    assert list(desk.quote(None, None, market="XNYS")["quotes"]) == ["XNAS"]


def test_a_price_of_null_clears_it(desk):
    for subject in ("last-sale", "prior-close"):
        desk.put(subject, price="10.00")
        assert desk.put(subject, price=None)[subject.replace("-", "_")] is None


def test_a_warrant_gets_no_computed_bands(desk):
    state = desk.put("bands", reference="10.00", tier="warrant")
    assert (state["tier"], state["bands"]["lower"], state["bands"]["upper"]) == ("warrant", None, None)


def test_a_circuit_breaker_below_the_third_level_does_not_halt_after_1525(desk):
    desk.set_time("15:25")
    desk.advance(1)
    assert desk.call("POST", "/circuit-breaker", level=2) == {"halted": False}
    assert desk.market()["status"] == "trading"


@pytest.mark.parametrize(
    ("time", "bx", "psx"),
    [
        ("06:59:59.999", "closed", "closed"),
        ("07:00", "pre-market", "closed"),
        ("08:00", "pre-market", "pre-market"),
        ("9:30", "market", "market"),
        ("16:00", "post-market", "post-market"),
        ("17:00", "post-market", "closed"),
        ("19:00", "closed", "closed"),
    ],
)
def test_each_venue_keeps_its_own_hours(time, bx, psx):
    assert Desk(False, start="00:00").set_time(time)["phase"] == {"BX": bx, "PSX": psx}


@pytest.mark.parametrize(
    ("method", "path", "body", "message"),
    [
        ("PUT", "/symbols/APPL/quote", {"bid": 1}, "unknown symbol 'APPL'; did you mean 'AAPL'?"),
        ("PUT", QUOTE, {}, "give bid, ask or both"),
        ("PUT", QUOTE, {"bid": "10.005"}, "bid: 10.005 is not on a tick"),
        ("PUT", QUOTE, {"bid": "0.00001"}, "bid: the price 0.00001 has more than four decimals"),
        ("PUT", QUOTE, {"ask": 0}, "ask: must be above zero"),
        ("PUT", QUOTE, {"ask": "200000"}, "ask: must be above zero and at most 199999.99"),
        ("PUT", QUOTE, {"ask": "ten"}, "ask: 'ten' is not a price"),
        ("PUT", QUOTE, {"ask": 10, "ask_size": 0}, "ask_size: must be greater than or equal to 1"),
        ("PUT", QUOTE, {"ask": 10, "ask_size": True}, "ask_size: must be a number"),
        ("PUT", QUOTE, {"ask": 10, "bid_size": 100}, "bid_size: there is no bid"),
        ("PUT", QUOTE, {"ask": 10, "market": "XNYZ"}, "market: unknown market 'XNYZ'; did you mean 'XNYS'?"),
        ("PUT", BANDS, {}, "give lower and upper"),
        ("PUT", BANDS, {"lower": 9, "upper": None}, "give lower and upper"),
        ("PUT", BANDS, {"lower": 10, "upper": 10}, "lower: 10.00 must be below upper, 10.00"),
        ("PUT", BANDS, {"lower": 9, "upper": 10.001}, "upper: 10.001 is not on a tick"),
        ("PUT", BANDS, {"lower": 9, "upper": 11, "reference": 10}, "reference: give either"),
        ("PUT", BANDS, {"lower": 9, "upper": 11, "tier": 2}, "tier: only bands that are computed"),
        ("PUT", BANDS, {"reference": 10, "tier": 3}, "tier: '3' is not a tier"),
        ("PUT", "/symbols/AAPL/last-sale", {}, "price: this key is required"),
        ("PUT", "/symbols/AAPL/status", {"status": "halt"}, "status: 'halt' is not a choice; did you mean 'halted'?"),
        ("PUT", "/symbols/AAPL/short-sale-test", {"active": "maybe"}, "active: must be true or false"),
        ("POST", "/circuit-breaker", {"level": 4}, "level: must be less than or equal to 3"),
        ("POST", "/clock/advance", {"ms": -1}, "ms: must be greater than or equal to 0"),
        ("POST", "/clock/advance", {"ms": 0.5}, "ms: must be a whole number"),
        ("PUT", "/clock", {"time": "3pm"}, "time: '3pm' is not a time of day"),
        ("PUT", "/clock", {"time": "09:59"}, "time: it is already 10:00:00.000"),
        ("POST", "/reset", {"time": "25:00"}, "time: '25:00' is not a time of day"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(desk, method, path, body, message):
    before = desk.quote("10.00", "10.05"), desk.clock()
    with pytest.raises(UserError) as caught:
        desk.call(method, path, **body)
    assert str(caught.value).startswith(message)
    assert (desk.market(), desk.clock()) == before


@pytest.mark.parametrize(
    ("mode", "method", "path", "body"),
    [
        ("wall", "POST", "/clock/advance", {"ms": 1}),
        ("wall", "PUT", "/clock", {"time": "09:00"}),
        ("wall", "POST", "/reset", {"time": "11:00"}),
        ("open", "POST", "/reset", {"time": "11:00"}),
    ],
)
def test_a_clock_that_follows_real_time_refuses_to_be_set(mode, method, path, body):
    with pytest.raises(UserError, match="manual"):
        Desk(False, mode).call(method, path, **body)
