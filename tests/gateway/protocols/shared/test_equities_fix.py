import pytest

from engine.prices import BUY
from specs.wire import ouch5
from tests.support.rig import Rig, port_table, seen

STATE = (35, 11, 41, 150, 39, 38, 14, 151)


@pytest.fixture(params=["fix", "core-fix"])
def rig(request):
    return Rig(
        port_table("alfa", request.param, settings='other_firms = ["ALFB"]'),
        port_table("beta", request.param, "BETA"),
        port_table("group", request.param, settings='group_id = "G1"'),
        port_table("ouch", "ouch5", settings='group_id = "G1"'),
        port_table("other", request.param, settings='group_id = "G2"'),
        port_table("flight", request.param, settings="cancel_on_disconnect = true"),
        port_table("psx", request.param, venue="PSX"),
    )


@pytest.fixture
def alfa(rig):
    return rig.fix("alfa")


@pytest.fixture
def beta(rig):
    return rig.fix("beta")


def test_both_sides_of_a_trade_get_the_same_exec_id_and_their_own_flag(alfa, beta):
    assert seen(alfa.order("A", 1, 300, "10.01", "1=ACCT"), *STATE, 44, 1, 76) == [
        "35=8 11=A 150=0 39=0 38=300 14=0 151=300 44=10.01 1=ACCT 76=INET"
    ]
    taker, maker = beta.order("B", 2, 100, "10.00")[1:], alfa.read()
    assert seen(taker + maker, 11, 150, 39, 32, 31, 6, 151, 9882) == [
        "11=B 150=2 39=2 32=100 31=10.01 6=10.01 151=0 9882=R",
        "11=A 150=1 39=1 32=100 31=10.01 6=10.01 151=200 9882=A",
    ]
    assert taker[0][17] == maker[0][17]


def test_the_average_price_spans_the_fills(alfa, beta):
    alfa.order("A", 2, 100, "10.00")
    alfa.order("B", 2, 200, "10.01")
    assert seen(beta.order("C", 1, 400, "10.01", "59=3"), 150, 14, 6, 58) == [
        "150=0 14=0 6=0",
        "150=1 14=100 6=10.00",
        "150=1 14=300 6=10.00666667",
        "150=4 14=300 6=10.00666667 58=I",
    ]


@pytest.mark.parametrize(("quantity", "price"), [("100.0", "10.5"), ("000100", "010.50000000"), ("100.", "10.500")])
def test_any_legal_spelling_of_a_number_is_taken(rig, alfa, quantity, price):
    alfa.order("A", 1, quantity, price)
    assert [entry[1:3] for entry in rig.book(BUY)] == [(100, 105_000)]


@pytest.mark.parametrize(
    ("change", "answer"),
    [
        ("44=10.001", "58=X 22204=29"),
        ("44=0.500001", "58=X 22204=29"),
        ("44=-1", "58=X 22204=29"),
        ("44=200000", "58=X 22204=29"),
        ("44=99999999999999999999999", "58=X 22204=29"),
        ("38=100.5", "58=Q 22204=19"),
        ("38=0", "58=Q 22204=19"),
        ("38=1000000", "58=Z 22204=30"),
        ("55=NOPE", "58=S 22204=23"),
        ("54=9", "58=I 22204=9"),
        ("54=5", "58=Y 22204=39"),
        ("40=3", "58=V 22204=15"),
        ("109=BETA", "58=L 22204=12"),
        ("9355=O", "58=F 22204=20"),
    ],
)
def test_a_bad_order_is_rejected_with_nasdaqs_code_and_never_rounded(rig, alfa, change, answer):
    tag = int(change.split("=")[0])
    assert seen(alfa.order("A", 1, 100, "10.00", change), 150, 39, tag, 58, 22204) == [f"150=8 39=8 {change} {answer}"]
    assert rig.book(BUY) == []


def test_core_fix_rejects_a_routing_strategy():
    alfa = Rig(port_table("alfa", "core-fix")).fix("alfa")
    assert seen(alfa.order("A", 1, 100, "10.00", "76=BSCN"), 150, 58, 22204) == ["150=8 58=R 22204=22"]


def test_a_used_clordid_is_ignored_and_logged(rig, alfa):
    alfa.order("A", 1, 100, "10.00")
    alfa.cancel("B", "A")
    assert alfa.order("A", 1, 100, "10.00") + alfa.order("B", 1, 100, "10.00") == []
    assert [notice.client_id for notice in rig.notices if notice.code == "reused_id"] == [b"A", b"B"]


def test_a_cancel_is_answered_once(alfa, beta):
    alfa.order("A", 1, 100, "10.00")
    alfa.order("B", 1, 100, "10.01")
    beta.order("X", 2, 100, "10.01")
    alfa.read()
    answers = alfa.cancel("C", "A", side=2) + alfa.cancel("D", "A") + alfa.cancel("E", "A")
    assert seen(answers + alfa.cancel("F", "B") + alfa.cancel("G", "Z"), 35, 37, 11, 41, 39, 102, 434) == [
        "35=9 37=1 11=C 41=A 39=0 434=1",
        "35=8 37=1 11=D 41=A 39=4",
        "35=9 37=1 11=E 41=A 39=4 102=0 434=1",
        "35=9 37=2 11=F 41=B 39=2 102=0 434=1",
        "35=9 37=Unknown 11=G 41=Z 39=8 102=1 434=1",
    ]


def test_a_replace_counts_its_size_across_the_chain(alfa, beta):
    alfa.order("A", 1, 800, "10.00")
    beta.order("X", 2, 300, "10.00")
    alfa.read()
    assert seen(alfa.replace("B", "A", 1, 800, "10.01") + alfa.replace("C", "B", 1, 200, "10.01"), *STATE) == [
        "35=8 11=B 41=A 150=5 39=1 38=800 14=300 151=500",
        "35=8 11=C 41=B 150=5 39=2 38=300 14=300 151=0",
    ]


@pytest.mark.parametrize(
    ("quantity", "extra", "queue"), [(200, "", [1, 2]), (200, "59=0 9140=Y 47=A", [1, 2]), (400, "", [2, 1])]
)
def test_only_a_size_cut_keeps_priority(rig, alfa, quantity, extra, queue):
    alfa.order("A", 1, 300, "10.00")
    alfa.order("B", 1, 300, "10.00")
    assert seen(alfa.replace("C", "A", 1, quantity, "10.0", extra), 150, 39) == ["150=5 39=5"]
    assert [entry[0] for entry in rig.book(BUY)] == queue


@pytest.mark.parametrize(("change", "code"), [("44=10.001", "X"), ("9140=N", "O"), ("55=MSFT", "S")])
def test_a_refused_replace_leaves_the_order_standing(rig, alfa, change, code):
    alfa.order("A", 1, 100, "10.00")
    assert seen(alfa.replace("B", "A", 1, 100, "10.00", change), 35, 39, 434, 58) == [f"35=9 39=0 434=2 58={code}"]
    assert seen(alfa.cancel("C", "A"), 150) == ["150=4"]


def test_psx_replaces_only_price_and_size(rig):
    psx = rig.fix("psx")
    psx.order("A", 1, 100, "10.00")
    assert seen(psx.replace("B", "A", 1, 100, "10.00", "18=f"), 35, 22204) == ["35=9 22204=21"]


def test_a_mass_cancel_takes_what_its_filters_cover(alfa):
    for client_id, side, extra in [("A", 1, "20107=7"), ("B", 1, ""), ("C", 2, "20107=7"), ("D", 1, "109=ALFB")]:
        alfa.order(client_id, side, 100, f"{9 + side}.00", extra)
    purge = "35=PQ 1=X 109=ALFA 22202=1"
    assert seen(alfa.ask(f"{purge} 11=P 54=1 20107=7", f"{purge} 11=Q"), 35, 11, 150, 22203) == [
        "35=8 11=A 150=4",
        "35=PR 11=P 22203=1",
        "35=8 11=B 150=4",
        "35=8 11=C 150=4",
        "35=PR 11=Q 22203=1",
    ]
    assert seen(alfa.ask("35=PQ 11=R 1=X 109=BETA 22202=1"), 35, 22203) == ["35=PR 22203=0"]


def test_a_disabled_firm_stays_disabled_across_a_restart(rig, alfa):
    alfa.ask("35=PQ 11=P 1=X 109=ALFA 22202=2")
    rig.start()
    alfa.log_on()
    assert seen(alfa.order("A", 1, 100, "10.00"), 150, 58) == ["150=8 58=L"]
    alfa.ask("35=PQ 11=Q 1=X 109=ALFA 22202=3")
    assert seen(alfa.order("B", 1, 100, "10.00"), 150) == ["150=0"]


def test_a_group_does_not_trade_with_itself_across_protocols(rig):
    group, ouch = rig.fix("group"), rig.soup("ouch")
    group.order("A", 1, 500, "10.00")
    flags = {"time_in_force": "0", "display": "Y", "capacity": "A", "iso": "N", "cross_type": "N"}
    sell = {"user_ref_num": 1, "side": "S", "quantity": 200, "symbol": "AAPL", "price": 100_000}
    assert [message[:1] for message in ouch.ask(ouch5.ENTER.encode(sell | flags))] == [b"A", b"D"]
    assert seen(group.read(), 150, 39, 378, 38, 151, 32, 58) == ["150=D 39=0 378=5 38=300 151=300 32=0 58=Q"]
    assert seen(group.replace("B", "A", 1, 250, "10.00"), 38, 151) == ["38=250 151=250"]
    assert seen(rig.fix("other").order("X", 2, 100, "10.00"), 150) == ["150=0", "150=2"]
    group.read()
    assert seen(group.order("C", 2, 150, "10.00"), 11, 150, 58) == ["11=C 150=0", "11=B 150=4 58=Q", "11=C 150=4 58=Q"]


def test_with_no_setting_a_firm_trades_with_itself(alfa):
    alfa.order("A", 1, 100, "10.00")
    assert seen(alfa.order("B", 2, 100, "10.00"), 11, 150) == ["11=B 150=0", "11=A 150=2", "11=B 150=2"]


@pytest.mark.parametrize("leave", [lambda rig, peer: peer.wire.drop(), lambda rig, peer: rig.start()])
def test_cancel_on_disconnect_is_reported_when_the_client_returns(rig, leave):
    flight = rig.fix("flight")
    flight.order("A", 1, 100, "10.00")
    leave(rig, flight)
    assert rig.book(BUY) == []
    flight.log_on()
    assert seen(flight.ask("35=2 7=3 16=3"), 11, 150, 58, 43) == ["11=A 150=4 58=L 43=Y"]
