import pytest

from gateway.day.steering import advance_clock
from tests.support.rig import FixPeer, Rig, port_table, seen

USUAL = "9140=Y 47=A"


@pytest.fixture
def rig():
    return Rig(
        port_table("flite", "flite", settings='group_id = "G1"'),
        port_table("core", "core-fix", settings='group_id = "G1"'),
        port_table("other", "fix", "BETA"),
    )


@pytest.fixture
def peer(rig):
    return rig.fix("flite")


def buy(peer, client_id="A", extra="", price="10.00"):
    return peer.order(client_id, 1, 100, price, f"{USUAL} {extra}")


def test_the_day_starts_and_ends_with_a_trading_session_status(rig, peer):
    assert seen(peer.ask("35=2 7=1 16=1"), 35, 34, 340) == ["35=h 34=1 340=2"]
    rig.exchange.next_day()
    assert seen(peer.read(), 35, 340) == ["35=h 340=3", "35=5"]


def test_a_report_has_flites_header_and_echoes_only_its_tags(peer):
    assert seen(buy(peer, "ORDER1"), 50, 57, 11, 150, 76, 9140, 47, 40) == [
        "50=INET 57=ORDE 11=ORDER1 150=0 76=INET 9140=Y"
    ]


@pytest.mark.parametrize("client_id", ["A" * 15, "A-1"])
def test_a_clordid_is_up_to_14_letters_and_digits(peer, client_id):
    assert seen(buy(peer, client_id), 35, 371, 373) == ["35=3 371=11 373=5"]


@pytest.mark.parametrize(
    ("extra", "letter"),
    [("9140=L", "D"), ("59=4", "N"), ("9355=O", "R"), ("55=NONE", "S"), ("109=BETA", "L"), ("38=1000000", "Z")],
)
def test_a_reject_has_flites_own_letter(peer, extra, letter):
    assert seen(buy(peer, extra=extra), 150, 58, 22204) == [f"150=8 58={letter}"]


def test_a_market_order_is_a_limit_order_if_it_has_a_price(peer):
    assert seen(buy(peer, "A", "40=1") + buy(peer, "B", "40=1", None), 150, 44, 58) == ["150=0 44=10.00", "150=8 58=R"]


def test_a_short_sale_needs_no_locate_and_an_odd_capacity_becomes_other(rig, peer):
    assert seen(peer.order("A", 5, 100, "10.00", "9140=Y 47=Z"), 150) == ["150=0"]
    assert rig.exchange.ports["flite"].live[b"A"].terms.capacity == "O"


def test_fill_or_kill_takes_all_or_nothing(rig, peer):
    rig.fix("other").order("S", 2, 100, "10.00")
    assert seen(peer.order("A", 1, 200, "10.00", f"{USUAL} 59=4 110=200"), 150, 14) == ["150=0 14=0", "150=4 14=0"]
    assert seen(buy(peer, "B", "59=4 110=100"), 150) == ["150=0", "150=2"]


def test_a_time_in_force_that_is_no_code_is_seconds_to_live(rig, peer):
    buy(peer, extra="59=5")
    rig.exchange.run(lambda: advance_clock(rig.exchange.day, 4 * 10**9))
    assert peer.read() == []
    rig.exchange.run(lambda: advance_clock(rig.exchange.day, 10**9))
    assert seen(peer.read(), 150, 58) == ["150=4 58=T"]


def test_a_cancel_has_no_id_and_a_needless_one_gets_no_answer(peer):
    buy(peer)
    assert seen(peer.ask("35=F 41=A 54=1 55=AAPL"), 11, 41, 150) == ["11=A 41=A 150=4"]
    assert peer.ask("35=F 41=A 54=1 55=AAPL", "35=F 41=NEVER 54=1 55=AAPL") == []


def test_a_cancel_reject_has_neither_11_nor_434(peer):
    buy(peer)
    answers = peer.replace("B", "NEVER", 1, 100, "10.00") + peer.replace("C", "A", 1, 100, "10.001")
    assert seen(answers, 35, 11, 41, 434, 102, 58) == ["35=9 41=NEVER 102=1 58=Unknown order", "35=9 41=A 58=X"]


def test_a_replace_may_change_the_display(peer):
    buy(peer)
    assert seen(peer.replace("B", "A", 1, 200, "10.01", "9140=N"), 150, 11, 41, 9140) == ["150=5 11=B 41=A 9140=N"]


def test_trade_now_takes_the_order_that_locks_it_and_may_change_nothing(rig, peer):
    buy(peer, extra="9140=N", price="0.50")
    assert seen(rig.fix("other").order("S", 2, 100, "0.50", "9140=P"), 150) == ["150=0"]
    assert seen(peer.replace("B", "A", 1, 200, "0.50", "18=B"), 35) == ["35=9"]
    assert seen(peer.replace("C", "A", 1, 100, "0.50", "18=B"), 150, 11) == ["150=5 11=C", "150=2 11=C"]


def test_orders_of_one_group_do_not_trade_across_protocols(rig, peer):
    peer.order("A", 1, 300, "10.00", USUAL)
    rig.fix("core").order("S", 2, 100, "10.00")
    assert seen(peer.read(), 150, 378, 58, 151, 14) == ["150=D 378=5 58=Q 151=200 14=0"]


def test_orders_ids_and_reports_outlive_a_restart(rig, peer):
    buy(peer)
    rig.start()
    rig.fix("other").order("S", 2, 40, "10.00")
    peer.log_on()
    assert seen(peer.ask("35=2 7=3 16=4"), 43, 57, 150) == ["43=Y 57=A 150=0", "43=Y 57=A 150=1"]
    assert buy(peer) == []
    assert seen(peer.replace("B", "A", 1, 90, "10.00"), 150, 151, 9140) == ["150=5 151=50 9140=Y"]


def test_the_clock_and_the_encryption_method_are_not_checked(rig):
    peer = FixPeer(rig, "flite")
    encode = peer.encode

    def an_hour_slow(text):
        rig.now_ns -= 3600 * 10**9
        data = encode(text.replace("98=0", "98=1"))
        rig.now_ns += 3600 * 10**9
        return data

    peer.encode = an_hour_slow
    assert seen(peer.log_on() + peer.ask("35=1 43=Y 112=X"), 35) == ["35=A", "35=0"]


def test_the_connection_closes_after_three_unanswered_test_requests(rig, peer):
    asked_at = []
    for second in range(1, 125):
        assert not peer.wire.closed
        rig.wait(1)
        asked_at += [second for message in peer.read() if message[35] == "1"]
    assert (asked_at, peer.wire.closed) == ([31, 62, 93], True)


def test_a_stale_gap_fill_is_ignored_and_a_reset_backwards_ends_the_session(peer):
    peer.sequence = 1
    assert peer.ask("35=4 123=Y 36=2") == []
    assert seen(peer.ask("35=4 36=1"), 35) == ["35=5"]
    assert peer.wire.closed


def test_a_wrong_comp_id_drops_the_connection_in_silence(peer):
    peer.name = "core"
    assert peer.ask("35=0") == []
    assert peer.wire.closed
