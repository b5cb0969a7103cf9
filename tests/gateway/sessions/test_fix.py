"""The FIX session: logon, validation, timers and logout. A name that ends in `2c` or the like is that test case."""

from itertools import pairwise

import pytest

from specs.wire.fix import codec
from tests.support.fix import Client, framed, logged_on, order, timestamp
from tests.support.rig import START_NS, Wire, seen

LOGON = "35=A 98=0 108=30"


@pytest.fixture
def client():
    return logged_on()


@pytest.fixture
def strict():
    return logged_on("strict = true")


def clock_off_by(seconds):
    return timestamp(START_NS + seconds * 10**9)


# Logon


def test_a_logon_is_answered_in_a_sound_frame_1sa():
    client = Client()
    client.wire.send(client.encode("35=A 98=0 108=45"))
    body = b"35=A\x0134=1\x0149=NQBX\x0156=ALFA\x0152=20260615-14:00:00.000\x0198=0\x01108=45\x01"
    head = b"8=FIX.4.2\x019=%d\x01" % len(body)
    assert client.wire.read() == head + body + b"10=%03d\x01" % (sum(head + body) % 256)


def test_a_logon_numbered_too_high_is_answered_and_then_the_gap_is_asked_for_1sa():
    assert Client().answers(f"{LOGON} 34=5") == ["35=A", "35=2 7=1 16=0"]


def test_a_second_connection_is_closed_in_silence_and_the_first_goes_on_1sb(client):
    second = Wire(client.rig, "alfa")
    second.send(client.encode(f"{LOGON} 34=2 141=Y"))
    assert (second.read(), second.closed) == (b"", True)
    assert client.answers("35=1 112=X") == ["35=0 112=X"]


@pytest.mark.parametrize(
    "first",
    [f"{LOGON} 49=WHO", f"{LOGON} 56=WHO", f"{LOGON} 8=FIX.4.4", f"{LOGON} 52={clock_off_by(121)}", "35=0", order("A")],
)
def test_a_stranger_or_anything_but_a_logon_is_closed_in_silence_and_logged_1sc_2s(first):
    client = Client()
    assert (client.ask(first), client.wire.closed, len(client.logged("login_refused"))) == ([], True, 1)


@pytest.mark.parametrize(
    ("logon", "named"),
    [("35=A 98=0", "108"), ("35=A 108=30", "98"), ("35=A 98=0 108=-1", "108"), (f"{LOGON} 34=0", "34")],
)
def test_a_bad_logon_gets_a_logout_that_says_why_1sd(logon, named):
    client = Client()
    [logout] = client.ask(logon)
    assert (logout[35], client.wire.closed) == ("5", True)
    assert f"({named})" in logout[58]


def test_encryption_is_rejected_17b():
    client = Client()
    assert client.answers("35=A 98=1 108=30") == ["35=3 45=1 371=98 373=7", "35=5"]
    assert client.wire.closed


def test_a_logon_numbered_too_low_is_logged_with_both_numbers_and_the_mend(client):
    client.ask("35=5")
    assert seen(client.log_on("34=1"), 35, 58) == ["35=5 58=MsgSeqNum too low, expecting 3 but received 1"]
    [text] = client.logged("login_refused")
    assert "expecting 3 but received 1" in text and "141=Y" in text and "testfloor sequence alfa" in text


def test_a_connection_that_never_logs_on_is_closed():
    client = Client()
    assert (client.after(31), client.wire.closed) == ([], True)


def test_a_second_logon_is_rejected(client):
    assert client.answers(LOGON, "35=1 112=X") == ["35=3 45=2", "35=0 112=X"]


def test_a_password_is_not_journalled():
    client = Client()
    assert client.answers(f"{LOGON} 95=7 96=hun|ter 554=swordfish") == ["35=A"]
    journal = client.rig.storage.latest()
    assert b"554=*********" in journal and b"swordfish" not in journal and b"hun\x01ter" not in journal


# Faults that end the session


def test_a_number_too_low_ends_the_session_2c(client):
    assert seen(client.ask("35=0 34=1"), 35, 58) == ["35=5 58=MsgSeqNum too low, expecting 2 but received 1"]
    assert client.wire.closed


@pytest.mark.parametrize(
    ("change", "answers"),
    [
        ("8=FIX.4.1", ["35=5"]),
        ("49=WHO", ["35=3 45=3 373=9", "35=5"]),
        ("56=WHO", ["35=3 45=3 373=9", "35=5"]),
        (f"52={clock_off_by(121)}", ["35=3 45=3 373=10", "35=5"]),
        (f"52={clock_off_by(-121)}", ["35=3 45=3 373=10", "35=5"]),
    ],
)
@pytest.mark.parametrize("message", [order("B"), f"{LOGON} 141=Y"])
def test_a_wrong_version_identity_or_clock_ends_the_session_2i_2k_2o(client, message, change, answers):
    client.ask(order("A"))
    assert client.answers(f"{message} {change}") == answers
    assert (client.wire.closed, client.session.next_inbound) == (True, 4)


def test_a_clock_within_two_minutes_is_good_enough_2o(client):
    assert client.answers(f"35=1 112=X 52={clock_off_by(-120)}") == ["35=0 112=X"]


def test_a_message_with_no_number_ends_the_session(client):
    assert (client.answers("35=0 34=None"), client.wire.closed) == (["35=5"], True)


# Garbled input


@pytest.mark.parametrize(
    "garble",
    [
        lambda frame: frame[:-4] + b"%03d\x01" % ((int(frame[-4:-1]) + 1) % 256),
        lambda frame: frame[:-4] + b"1\x01",
        lambda frame: frame.replace(b"\x019=", b"\x019=x"),
        lambda frame: b"8=FIX.4.2\x019=20\x01" + frame.split(b"\x01", 2)[2],
        lambda frame: b"8=FIX.4.2\x019=99999999\x01" + frame.split(b"\x01", 2)[2],
        lambda frame: frame.split(b"\x01", 1)[1],
        lambda frame: framed("34=2 35=1 49=ALFA 56=NQBX 52=20260615-14:00:00 112=X"),
        lambda frame: framed("35=1 34=2 49=ALFA 56=NQBX 52=20260615-14:00:00 112=X|Y"),
        lambda frame: framed("35=5 34=2 49=ALFA 56=NQBX 52=20260615-14:00:00 354=9 355=short"),
        lambda frame: b"GET / HTTP/1.1\r\n\r\n",
    ],
)
def test_a_garbled_message_is_dropped_and_its_number_is_still_due_2d_2m_2t_3b_3c_3e_14k(client, garble):
    client.wire.send(garble(client.encode("35=1 34=2 112=LOST")))
    assert client.answers("35=1 112=NEXT") == ["35=0 112=NEXT"]
    assert client.logged("garbled")


# Rejects

FAULTS = [
    ("35=*", "373=11"),
    ("35=1", "371=112 373=1"),
    ("35=0 56=None", "371=56 373=1"),
    (order("B").replace("55=AAPL", ""), "371=55 373=1"),
    (order("B", "1="), "371=1 373=4"),
    (order(""), "371=11 373=4"),
    (order("B").replace("38=100", "38=+100"), "371=38 373=6"),
    (order("B", "126=20260615"), "371=126 373=6"),
    (order("B", "50=DESK"), "371=50"),
    (order("B", "40=2"), "371=40"),
    (order("B", "44=10"), "371=44"),
]


@pytest.mark.parametrize(("message", "answer"), FAULTS)
@pytest.mark.parametrize("settings", ["", "strict = true"])
def test_a_faulty_message_is_rejected_and_counted_2q_14b_14d_14f_14g_14h(settings, message, answer):
    client = logged_on(settings)
    client.ask(order("A"))
    assert client.answers(message, "35=1 112=X") == [f"35=3 45=3 {answer}", "35=0 112=X"]


@pytest.mark.parametrize(
    ("extra", "answer"),
    [
        ("5000=X", "371=5000 373=0"),
        ("112=X", "371=112 373=2"),
        ("386=2 336=A", "371=386"),
        ("78=1 80=100 79=A", "371=80"),
        ("15=", "371=15 373=4"),
    ],
)
def test_a_stray_tag_is_rejected_only_by_a_strict_port_14a_14c_14i_14j(client, strict, extra, answer):
    assert strict.answers(order("A", extra), order("B")) == [f"35=3 45=2 {answer}", "35=8 11=B"]
    assert client.answers(order("A", extra)) == ["35=8 11=A"]


def test_an_unlisted_value_is_the_ports_to_reject_unless_it_is_strict_14e(client, strict):
    assert strict.answers(order("A", "59=Z")) == ["35=3 45=2 371=59 373=5"]
    assert seen(client.ask(order("A", "59=Z")), 35, 150, 59) == ["35=8 150=8 59=Z"]


def test_each_ignored_tag_is_logged_once(client):
    client.ask(order("A", "65=B 5000=1"), order("B", "65=C"), order("C", "65=B 15=USD"))
    assert [text.partition(": ")[2] for text in client.logged("stray_tags")] == ["65, 5000", "15"]


def test_a_header_tag_in_the_body_is_rejected_even_after_the_same_tags_in_order(client):
    body = "21=1 55=AAPL 54=1 38=100 40=2 44=10"
    assert client.answers(f"35=D 50=X 11=A {body}", f"35=D 11=B 50=X {body}") == ["35=8 11=A", "35=3 45=3 371=50"]


@pytest.mark.parametrize("message", ["35=H 11=A 55=AAPL 54=1", "35=8 37=1", "35=U1 5000=X"])
def test_a_valid_type_that_the_port_does_not_take_gets_a_business_reject_2r(client, strict, message):
    for each in (client, strict):
        assert each.answers(message, "35=1 112=X") == ["35=j 45=2 380=3", "35=0 112=X"]


@pytest.mark.parametrize("reason", [4, 5])
def test_an_application_may_give_its_own_business_reject_14l_14m(client, reason):
    client.session.on_message = lambda message: client.session.reject_business(message, reason, "No")
    assert client.answers(order("A"), "35=1 112=X") == [f"35=j 45=2 380={reason}", "35=0 112=X"]


def test_a_reject_goes_back_along_the_route_that_the_message_came_by(client):
    assert seen(client.ask("35=1 115=FIRM 116=DESK"), 35, 128, 129) == ["35=3 128=FIRM 129=DESK"]


@pytest.mark.parametrize("reject", ["35=3 45=1 373=13 58=Why", "35=j 45=1 372=8 380=0 58=Why"])
def test_the_clients_reject_is_logged_and_not_answered_7(client, reject):
    assert client.answers(reject, "35=1 112=X") == ["35=0 112=X"]
    assert client.logged("client_reject") == ["the client rejected our message 1: 'Why'"]


# What is legal


def test_tags_may_come_in_any_order_within_header_and_body_2a_15(strict):
    strict.wire.send(framed(f"35=D 52={strict.now} 56=NQBX 49=ALFA 34=002 44=10 40=2 38=100 54=1 55=AAPL 21=1 11=A"))
    assert seen(strict.read(), 150, 11) == ["150=0 11=A"]


@pytest.mark.parametrize("data", ["a|b", "|10=000|8=FIX.4.2|9=5|", "|44=99|", "\xff\x00="])
def test_a_data_field_may_hold_any_bytes(client, strict, data):
    for each in (client, strict):
        reports = each.ask(*(order(name, f"354={len(data)} 355={data}") for name in "AB"))
        assert seen(reports, 150, 11, 44) == ["150=0 11=A 44=10.00", "150=0 11=B 44=10.00"]


def test_a_length_that_is_parted_from_its_data_counts_for_nothing(client):
    assert client.answers("35=D 354=900 11=A 355=x 21=1 55=AAPL 54=1 38=100 40=2 44=10") == ["35=8 11=A"]


def test_the_answers_are_the_same_wherever_the_reads_are_cut():
    def run(cuts):
        client = Client()
        data = b"".join(
            [
                client.encode(LOGON),
                client.encode(order("A", "354=7 355=|8=FIX|")),
                b"noise 58=x\x019=900\x018=F",
                client.encode("35=1 34=4 112=EARLY"),
                client.encode("35=0 34=3")[:-2] + b"x\x01",
                client.encode("35=1 34=3"),
                client.encode(f"{LOGON} 34=1 141=Y"),
                client.encode("35=5 34=2"),
            ]
        )
        edges = [0, *cuts(len(data)), len(data)]
        for start, end in pairwise(edges):
            client.wire.send(data[start:end])
        return len(data), client.wire.read()

    size, whole = run(lambda size: [])
    assert [codec.fields_of(frame)[35] for frame in codec.split(whole)] == b"A 8 2 3 0 A 5".split()
    assert run(lambda size: range(1, size))[1] == whole
    for cut in range(1, size):
        assert run(lambda size, cut=cut: [cut])[1] == whole, cut


# Timers


def test_a_heartbeat_follows_an_interval_of_saying_nothing_4a_5(client):
    assert client.after(29) == []
    assert client.answers("35=0") == []
    assert client.after(1) == ["35=0"]
    assert client.after(29) == []


def test_a_test_request_gets_its_id_back_4b(client):
    assert client.answers("35=1 112=ANYONE_THERE") == ["35=0 112=ANYONE THERE"]


def test_a_silent_client_is_tested_and_then_closed_6(client):
    assert [client.after(seconds) for seconds in (35, 1, 35)] == [["35=0"], ["35=1 112=TEST"], []]
    assert not client.wire.closed
    assert (client.after(1), client.wire.closed) == ([], True)


def test_an_answered_test_request_keeps_the_session_6(client):
    assert client.after(36) == ["35=1 112=TEST"]
    client.ask("35=0 112=TEST")
    assert (client.after(36), client.wire.closed) == (["35=1 112=TEST"], False)


def test_an_interval_of_zero_runs_no_timers():
    client = Client()
    client.ask("35=A 98=0 108=0")
    assert (client.after(3600), client.wire.closed) == ([], False)


# Logout


@pytest.mark.parametrize("sequence", [1, 2, 9])
def test_the_clients_logout_is_answered_at_once_whatever_its_number_13b(client, sequence):
    assert (client.answers(f"35=5 34={sequence}"), client.wire.closed) == (["35=5"], True)


@pytest.mark.parametrize("finish", [lambda client: client.answers("35=5"), lambda client: client.after(1)])
def test_our_logout_waits_briefly_for_its_reply_12_13a(client, finish):
    client.rig.exchange.run(lambda: client.rig.exchange.day.log_out_all("Closing", False))
    assert (seen(client.read(), 35, 58), client.wire.closed) == (["35=5 58=Closing"], False)
    assert (finish(client), client.wire.closed) == ([], True)
