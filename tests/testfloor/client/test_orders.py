"""The order client against a running exchange: the same calls and reports on every protocol."""

from decimal import Decimal

import pytest

from gateway.protocols.registry import protocols_with
from testfloor.client import EQUITIES_PROTOCOLS, ClientError, Disconnected, Kind, LoginRefused, Ticket, Unsupported
from tests.drivers.registry import drivers_with
from tests.support.firms import firms_fixtures

firms_server, firms = firms_fixtures()
TEN = Decimal("10.00")
WITH_MASS_CANCEL = [
    name for name, driver in drivers_with(role="orders", market="equities").items() if driver.mass_cancel
]
acts_on_firm = pytest.mark.parametrize("alfa", WITH_MASS_CANCEL, indirect=True)


@pytest.fixture(params=EQUITIES_PROTOCOLS)
def alfa(request, firms):
    client = firms.client(f"alfa-{request.param}")
    client.sync()  # FLITE announces the start of the day
    return client


@pytest.fixture
def sell(firms):
    beta = firms.client("beta-ouch5")

    def trade(quantity):
        beta.enter(Ticket("sell", quantity, "AAPL", TEN))
        return beta.sync()

    return trade


def bid(client, order_id="A", quantity=300, symbol="AAPL"):
    client.enter(Ticket("buy", quantity, symbol, TEN, id=order_id))
    return client.sync()


def outline(reports):
    return [(report.kind, report.id, report.quantity, report.price, report.leaves) for report in reports]


@pytest.mark.parametrize("alfa", protocols_with(role="orders", market="equities", has_replace=True), indirect=True)
def test_an_order_keeps_its_id_through_a_fill_a_replace_a_cut_and_a_cancel(alfa, sell):
    reports = bid(alfa)
    sell(100)
    alfa.replace("A", quantity=500, price="9.99")
    alfa.cancel("A", down_to=250)
    alfa.cancel("A")
    assert outline(reports + alfa.sync()) == [
        (Kind.ACCEPTED, "A", 300, TEN, 300),
        (Kind.FILL, "A", 100, TEN, 200),
        (Kind.REPLACED, "A", 400, Decimal("9.99"), 400),
        (Kind.CANCELED, "A", 250, None, 150),
        (Kind.CANCELED, "A", 150, None, 0),
    ]


def test_a_fill_has_its_liquidity_flag_and_the_match_of_the_other_side(alfa, sell):
    bid(alfa)
    _, theirs = sell(100)
    (ours,) = alfa.sync()
    assert (ours.liquidity, theirs.liquidity, ours.match) == ("A", "R", theirs.match)


def test_a_reject_has_the_protocols_code(alfa):
    (report,) = bid(alfa, symbol="NONE")
    assert (report.kind, report.id, report.leaves) == (Kind.REJECTED, "A", 0)
    assert report.reason == ("23" if "user_ref_num" in report.fields else "S")


def test_after_a_refused_replace_the_order_can_still_be_canceled(firms):
    alfa = firms.client("alfa-fix")
    bid(alfa)
    alfa.replace("A", price="10.001")
    assert outline(alfa.sync()) == [(Kind.CANCEL_REJECTED, "A", None, None, 300)]
    alfa.cancel("A")
    assert outline(alfa.sync()) == [(Kind.CANCELED, "A", 300, None, 0)]


@acts_on_firm
def test_a_mass_cancel_takes_filters(alfa):
    bid(alfa, "A")
    bid(alfa, "B", symbol="MSFT")
    alfa.mass_cancel(symbol="MSFT", side="buy")
    reports = alfa.sync()
    assert {report.kind for report in reports} == {Kind.MASS_CANCELED, Kind.CANCELED}
    assert [report.id for report in reports if report.kind is Kind.CANCELED] == ["B"]


@pytest.mark.parametrize("alfa", ["ouch42", "rash"], indirect=True)
def test_a_request_that_the_protocol_lacks_is_refused_and_the_order_stays(alfa):
    bid(alfa)
    for request in (alfa.mass_cancel, alfa.disable_entry, lambda: alfa.replace("A", symbol="MSFT")):
        with pytest.raises(Unsupported):
            request()
    alfa.cancel("A", down_to=100)
    assert outline(alfa.sync()) == [(Kind.CANCELED, "A", 200, None, 100)]


@acts_on_firm
def test_entry_can_be_disabled_and_enabled(alfa):
    alfa.disable_entry()
    reports = bid(alfa, "A")
    alfa.enable_entry()
    kinds = [report.kind for report in reports + bid(alfa, "B")]
    assert kinds == [Kind.ENTRY_DISABLED, Kind.REJECTED, Kind.ENTRY_ENABLED, Kind.ACCEPTED]


@pytest.mark.parametrize("leave", ["disconnect", "close"])
def test_fills_made_while_away_arrive_once(alfa, sell, leave):
    bid(alfa)
    getattr(alfa, leave)()
    with pytest.raises(Disconnected):
        alfa.sync()
    sell(100)
    sell(50)
    alfa.reconnect()
    assert outline(alfa.sync()) == [(Kind.FILL, "A", 100, TEN, 200), (Kind.FILL, "A", 50, TEN, 150)]
    assert alfa.sync() == []


def test_poll_waits_for_a_report_and_is_empty_without_one(alfa, sell):
    bid(alfa)
    assert alfa.poll() == []
    sell(100)
    assert outline(alfa.poll(10)) == [(Kind.FILL, "A", 100, TEN, 200)]


def test_a_new_day_starts_the_numbers_again(firms, alfa):
    bid(alfa)
    firms.request("POST", "/day/next", {})
    alfa.reconnect(new_day=True)
    alfa.sync()
    assert outline(bid(alfa)) == [(Kind.ACCEPTED, "A", 300, TEN, 300)]


def test_a_replay_is_not_cut_short_by_an_earlier_clients_queries(firms):
    earlier = firms.client("alfa-ouch5")
    bid(earlier, "A")
    bid(earlier, "B")
    earlier.close()
    later = firms.client("alfa-ouch5", next_inbound=1)
    assert [report.id for report in bid(later, "C")] == [None, "A", "B", "C"]


def test_orders_behind_a_gap_in_our_own_numbers_are_entered_once(firms):
    alfa = firms.client("alfa-fix")
    alfa.translator.session.next_outbound += 5
    assert outline(bid(alfa)) == [(Kind.ACCEPTED, "A", 300, TEN, 300)]
    assert firms.book("bids") == [(300, "10.00")]


def test_a_refused_login_says_why(firms):
    with pytest.raises(LoginRefused, match="wrong username or password"):
        firms.client("alfa-ouch5", password="wrong")
    with pytest.raises(LoginRefused, match="CompIDs"):
        firms.client("alfa-fix", comp_id="WRONG")
    firms.client("alfa-fix").close()
    with pytest.raises(LoginRefused, match="too low"):
        firms.client("alfa-fix", next_outbound=1)


def test_an_unknown_id_is_an_error(alfa):
    with pytest.raises(ClientError, match="no order with the id 'A'"):
        alfa.cancel("A")


def test_an_instruction_that_an_ouch5_replace_dropped_stays_dropped(firms):
    alfa = firms.client("alfa-ouch5")
    alfa.enter(Ticket("buy", 1000, "AAPL", TEN, display_quantity=100, id="A"))
    alfa.sync()
    for new in "BCD":
        alfa.replace("A", display_quantity=None, id=new)
        (replaced,) = alfa.sync()
        assert replaced.fields["tags"]["max_floor"] == 0
