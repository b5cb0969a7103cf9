"""Each limit, just under it and far over it. What is far over runs under a cap on memory and time."""

import http.client
from contextlib import closing
from urllib.parse import urlsplit

import pytest

from specs.wire.fix import codec
from tests.support import ouch5_bytes
from tests.support.limits import MEBIBYTE, capped, limited, refusals
from tests.support.raw_soup import login_request, packet
from tests.support.rig import VENUES, FixPeer, Wire, kinds, port_table, seen
from tests.support.server import TIMEOUT_S, running_server

READ_BYTES = 48 << 10


def soup_login(rig, host="127.0.0.1", password="secret"):
    """The type of the answer, and its code if it is a rejection."""
    wire = Wire(rig, "beta")
    wire.link.peer = f"{host}:1"
    wire.send(login_request("BETA", password, sequence=0))
    answer = wire.read()
    wire.drop()
    return answer[2:] if answer[2:3] == b"J" else answer[2:3]


def fix_login(rig, peer, host):
    wire = Wire(rig, peer.name)
    wire.link.peer = f"{host}:1"
    wire.send(peer.encode("35=A 98=0 108=30"))
    answer = wire.read()
    wire.drop()
    return b"35=A" in answer


def padded(sequence, body_bytes):
    """A TestRequest from alfa with a body of exactly that size."""
    head = b"35=1\x0149=ALFA\x0156=NQBX\x0134=%d\x0152=20260615-14:00:00\x01112=" % sequence
    return codec.frame(head.ljust(body_bytes - 1, b"x") + b"\x01")


# Message size


@pytest.mark.parametrize(("body_bytes", "answers"), [(65_536, ["35=0"]), (65_537, [])])
def test_a_fix_body_may_be_65536_bytes(body_bytes, answers):
    rig = limited()
    alfa = rig.fix("alfa")
    alfa.wire.send(padded(2, body_bytes))
    assert (seen(alfa.read(), 35), len(refusals(rig, "BodyLength"))) == (answers, 1 - len(answers))


def test_a_huge_fix_message_is_dropped_as_it_comes_and_the_session_goes_on():
    rig = limited()
    alfa = rig.fix("alfa")
    with capped():
        alfa.wire.send(b"8=FIX.4.2\x019=%d\x0135=1\x01112=" % (200 * READ_BYTES))
        for _ in range(200):
            alfa.wire.send(b"x" * READ_BYTES)
    assert len(refusals(rig, "BodyLength")) == 1
    assert seen(alfa.order("A", 1, 100, "10.00"), 150) == ["150=0"]


def test_a_huge_logon_is_refused_at_its_length():
    rig = limited()
    wire = Wire(rig, "alfa")
    with capped():
        wire.send(b"8=FIX.4.2\x019=2000000000\x0135=A\x01")
    assert wire.closed
    assert refusals(rig, "BodyLength")


def test_the_longest_soup_packet_is_taken():
    beta = limited().soup("beta")
    beta.wire.send(packet(b"+", bytes(65_534)))
    assert kinds(beta.ask(ouch5_bytes.enter(1))) == b"A"


@pytest.mark.parametrize("is_logged_in", [False, True])
def test_an_endless_soup_message_ends_the_connection_within_one_packet(is_logged_in):
    rig = limited()
    wire = rig.soup("beta").wire if is_logged_in else Wire(rig, "beta")
    with capped():
        wire.send(b"\xff\xff" + (b"U" if is_logged_in else b"L"))
        for _ in range(2):
            wire.send(b"\xff" * READ_BYTES)
        assert wire.closed
        for _ in range(200):
            wire.send(b"\xff" * READ_BYTES)
    assert [notice.level for notice in rig.notices].count("warning") == 1


# Connections and logins


def test_the_last_connection_allowed_can_trade():
    rig = limited()
    idle = [Wire(rig, "beta") for _ in range(4095)]
    assert seen(rig.fix("alfa").order("A", 1, 100, "10.00"), 150) == ["150=0"]
    assert not any(wire.closed for wire in idle) and not refusals(rig)


def test_connections_over_the_limit_are_closed_at_once_until_one_leaves():
    rig = limited("connections = 2")
    alfa, idle = rig.fix("alfa"), Wire(rig, "beta")
    with capped():
        for _ in range(2000):
            wire = Wire(rig, "beta")
            assert wire.closed
            wire.drop()
            wire.link = None  # the rig's own cycle
    assert 0 < len(refusals(rig, "limits.connections")) <= 20
    assert seen(alfa.order("A", 1, 100, "10.00"), 150) == ["150=0"]
    idle.drop()
    assert soup_login(rig) == b"A"


def test_a_login_may_take_30_seconds():
    rig = limited()
    wire = Wire(rig, "beta")
    rig.wait(29.99)
    wire.send(login_request("BETA"))
    rig.wait(1)
    assert (wire.read()[2:3], wire.closed, refusals(rig)) == (b"A", False, [])


@pytest.mark.parametrize(
    ("port", "stalling"), [("alfa", padded(1, 5000)), ("beta", packet(b"+") * 1000)], ids=["fix", "soup"]
)
def test_a_trickle_does_not_put_off_the_time_to_log_in(port, stalling):
    rig = limited()
    wire, open_s = Wire(rig, port), 0
    with capped():
        for at in range(1000):
            wire.send(stalling[at : at + 1])
            rig.wait(1)
            open_s += not wire.closed
    assert (open_s, len(refusals(rig, "limits.login_wait_s"))) == (30, 1)


def test_nine_wrong_passwords_do_not_bar_the_right_one():
    rig = limited()
    assert [soup_login(rig, password="wrong") for _ in range(9)] == [b"JA"] * 9
    assert (soup_login(rig), refusals(rig)) == (b"A", [])


def test_guessing_bars_that_address_alone_for_the_rest_of_the_minute():
    rig = limited()
    with capped():
        assert {soup_login(rig, password=f"guess{number}") for number in range(500)} == {b"JA"}
    assert [notice.code for notice in rig.notices].count("login_refused") == 10
    assert refusals(rig, "limits.failed_logins")
    rig.wait(59)
    assert (soup_login(rig), soup_login(rig, "127.0.0.2")) == (b"JA", b"A")
    rig.wait(1)
    assert soup_login(rig) == b"A"


@pytest.mark.parametrize("host", ["10.1.0.0", "10.1.255.255", "[::ffff:10.1.0.9]", "[::1]"])
def test_allow_from_admits_its_addresses_to_their_edges(host):
    rig = limited(settings='allow_from = ["10.1.0.0/16", "::1"]')
    assert (soup_login(rig, host), fix_login(rig, FixPeer(rig, "alfa"), host)) == (b"A", True)


def test_allow_from_refuses_a_crowd_of_others_and_spends_none_of_the_ports_numbers():
    rig = limited(settings='allow_from = ["10.1.0.0/16"]')
    with capped():
        for host in ["10.0.255.255", "[::1]", *(f"10.2.0.{number}" for number in range(100))]:
            assert (soup_login(rig, host), fix_login(rig, FixPeer(rig, "alfa"), host)) == (b"JA", False)
    assert {notice.port for notice in rig.notices if "allow_from" in notice.text} == {"alfa", "beta"}
    assert fix_login(rig, FixPeer(rig, "alfa"), "10.1.0.1")


# Gaps and resends


def test_a_gap_may_hold_all_its_bytes_and_gives_them_back_when_it_is_filled():
    rig = limited(f"gap_bytes = {10 * len(padded(3, 1000))}")
    alfa = rig.fix("alfa")
    for missing in (2, 13):
        alfa.wire.send(b"".join(padded(missing + ahead, 1000) for ahead in range(1, 11)))
        assert seen(alfa.read(), 35, 7) == [f"35=2 7={missing}"]
        alfa.wire.send(padded(missing, 100))
        assert seen(alfa.read(), 35) == ["35=0"] * 11
    assert not refusals(rig)


def test_a_flood_behind_a_gap_ends_the_session_which_can_then_recover():
    rig = limited("gap_bytes = 200000")
    alfa = rig.fix("alfa")
    flood = [padded(sequence, 20_000) for sequence in range(3, 300)]
    with capped():
        for message in flood:
            alfa.wire.send(message)
    assert (seen(alfa.read(), 35), alfa.wire.closed) == (["35=2", "35=5"], True)
    assert len(refusals(rig, "limits.gap_bytes")) == 1
    alfa.log_on()
    assert seen(alfa.order("A", 1, 100, "10.00"), 150) == ["150=0"]


def test_a_hundred_resend_requests_each_second_are_answered():
    rig = limited()
    alfa = rig.fix("alfa")
    alfa.order("A", 1, 100, "10.00")
    for _ in range(2):
        assert seen(alfa.ask(*["35=2 7=2 16=2"] * 100), 43, 11) == ["43=Y 11=A"] * 100
        rig.wait(1)
    assert not refusals(rig)


def test_a_resend_storm_is_logged_out_after_a_hundred():
    rig = limited()
    alfa = rig.fix("alfa")
    alfa.order("A", 1, 100, "10.00")
    storm = b"".join(alfa.encode("35=2 7=2 16=2") for _ in range(2000))
    with capped():
        alfa.wire.send(storm)
    assert (seen(alfa.read(), 35), alfa.wire.closed) == (["35=8"] * 100 + ["35=5"], True)
    assert len(refusals(rig, "limits.resend_requests")) == 1


def test_resend_requests_cannot_pile_up_for_a_client_that_does_not_read():
    rig = limited("resend_requests = 5")
    alfa = rig.fix("alfa")
    alfa.wire.link.paused = True
    with capped():
        for _ in range(200):
            alfa.ask("35=2 7=1 16=0")
            rig.wait(1)
    assert alfa.wire.closed
    assert len(refusals(rig, "limits.resend_requests")) == 1


# Output that waits


def stop_reading(wire):
    wire.read()
    wire.link.paused = True  # as the shell marks a socket whose buffer is full


def read_again(rig, wire):
    wire.link.paused = False
    rig.exchange.pump(wire.link)


ACCEPTED_BYTES = len(packet(b"S", ouch5_bytes.accepted(1)))


def test_a_backlog_at_the_limit_waits_for_as_long_as_it_takes():
    rig = limited(f"backlog_bytes = {20 * ACCEPTED_BYTES}")
    beta = rig.soup("beta")
    stop_reading(beta.wire)
    assert beta.ask(*map(ouch5_bytes.enter, range(1, 21))) == []
    rig.wait(10)
    assert beta.wire.is_read
    read_again(rig, beta.wire)
    assert (kinds(beta.read()), refusals(rig)) == (b"A" * 20, [])


def test_a_client_over_its_backlog_is_not_read_from_until_it_catches_up():
    rig = limited(f"backlog_bytes = {20 * ACCEPTED_BYTES}")
    beta = rig.soup("beta")
    stop_reading(beta.wire)
    beta.ask(*map(ouch5_bytes.enter, range(1, 22)))
    rig.wait(4.9)
    assert not beta.wire.is_read
    read_again(rig, beta.wire)
    assert kinds(beta.read()) == b"A" * 21
    rig.wait(1)
    assert (beta.wire.is_read, beta.wire.closed) == (True, False)


@pytest.mark.parametrize("slow", ["alfa", "beta"])
def test_a_client_that_never_reads_is_cut_off_and_recovers_every_fill(slow):
    rig = limited("backlog_bytes = 500")
    alfa, beta = rig.fix("alfa"), rig.soup("beta")
    if slow == "alfa":
        alfa.order("A", 1, 200, "10.00")
        wire, hits = alfa.wire, [packet(b"U", ouch5_bytes.enter(number, "S", 1)) for number in range(1, 201)]
    else:
        beta.ask(ouch5_bytes.enter(1, "B", 200))
        wire, hits = beta.wire, [alfa.encode(f"35=D 11={n} 21=1 55=AAPL 54=2 38=1 40=2 44=10") for n in range(200)]
    other = beta.wire if slow == "alfa" else alfa.wire
    stop_reading(wire)
    with capped():
        for hit in hits:
            other.send(hit)
            assert other.read()
        rig.wait(5)
    assert (wire.is_read, wire.closed, wire.output, other.closed) == (False, True, b"", False)
    assert [notice.port for notice in refusals(rig, "limits.backlog_bytes")] == [slow]
    if slow == "alfa":
        alfa.log_on()
        assert seen(alfa.ask("35=2 7=3 16=202"), 14) == [f"14={filled}" for filled in range(1, 201)]
    else:
        beta.log_in(1)
        assert kinds(beta.read()) == b"SA" + b"E" * 200


# The control API


def test_a_control_request_may_be_a_mebibyte_and_a_huge_one_is_refused_unread(tmp_path):
    def post(body, headers):
        with closing(http.client.HTTPConnection(urlsplit(server.url).netloc, timeout=TIMEOUT_S)) as connection:
            connection.putrequest("POST", "/clock/advance")
            for name, value in headers.items():
                connection.putheader(name, value)
            connection.endheaders(body)
            return connection.getresponse().status

    with running_server(tmp_path, VENUES + port_table("alfa", "fix")) as server:
        assert post(b'{"ms": 1}'.ljust(MEBIBYTE), {"Content-Length": MEBIBYTE}) == 200
        # No body follows, so an answer shows that none was waited for or held.
        assert post(b"", {"Content-Length": MEBIBYTE + 1}) == 413
        assert post(b"", {"Content-Length": 10**12}) == 413
        assert post(b"%x\r\n" % 10**12, {"Transfer-Encoding": "chunked"}) == 413
        assert [record["event"] for record in server.records()].count("limit") == 3
