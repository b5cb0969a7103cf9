"""The FIX session: gaps, resends and resets. A name that ends in `2b` or the like is that test case."""

import pytest

from gateway.sessions.session import PIECE_BYTES
from tests.support.fix import logged_on, order, timestamp
from tests.support.rig import port_table, seen

RESENT = (35, 34, 43, 36, 123, 11)


@pytest.fixture
def client():
    return logged_on("", port_table("beta", "fix", "BETA"))


def again(client, text):
    kind, _, body = text.partition(" ")
    return f"{kind} 43=Y 122={client.now} {body}"


def miss_a_fill(client):
    client.ask(order("A"))
    client.wire.drop()
    client.rig.fix("beta").order("S", 2, 100, "10")


def log_on_afresh(client):
    client.sequence = 1
    return seen(client.log_on("141=Y"), 35, 34, 141, 97, 150)


# The client's gaps


def test_a_gap_is_asked_for_once_and_early_messages_play_in_order_2b(client):
    assert client.answers(order("D", "34=5"), order("C", "34=4")) == ["35=2 7=2 16=0"]
    assert client.answers(again(client, order("A"))) == ["35=8 11=A"]
    assert client.answers(again(client, order("B"))) == ["35=8 11=B", "35=8 11=C", "35=8 11=D"]
    assert client.answers(again(client, order("C")), again(client, order("D")), order("E")) == ["35=8 11=E"]


def test_a_gap_that_stands_still_for_an_interval_is_asked_for_again_20(client):
    client.ask("35=0 34=5")
    assert client.after(20) == []
    client.ask(again(client, "35=4 34=2 123=Y 36=3"))
    assert client.after(20) == ["35=0"]
    client.ask("35=0 34=6")
    assert client.after(10) == ["35=2 7=3"]


def test_many_early_messages_are_held_and_played_in_order(client):
    numbers = range(2, 1100)
    assert client.answers(*(order(n, f"34={n}") for n in numbers[1:])) == ["35=2 7=2 16=0"]
    assert client.answers(again(client, order(2, "34=2"))) == [f"35=8 11={n}" for n in numbers]


def test_a_duplicate_is_ignored_2e(client):
    client.ask("35=1 112=X")
    assert client.answers(again(client, "35=1 34=2 112=X"), "35=1 112=Y") == ["35=0 112=Y"]


def test_a_duplicate_older_than_its_original_ends_the_session_2f(client):
    later = timestamp(client.rig.now_ns + 10**9)
    assert client.answers(f"35=0 43=Y 122={later}") == ["35=3 45=2 373=10", "35=5"]
    assert (client.wire.closed, client.session.next_inbound) == (True, 3)


def test_a_duplicate_needs_its_original_time_2g(client):
    assert client.answers("35=0 43=Y", "35=1 112=X") == ["35=3 45=2 371=122 373=1", "35=0 112=X"]


def test_a_possible_resend_is_taken_only_if_its_id_is_new_19a_19b(client):
    client.ask(order("A"))
    assert client.answers(*(order(name).replace("35=D", "35=D 97=Y") for name in "AB")) == ["35=8 11=B"]


@pytest.mark.parametrize(
    ("message", "answers", "due"),
    [
        ("34=5 123=Y 36=9", ["35=2 7=2 16=0"], 2),
        ("34=2 123=Y 36=9", [], 9),
        ("34=1 43=Y 123=Y 36=9", [], 2),
        ("34=1 123=Y 36=9", ["35=5"], 2),
        ("34=2 123=Y 36=2", ["35=3 45=2 373=5"], 3),
        ("34=0 36=9", [], 9),
        ("34=77 123=N 36=9", [], 9),
        ("34=2 36=2", [], 2),
        ("34=2 36=1", ["35=3 45=2 373=5"], 2),
    ],
    ids="10a 10b 10c 10d 10e 11a 11a-with-123 11b 11c".split(),
)
def test_a_sequence_reset_only_moves_forward(client, message, answers, due):
    assert (client.answers(f"35=4 {message}"), client.session.next_inbound) == (answers, due)
    assert bool(client.logged("needless_reset")) == (message == "34=2 36=2")


def test_a_gap_fill_passes_over_the_early_messages_that_it_covers(client):
    client.ask("35=1 34=3 112=COVERED", "35=1 34=4 112=DUE")
    assert client.answers(again(client, "35=4 34=2 123=Y 36=4")) == ["35=0 112=DUE"]


# Our resends


@pytest.fixture
def history(client):
    """Logon, report A, two Heartbeats, report B, Heartbeat."""
    client.ask(order("A"), "35=1 112=X", "35=1 112=Y")
    client.ask(order("B"), "35=1 112=Z")
    return client


@pytest.mark.parametrize("last", [0, 6, 7, 999999])
def test_reports_are_resent_and_each_run_of_session_messages_is_one_gap_fill_8(history, last):
    assert seen(history.ask(f"35=2 7=1 16={last}"), *RESENT) == [
        "35=4 34=1 43=Y 36=2 123=Y",
        "35=8 34=2 43=Y 11=A",
        "35=4 34=3 43=Y 36=5 123=Y",
        "35=8 34=5 43=Y 11=B",
        "35=4 34=6 43=Y 36=7 123=Y",
    ]
    assert seen(history.ask("35=1 112=X"), 34) == ["34=7"]


def test_a_closed_range_is_served_exactly(history):
    assert seen(history.ask("35=2 7=2 16=3"), *RESENT) == ["35=8 34=2 43=Y 11=A", "35=4 34=3 43=Y 36=4 123=Y"]


@pytest.mark.parametrize("bounds", ["7=0 16=0", "7=3 16=2", "7=1 16=-1"])
def test_a_senseless_range_is_rejected(client, bounds):
    assert client.answers(f"35=2 {bounds}") == ["35=3 45=2 371=7 373=5"]


def test_a_resent_report_differs_only_in_its_header_even_after_a_restart(client):
    [original] = client.ask(order("A"))
    client.rig.wait(5)
    client.rig.start()
    client.log_on()
    [resent] = client.ask("35=2 7=2 16=2")
    changed = {tag: value for tag, value in resent.items() if original.get(tag) != value and tag not in (9, 10)}
    assert changed == {43: "Y", 122: original[52], 52: "20260615-14:00:05.000"}
    assert resent.keys() > original.keys()


def test_a_resend_request_is_served_while_ours_is_open_20(history):
    assert history.answers("35=0 34=20") == ["35=2 7=7 16=0"]
    assert history.answers("35=2 34=21 7=2 16=2") == ["35=8 11=A"]


def test_a_long_resend_leaves_in_pieces_and_new_reports_wait_behind_it(client):
    for batch in range(100):
        client.ask(*(order(batch * 10 + n) for n in range(10)))
    client.wire.send(client.encode("35=2 7=2 16=0"))
    assert PIECE_BYTES // 2 < len(client.wire.output) < 2 * PIECE_BYTES
    assert client.answers(order("NEW")) == [f"35=8 11={name}" for name in [*range(1000), "NEW"]]


def test_a_client_that_stops_reading_catches_up_from_the_journal(client):
    client.wire.link.paused = True
    assert client.answers(order("A")) + client.answers(order("B")) == []
    client.wire.link.paused = False
    client.rig.exchange.pump(client.wire.link)
    assert seen(client.read(), 34, 43, 11) == ["34=2 11=A", "34=3 11=B"]


def test_a_client_that_piles_up_resend_requests_is_logged_out(client):
    most = client.rig.config.limits.resend_requests
    answers = client.answers(*["35=2 7=1 16=0"] * (most + 1))
    assert (answers, client.wire.closed) == (["35=4 36=2"] * most + ["35=5"], True)


# Reports made while the client is away


def test_a_missed_report_waits_under_its_number_16(client):
    miss_a_fill(client)
    assert seen(client.log_on(), 35, 34) == ["35=A 34=4"]
    assert seen(client.ask("35=2 7=3 16=0"), 35, 34, 150, 36) == ["35=8 34=3 150=2", "35=4 34=4 36=5"]


@pytest.mark.parametrize("restart", [False, True])
def test_a_reset_logon_is_followed_by_the_missed_reports_once(client, restart):
    miss_a_fill(client)
    if restart:
        client.rig.start()
    assert log_on_afresh(client) == ["35=A 34=1 141=Y", "35=8 34=2 97=Y 150=2"]
    assert seen(client.ask("35=2 7=2 16=0"), 34, 43, 97, 150) == ["34=2 43=Y 97=Y 150=2"]
    client.wire.drop()
    assert log_on_afresh(client) == ["35=A 34=1 141=Y"]


def test_a_report_that_was_recovered_is_not_owed_at_a_reset(client):
    miss_a_fill(client)
    client.log_on()
    client.ask("35=2 7=3 16=0", "35=5")
    assert log_on_afresh(client) == ["35=A 34=1 141=Y"]


def test_a_report_that_a_slow_client_never_got_is_owed_at_a_reset(client):
    client.wire.link.paused = True
    client.ask(order("A"))
    client.wire.drop()
    assert log_on_afresh(client) == ["35=A 34=1 141=Y", "35=8 34=2 97=Y 150=0"]


def test_a_reset_in_mid_session_restarts_both_sides_after_earlier_answers(client):
    answers = client.ask(order("A"), "35=A 34=1 98=0 108=30 141=Y", "35=1 34=2 112=X")
    assert seen(answers, 35, 34) == ["35=8 34=2", "35=A 34=1", "35=0 34=2"]


def test_a_port_may_ignore_a_reset_as_nasdaq_does():
    client = logged_on("ignore_reset = true")
    client.wire.drop()
    assert seen(client.log_on("141=Y"), 35, 34, 141) == ["35=A 34=2"]
    client.wire.drop()
    assert log_on_afresh(client) == ["35=5 34=3"]
