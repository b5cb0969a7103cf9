import json
import re

import pytest

from tests.support.options_fix import FIRMS, HOUSES, SYMBOL, OptionsRig, order, pair


@pytest.fixture
def rig():
    return OptionsRig()


def tell(rig, client_id):
    """The order's terms, and the rule and text of each step."""
    (story,) = rig.explain(client_id)
    return story["summary"].partition(" (")[2][:-1], [(step["rule"], step["text"]) for step in story["steps"]]


def test_each_part_in_an_auction_is_explained(rig):
    alfa, brvo = rig.peers(2)
    alfa.ask(pair(25, "1.10", "9371=2 9372=1.08"))
    brvo.ask(order("R", 2, 25, "1.10", "47=B 77=C 9373=P 9370=1"))
    rig.advance(100)
    assert tell(rig, "AGENCY") == (
        "customer to open, paired in auction 1",
        [
            ("PRISM-1", "accepted: the PRISM Order"),
            ("PRISM-9", "auction 1 began, with the stop 1.10"),
            ("PRISM-14", "auction 1 ended: its time ran out"),
            ("PRISM-15", "filled 13 at 1.10 as the PRISM Order in auction 1, match 1, 12 open"),
            ("PRISM-17", "filled 12 at 1.10 as the PRISM Order in auction 1, match 2, 0 open"),
        ],
    )
    terms, steps = tell(rig, "INIT")
    assert terms == "firm to open, paired in auction 1, no worse than 1.08"
    assert [text for rule, text in steps if rule == "PRISM-15"] == [
        "may take 13 ahead of all but customers: at the final price 1.10 it is entitled to 50%",
        "filled 13 at 1.10 as the Initiating Order in auction 1, match 1, 12 open",
    ]
    terms, steps = tell(rig, "R")
    assert terms == "broker-dealer to close, response to auction 1"
    assert steps[1:] == [
        ("PRISM-17", "filled 12 at 1.10 as a response in auction 1, match 2, 13 open"),
        ("PRISM-10", "canceled 13: the auction is over"),
    ]


def test_a_request_and_its_answer_name_no_recipient_and_no_other_party(rig):
    alfa, brvo = rig.peers(2)
    alfa.ask(order("ASK1", 2, 100, "1.00", "9373=P 9211=C"))
    brvo.ask(order("REPLY", 1, 100, "1.00", "47=F 9373=P 9210=1"))
    rig.advance(100)
    terms, steps = tell(rig, "ASK1")
    assert terms == "customer to open, Request for PRISM, canceled if unanswered"
    assert steps[1] == ("RFP-2", "request 1 went to every port that has opted in")
    assert steps[-1][1] == "filled 100 at 1.00 as the PRISM Order in auction 1, match 1, 0 open"
    assert tell(rig, "REPLY")[0] == "firm to open, answer to request 1"
    for client_id, own, other_id in (("ASK1", "ALFA", "REPLY"), ("REPLY", "BRVO", "ASK1")):
        told = json.dumps(rig.explain(client_id)).upper()
        secrets = [other_id, *(str(secret) for firm in FIRMS if firm != own for secret in (firm, HOUSES[firm]))]
        assert own in told
        assert [secret for secret in secrets if re.search(rf"\b{secret}\b", told)] == []


def test_an_unanswered_request_is_explained_up_to_its_booking(rig):
    rig.fix("alfa").ask(order("ASK1", 2, 100, "1.00", "9373=P 9211=B"))
    rig.advance(100)
    assert tell(rig, "ASK1")[1][2:] == [
        ("RFP-8", "nobody answered, so it goes to the book"),
        ("RFP-8", "booked, 100 open, ranked 1.00, shown 1.00"),
    ]


def test_each_posting_period_is_explained_with_its_threshold(rig):
    rig.quote("0.50", "2.00")
    alfa, brvo = rig.peers(2)
    brvo.ask(order("S", 2, 10, "1.00"))
    alfa.ask(order("B", 1, 30, "", "40=1"))
    for _ in range(5):
        rig.advance(1000)
    (story,) = rig.explain("B")
    assert story["summary"] == f"buy 30 {SYMBOL} with no limit (customer to open, day)"
    assert [step["price"] for step in story["steps"] if step["rule"] == "ATR-4"] == [
        "1.10",
        "1.20",
        "1.30",
        "1.40",
        "1.50",
    ]
    assert story["steps"][1]["text"] == "filled 10 at 1.00 taking from the book, match 1, 20 open"
    last = story["steps"][-1]
    assert (last["text"], last["rule"], last["standing"]) == (
        "canceled 20: it has had its 5 ranges",
        "ATR-7",
        "filing",
    )
