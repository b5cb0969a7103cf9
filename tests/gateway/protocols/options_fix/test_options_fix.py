"""Orders and PRISM on the options-fix port."""

import pytest

from gateway.history.decoders import decode
from tests.support.options_fix import SYMBOL, OptionsRig, cancel, fills, options_port, order, pair, replace
from tests.support.rig import port_table, seen


@pytest.fixture
def rig():
    return OptionsRig()


def test_a_trade_is_reported_in_the_options_dialect(rig):
    alfa, brvo = rig.peers(2)
    (ack,) = alfa.ask(order("A", 1, 10, "1.10", "541= 200=202701 205=15 1=ACCOUNT 439=123 109=ALFA"))
    assert seen([ack], 150, 55, 167, 201, 202, 541, 200, 205, 59, 47, 77, 1, 439) == [
        "150=0 55=AAPL 167=OPT 201=1 202=150.00 541=20270115 200=202701 205=15 59=0 47=C 77=O 1=ACCOUNT"
    ]
    assert seen(brvo.ask(order("B", 2, 15, "1.10", "110=5")), 150, 59, 32, 6, 9730, 41, 58) == [
        "150=0 59=3 32=0 6=0",
        "150=1 59=3 32=10 6=0 9730=2",
        "150=4 59=3 32=0 6=0 41=B 58=IOC",
    ]
    assert seen(alfa.read(), 150, 31, 9730) == ["150=2 31=1.10 9730=1"]
    assert alfa.ask(order("A", 1, 10, "1.10")) == []


@pytest.mark.parametrize("stray", ["111=5", "111=x", "126=20260615-15:00:00", "126=x", "60=noon"])
def test_a_tag_that_options_do_not_support_is_ignored(rig, stray):
    (alfa,) = rig.peers(1)
    answers = alfa.ask(order("A", 1, 10, "1.10", stray), replace("B", "A", 1, 5, "1.10", stray))
    assert seen(answers + alfa.ask(cancel("C", "B", 1, stray)), 150) == ["150=0", "150=5", "150=4"]
    assert seen(alfa.ask(pair(10, "1.10", agency=stray)), 150) == ["150=0", "150=0"]


REJECTS = {
    "55=NONE": "1 UNKNOWN SYMBOL",
    "200=202702 205=15": "1 UNKNOWN SYMBOL",
    "541=": "1 UNKNOWN SYMBOL",
    "202=150.0001": "1 UNKNOWN SYMBOL",
    "167=CS": "1 UNKNOWN SYMBOL",
    "38=0": "0 INVALID VOLUME",
    "38=10.0": "0 INVALID VOLUME",
    "38=1000000": "3 UNACCEPTABLE VOLUME",
    "44=": "0 INVALID LIMIT PRICE",
    "44=1.105": "0 INVALID LIMIT PRICE",
    "44=1.100000000": "0 INVALID LIMIT PRICE",
    "44=1.81": "0 LIMIT TOO FAR ABOVE ASK",
    "59=2": "0 INVALID TIME FOR ACCEPTANCE",
    "47=M": "0 MISSING ACCOUNT ID",
    "439=12A": "0 INVALID CMTA NUMBER",
    "9203=A": "0 CANCELLED BY RECEIVER",
    "76=POST": "0 FEATURE NOT SUPPORTED",
    "9373=B": "0 FEATURE NOT SUPPORTED",
    "9373=P 9370=1 59=4": "0 FOK IS INVALID",
    "9373=P 9211=X": "0 INVALID RFP ISTRUCTION",
    "9373=P 9210=1 9370=1": "0 INVALID RFP ISTRUCTION",
    "9373=P 9211=B 9210=1": "0 RFP INSTRUCTION AND ID CANNOT BE SPECIFIED TOGETHER",
    "9370=1": "0 RULE PRISM-10",
    "9373=P": "0 RULE PRISM-10",
    "9371=1": "0 RULE PRISM-5",
    "54=5": "0 RULE GEN-7",
    "47=A": "0 RULE GEN-7",
    "109=BRVO": "0 RULE GEN-7",
}


def test_each_fault_of_an_order_has_its_code_and_text(rig):
    alfa = rig.fix("alfa")
    answers = {extra: alfa.ask(order(f"A{n}", 1, 10, "1.10", extra))[0] for n, extra in enumerate(REJECTS)}
    assert {extra: f"{answer.get(103)} {answer.get(58)}" for extra, answer in answers.items()} == REJECTS
    assert not any(tag in answer for answer in answers.values() for tag in (541, 200, 205))
    assert seen(alfa.ask(order("X" * 21, 1, 10, "1.10")), 35, 371) == ["35=3 371=11"]


def test_each_fault_of_a_cancel_or_replace_has_its_code_and_text(rig):
    alfa, brvo = rig.peers(2)
    alfa.ask(order("A", 1, 10, "1.10"), order("FULL", 1, 1, "1.11"), order("GONE", 1, 1, "1.00"), cancel("C", "GONE"))
    brvo.ask(order("B", 2, 5, "1.10"))
    alfa.read()
    cases = {
        cancel("1", "FULL"): "0 TARGET FILLED",
        cancel("2", "NEVER"): "1 TARGET NOT FOUND",
        cancel("3", "GONE"): "2 TARGET CANCELLED",
        cancel("4", "A", 2): "2 CANCEL BUY SELL MISMATCH",
        cancel("5", "A", 1, "201=0"): "2 CANCEL SYMBOL MISMATCH",
        replace("6", "A", 1, 10, "1.10", "202=155"): "2 DON'T REPLACE SYMBOL",
        replace("7", "A", 1, 10, "1.10", "47=F"): "2 CANCEL ORIGIN MISMATCH",
        replace("8", "A", 1, 10, "1.10", "59=4"): "2 CANCEL TIF MISMATCH",
        replace("9", "A", 1, 4, "1.10"): "2 CANCEL BAD LEAVES VOLUME",
        replace("10", "A", 1, 10, "1.105"): "2 CANCEL PRICE MISMATCH",
        replace("11", "A", 1, 1000000, "1.10"): "2 CANCEL VOLUME MISMATCH",
    }
    assert [f"{answer[102]} {answer[58]}" for answer in alfa.ask(*cases)] == list(cases.values())
    assert seen(alfa.ask(replace("A2", "A", 1, 8, "1.09", "59=1")), 150, 41, 59, 151) == ["150=5 41=A 59=1 151=4"]


def test_a_cut_in_size_keeps_the_place(rig):
    alfa, brvo = rig.peers(2)
    alfa.ask(order("A", 1, 10, "1.10", "1=ACCOUNT"), order("B", 1, 10, "1.10"), replace("A2", "A", 1, 5, "1.10"))
    brvo.ask(order("S", 2, 5, "1.10"))
    assert fills(alfa.read()) == ["A2 5@1.10"]


def test_a_purge_is_answered_as_unsupported(rig):
    assert seen(rig.fix("alfa").ask("35=q 11=Q 311=AAPL 530=2"), 35, 11, 109, 311, 531, 532) == [
        "35=r 11=Q 109=ALFA 311=AAPL 531=0 532=0"
    ]


@pytest.mark.parametrize(
    ("mode", "initiator"),
    [
        ("", ["INIT 50@1.10"]),
        ("9204=10", ["INIT 10@1.10"]),
        ("9375=Y", []),
        ("9371=1", ["INIT 10@1.08", "INIT 50@1.10"]),
        ("9371=2 9372=1.09", ["INIT 50@1.10"]),
    ],
)
def test_the_tags_of_a_pair_set_the_initiators_share(rig, mode, initiator):
    alfa, brvo = rig.peers(2)
    assert seen(alfa.ask(pair(100, "1.10", mode)), 11, 150, 9204) == ["11=AGENCY 150=0", "11=INIT 150=0"]
    brvo.ask(order("R1", 2, 10, "1.08", "47=F 9373=P 9370=1"), order("R2", 2, 100, "1.10", "47=F 9373=P 9370=1"))
    rig.advance(100)
    reports = alfa.read()
    assert [fill for fill in fills(reports) if "INIT" in fill] == initiator
    assert len({report[17] for report in reports}) == len(reports)
    assert {report[9730] for report in reports if 9730 in report} == {"37"}
    assert {report[9730] for report in brvo.read() if 9730 in report} == {"38"}


def test_the_mode_goes_to_the_first_side_when_only_the_second_is_a_customer(rig):
    reports = rig.fix("alfa").ask(pair(10, "1.10", "9371=1", "47=F", "47=C"))
    assert seen(reports, 11, 150, 9371) == ["11=AGENCY 150=0 9371=1", "11=INIT 150=0"]


def test_a_faulty_pair_is_rejected_on_both_sides_each_as_it_was_written():
    for message, text in {
        pair(10, "1.10", initiating="44=1.09"): "INVALID LIMIT PRICE",
        pair(10, "1.10", initiating="38=9"): "INVALID VOLUME",
        pair(10, "1.10", initiating="18=G"): "FEATURE NOT SUPPORTED",
        pair(10, "1.10", agency="55=NONE"): "UNKNOWN SYMBOL",
        pair(10, "1.10", "9204=41"): "RULE PRISM-7",
        pair(10, "1.10", "9371=2"): "RULE PRISM-5",
        pair(10, "1.21"): "RULE PRISM-3",
    }.items():
        reports = OptionsRig(options_port("ALFA")).fix("alfa").ask(message)
        assert seen(reports, 11, 54, 150, 58) == [f"11=AGENCY 54=1 150=8 58={text}", f"11=INIT 54=2 150=8 58={text}"]


def test_a_pair_never_reuses_an_id(rig):
    alfa = rig.fix("alfa")
    alfa.ask(order("INIT", 1, 1, "1.00"))
    assert seen(alfa.ask(pair(10, "1.10")), 11, 103) == ["11=AGENCY 103=6"]
    assert alfa.ask(pair(10, "1.10")) == []
    assert seen(alfa.ask(cancel("C", "INIT")), 150) == ["150=4"]


def test_two_customers_cross_at_once(rig):
    reports = rig.fix("alfa").ask(pair(10, "1.10", initiating="47=C", kind="Y"))
    assert seen(reports, 150, 9730) == ["150=0", "150=0", "150=2 9730=42", "150=2 9730=42"]


def test_a_pair_can_be_improved_but_not_cancelled(rig):
    alfa = rig.fix("alfa")
    alfa.ask(pair(10, "1.10"))
    refused = alfa.ask(cancel("1", "AGENCY"), cancel("2", "INIT", 2), replace("3", "INIT", 2, 10, "1.11"))
    assert seen(refused, 35, 58) == ["35=9 58=BROKER OPTION"] * 3
    assert seen(alfa.ask(replace("I2", "INIT", 2, 10, "1.09", "9371=2 9372=1.05")), 150, 9372) == ["150=5 9372=1.05"]
    rig.advance(100)
    assert sorted(fills(alfa.read())) == ["AGENCY 10@1.09", "I2 10@1.09"]


def test_an_auction_under_way_at_a_crash_ends_on_time_with_its_responses(rig):
    alfa, brvo = rig.peers(2)
    alfa.ask(pair(100, "1.10", "9371=1"))
    brvo.ask(order("R", 2, 20, "1.08", "47=F 9373=P 9370=1"))
    rig.advance(60)
    rig.crash(alfa, brvo)
    rig.advance(39)
    assert alfa.read() == []
    rig.advance(1)
    assert [fill for fill in fills(alfa.read()) if "INIT" in fill] == ["INIT 20@1.08", "INIT 60@1.10"]
    assert fills(brvo.read()) == ["R 20@1.08"]


@pytest.mark.parametrize("crashes", [False, True])
def test_responses_left_over_are_cancelled_oldest_first_whether_or_not_there_was_a_crash(rig, crashes):
    alfa, brvo = rig.peers(2)
    alfa.ask(pair(10, "1.10"))
    response = "47=F 9373=P 9370=1"
    brvo.ask(order("R1", 2, 10, "1.09", response), order("R2", 2, 10, "1.09", response))
    brvo.ask(order("BEST", 2, 10, "1.05", response), replace("R3", "R1", 2, 10, "1.08", response))
    if crashes:
        rig.crash(alfa, brvo)
    rig.advance(100)
    assert seen(brvo.read(), 11, 150) == ["11=BEST 150=2", "11=R2 150=4", "11=R3 150=4"]


@pytest.mark.parametrize("returns", [False, True])
def test_a_posting_period_under_way_at_a_crash_ends_on_time(returns):
    rig = OptionsRig(options_port("ALFA", f"return_at_threshold = {str(returns).lower()}"), options_port("BRVO"))
    rig.quote("0.50", "2.00")
    alfa, brvo = rig.peers(2)
    brvo.ask(order("S1", 2, 10, "1.00"), order("S2", 2, 10, "1.15"))
    assert fills(alfa.ask(order("A", 1, 20, "1.25"))) == ["A 10@1.00"]
    rig.advance(400)
    rig.crash(alfa, brvo)
    rig.advance(599)
    assert alfa.read() == []
    rig.advance(1)
    assert seen(alfa.read(), 150, 31, 103, 58) == ["150=4 31=0 103=0 58=SUSPEND" if returns else "150=2 31=1.15"]


def test_a_broken_trade_names_its_fill(rig):
    alfa, brvo = rig.peers(2)
    alfa.ask(order("A", 1, 10, "1.10"))
    fill_id = brvo.ask(order("B", 2, 10, "1.10"))[-1][17]
    rig.request("POST", f"/trades/{fill_id[:-1]}/break", {"reason": "consent"})
    assert seen(brvo.read(), 20, 19) == [f"20=1 19={fill_id}"]


def test_the_drop_copy_sees_equities_orders_and_no_options_orders():
    rig = OptionsRig(options_port("ALFA"), port_table("drop", "drop"), port_table("stock", "fix"))
    drop = rig.fix("drop")
    assert len(fills(rig.fix("alfa").ask(order("A", 1, 1, "1.10"), order("B", 2, 1, "1.10")))) == 2
    rig.fix("stock").order("STOCK", 1, 100, "10.00")
    assert seen(drop.read(), 11) == ["11=STOCK"]
    assert rig.book(1, SYMBOL, "BXOP") == []


def test_the_log_decodes_both_sides_of_a_pair(rig):
    (decoded,) = decode("options-fix", rig.fix("alfa").encode(pair(10, "1.10")), True)
    assert (decoded.name, decoded.fields["ClOrdID"]) == ("NewOrderList", ["AGENCY", "INIT"])
