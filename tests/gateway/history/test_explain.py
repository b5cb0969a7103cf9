import pytest

from gateway.errors import UserError
from gateway.history import reader
from gateway.history.names import MAX_ORDERS
from testfloor.client import Kind
from testfloor.wording import story_text
from tests.support import ouch5_bytes as ouch


def events(story):
    return [step["event"] for step in story["steps"]]


def test_a_slid_order_is_explained_with_its_rule_standing_and_figures(rig):
    rig.request("PUT", "/symbols/AAPL/quote", {"bid": "10.00", "ask": "10.05"})
    rig.fix("fix").order("A", 1, 100, "10.07")
    rig.request("POST", "/clock/advance", {"ms": 1500})
    rig.request("PUT", "/symbols/AAPL/quote", {"bid": "10.00", "ask": "10.09"})
    (story,) = rig.explain("A")
    assert (story["port"], story["status"]) == ("fix", "open")
    assert story["summary"] == "buy 100 AAPL at 10.07 (Price to Comply, market hours)"
    columns = ("time", "event", "price", "display_price", "rule", "standing")
    assert [tuple(step[column] for column in columns) for step in story["steps"]] == [
        ("10:00:00.000", "accepted", "10.05", "10.04", "PTC-2", "source"),
        ("10:00:01.500", "repriced", "10.07", "10.07", "PTC-6", "source"),
    ]
    assert story["steps"][0]["text"] == (
        "accepted, ranked 10.05, shown 10.04: the limit 10.07 crossed the away offer 10.05"
    )


@pytest.mark.parametrize("port", ["fix", "core"])
def test_every_clordid_of_a_finished_chain_tells_the_same_story_after_a_restart(rig, port):
    peer = rig.fix(port)
    peer.order("1", 1, 300, "10.00")
    peer.order("11", 1, 100, "9.00")
    peer.replace("2", "1", 1, 400, "10.01")
    rig.fix("other").order("S", 2, 100, "10.01")
    peer.replace("3", "2", 1, 400, "10.015")
    peer.cancel("4", "2")
    (story,) = rig.explain("1")
    assert events(story) == ["accepted", "replaced", "filled", "refused", "cancelled"]
    assert (story["client_ids"], story["status"]) == (["1", "2"], "cancelled")
    assert story["steps"][2]["text"].startswith("filled 100 at 10.01 taken by order ")
    rig.start()
    assert [rig.explain(client_id) for client_id in "1234"] == [[story]] * 4


def test_a_cancel_is_told_in_the_clients_spelling(rig):
    peer = rig.fix("fix")
    peer.order("A", 1, 100, "10.00")
    peer.cancel("C", "A")
    heading, _, last = story_text(rig.explain("A")[0]).splitlines()
    assert heading.endswith(f"Order 1, {Kind.CANCELED}")
    assert f"  {Kind.CANCELED} 100: the client asked" in last


@pytest.mark.parametrize(
    ("quantity", "extra", "text"),
    [
        (100, "", "accepted"),
        (100, "9140=N", "accepted"),
        (300, "59=3 9140=N", "accepted"),
        (300, "", "accepted, ranked 10.00, shown 10.00"),
        (300, "9140=N", "accepted, ranked 10.00, not shown"),
    ],
)
def test_only_an_order_that_rested_is_given_a_place_on_the_book(rig, quantity, extra, text):
    seller = rig.fix("other")
    seller.order("S", 2, 100, "10.00")
    rig.fix("fix").order("A", 1, quantity, "10.00", extra)
    seller.order("T", 2, 200, "10.00")
    assert rig.explain("A")[0]["steps"][0]["text"] == text


def test_a_replace_that_fills_at_once_has_no_place_on_the_book(rig):
    peer = rig.fix("fix")
    rig.fix("other").order("S", 2, 100, "10.01")
    peer.order("A", 1, 100, "10.00", "9140=N")
    peer.replace("B", "A", 1, 100, "10.01", "9140=N")
    accepted, replaced, _ = (step["text"] for step in rig.explain("A")[0]["steps"])
    assert accepted == "accepted, ranked 10.00, not shown"
    assert replaced == "A replaced by B, buy 100 AAPL at 10.01, 100 open"


def test_an_ouch_order_is_found_by_user_ref_num_or_clordid(rig):
    rig.soup("ouch").ask(
        ouch.enter(1), ouch.enter(2, tags=ouch.channel(3)), ouch.replace(1, 2, 200), ouch.enter(21), ouch.cancel(2)
    )
    (story,) = rig.explain("1")
    assert (events(story), story["client_ids"]) == (["accepted", "replaced", "cancelled"], ["1", "2"])
    assert rig.explain("2") == rig.explain("ID1") == [story]
    (on_channel,) = rig.explain("2.3")
    assert events(on_channel) == ["accepted"]
    assert rig.explain("ID2") == [story, on_channel]


def test_a_rejected_order_says_why(rig):
    rig.fix("fix").order("A", 1, 100, "10.005")
    (story,) = rig.explain("A")
    (step,) = story["steps"]
    assert (story["status"], step["rule"], step["standing"]) == ("rejected", "GEN-3", "source")
    assert step["text"].startswith("rejected: ") and "10.005" in step["text"]


def test_an_order_rejected_for_its_side_is_not_called_a_buy(rig):
    rig.fix("fix").order("A", 9, 100, "10.00")
    assert rig.explain("A")[0]["summary"] == "an order for 100 AAPL at 10.00"


def test_a_reused_clordid_shows_as_ignored_in_the_first_orders_story(rig):
    peer = rig.fix("fix")
    peer.order("A", 1, 100, "10.00")
    assert peer.order("A", 1, 200, "10.00") == []
    (story,) = rig.explain("A")
    assert events(story) == ["accepted", "ignored"]
    assert story["steps"][1]["text"] == "ignored: the ClOrdID 'A' was already used today"


@pytest.mark.parametrize("client_id", ["3", "ID3"])
def test_a_stale_user_ref_num_that_never_became_an_order_is_explained(rig, client_id):
    rig.soup("ouch").ask(ouch.enter(5), ouch.enter(3))
    (story,) = rig.explain(client_id)
    assert (story["status"], story["order_id"], events(story)) == ("no-order", None, ["ignored"])
    assert "3 is not above 5" in story["steps"][0]["text"]


def test_a_cancel_of_an_unknown_order_is_explained_by_either_id(rig):
    rig.fix("fix").cancel("C", "NOBODY")
    (story,) = rig.explain("C")
    assert story["steps"][0]["text"] == "rejected: the request 'C' names no live order by its latest ClOrdID"
    assert rig.explain("NOBODY") == [story]


def test_an_id_that_several_ports_used_gives_each_order_until_a_port_is_named(rig):
    rig.fix("fix").order("7", 1, 100, "10.00")
    rig.soup("ouch").ask(ouch.enter(7, "S"))
    both = rig.explain("7")
    assert [(story["port"], story["status"]) for story in both] == [("fix", "filled"), ("ouch", "filled")]
    assert rig.explain("7", "port=OUCH") == both[1:]


def test_the_orders_that_share_an_ouch_clordid_are_bounded(rig):
    orders = [ouch.enter(number) for number in range(1, MAX_ORDERS + 5)]
    rig.soup("ouch").ask(*[order[:31] + ouch.text("SAME", 14) + order[45:] for order in orders])
    answer = rig.request("GET", "/orders/SAME/explain")
    assert (len(answer["orders"]), answer["more"]) == (MAX_ORDERS, True)


def test_an_earlier_day_is_asked_for_by_date_or_number(rig):
    rig.fix("fix").order("A", 1, 100, "10.00")
    rig.request("POST", "/day/next")
    with pytest.raises(UserError, match="an earlier day must be asked for"):
        rig.explain("A")
    (story,) = rig.explain("A", "day=2026-06-15")
    assert events(story) == ["accepted", "cancelled"]
    assert rig.explain("A", "day=1") == [story]


def test_a_good_till_cancelled_orders_story_reaches_back_to_the_day_of_its_entry(rig):
    rig.fix("gtc").order("A", 1, 100, "10.00")
    rig.request("POST", "/day/next")
    rig.request("POST", "/day/next")
    assert [story["status"] for story in rig.explain("A")] == ["open"]
    rig.fix("other").order("S", 2, 100, "10.00")
    first, *_, last = rig.explain("A")[0]["steps"]
    assert [(step["date"], step["event"]) for step in (first, last)] == [
        ("2026-06-15", "accepted"),
        ("2026-06-17", "filled"),
    ]


@pytest.mark.parametrize(
    ("client_id", "query", "message"),
    [
        ("B", "", "no order, cancel or replace has the id 'B' on any port"),
        ("99999999999", "", "no order, cancel or replace"),
        ("A", "port=core", "on the port 'core'"),
        ("A", "port=fx", "unknown port 'fx'.*fix"),
        ("A", "day=yesterday", r"day: there is no journal for 'yesterday'.*1 \(2026-06-15\)"),
    ],
)
def test_what_cannot_be_found_gets_a_404_that_says_so(rig, client_id, query, message):
    rig.fix("fix").order("A", 1, 100, "10.00")
    with pytest.raises(UserError, match=message) as raised:
        rig.explain(client_id, query)
    assert raised.value.status == 404


def test_other_orders_events_are_skipped_without_being_decoded(rig, monkeypatch):
    peer = rig.soup("ouch")
    for number in range(1, 300):
        peer.ask(ouch.enter(number))
    decoded, decode = [], reader.decode_events
    monkeypatch.setattr(reader, "decode_events", lambda body: decoded.append(body) or decode(body))
    assert events(rig.explain("1")[0]) == ["accepted"]
    assert len(decoded) < 10


def test_the_reader_gives_a_turns_entries_in_the_order_that_they_happened(rig):
    peer = rig.soup("ouch")
    with reader.open_journal(rig.storage) as journal:
        list(journal.entries())
        peer.ask(ouch.enter(1), ouch.enter(1))
        assert list(journal.entries(start=journal.offset)) == []
        journal.catch_up()
        entries = list(journal.entries(start=journal.offset))
    assert [type(entry) for entry in entries] == [reader.Received, reader.Decided, reader.Noticed, reader.Sent]
    assert {entry.port.name for entry in entries} == {"ouch"}
