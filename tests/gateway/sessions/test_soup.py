"""The SoupBinTCP session, in bytes over a real socket."""

import pytest

from specs.wire import soup
from tests.support.firms import firms_fixtures
from tests.support.ouch5_bytes import (
    accepted,
    cancel,
    canceled,
    enter,
    executed,
    masked,
    query_response,
    replace,
    system_event,
    tag,
)
from tests.support.raw_soup import login_request, packet
from tests.support.rig import Rig, Wire, port_table

firms_server, firms = firms_fixtures()


@pytest.fixture
def day(firms):
    """The session's name and its four messages, with nobody logged in."""
    connection = firms.raw()
    name, _ = connection.login("ALFA1")
    connection.send(enter(1), enter(2), cancel(1))
    messages = [connection.receive() for _ in range(4)]
    connection.drop()
    return name, messages


def test_a_first_login_starts_at_one_with_the_start_of_day(firms):
    connection = firms.raw()
    connection.write(login_request("ALFA1"))
    answer = connection.read()
    assert (answer[:3], answer[13:]) == (b"\x00\x1fA", b"1".rjust(20))
    assert answer[3:13].strip().rjust(10) == answer[3:13] != b" " * 10
    assert masked(connection.receive()) == system_event("S")


@pytest.mark.parametrize(
    "payload",
    [
        b"alfa1 " + b"SECRET    " + b" " * 10 + b"1".rjust(20),
        b"ALFA1 " + b"secret    " + b" " * 10 + b"1".ljust(20),
        b" ALFA1" + b"    secret" + b" " * 10 + b"1".zfill(20),
        b"ALFA1 " + b"secret    " + b" " * 10 + b"1".rjust(20) + b"15000",
    ],
)
def test_a_login_may_have_any_case_any_padding_and_a_timeout(firms, payload):
    connection = firms.raw()
    connection.write(packet(b"L", payload))
    assert connection.read()[2:3] == b"A"


@pytest.mark.parametrize(
    ("login", "reason"),
    [
        (login_request("NOBODY"), b"A"),
        (login_request("ALFA1", password="wrong"), b"A"),
        (login_request("ALFA1", password=""), b"A"),
        (login_request("ALFA1", session="OTHER"), b"S"),
    ],
)
def test_a_bad_login_is_rejected_and_closed(firms, login, reason):
    connection = firms.raw()
    connection.write(login + packet(b"U", enter(1)))
    assert connection.read_to_end() == [b"\x00\x02J" + reason]
    assert firms.book("bids") == []


def test_a_second_login_to_a_busy_account_is_rejected_and_the_first_goes_on(firms):
    first, second = firms.ouch(), firms.raw()
    second.write(login_request("ALFA1"))
    assert second.read_to_end() == [b"\x00\x02JS"]
    assert first.answers(enter(1)) == [accepted(1)]


@pytest.mark.parametrize("first", [packet(b"U", enter(1)), packet(b"L", b"short"), packet(b"?"), b"\x00\x00"])
def test_anything_but_a_login_first_ends_the_connection(firms, first):
    connection = firms.raw()
    connection.write(first)
    assert [answer for answer in connection.read_to_end() if answer[2:3] != b"J"] == []
    assert firms.book("bids") == []


@pytest.mark.parametrize("stray", [login_request("ALFA1"), packet(b"S", b"x"), packet(b"?"), b"\x00\x00"])
def test_a_packet_that_a_client_may_not_send_ends_the_connection_after_earlier_answers(firms, stray):
    connection = firms.ouch()
    connection.write(packet(b"U", enter(1)) + stray + packet(b"U", enter(2)))
    assert [masked(answer[3:]) for answer in connection.read_to_end()] == [accepted(1)]


def test_debug_packets_and_heartbeats_are_ignored_and_not_counted(firms):
    connection = firms.raw()
    connection.write(packet(b"+", b"hello"))
    assert connection.login("ALFA1", sequence=2)[1] == 2
    connection.write(packet(b"R") + packet(b"+") + packet(b"O"))
    assert connection.read_to_end() == []
    assert firms.raw().login("ALFA1", sequence=0)[1] == 2


@pytest.mark.parametrize("first", [1, 2, 4, 5])
def test_a_replay_gives_the_same_bytes_from_any_number_then_live_ones(firms, day, first):
    name, messages = day
    connection = firms.raw()
    assert connection.login("ALFA1", session=name, sequence=first) == (name, first)
    connection.send(enter(3))
    *replayed, live = connection.news()
    assert (replayed, masked(live)) == (messages[first - 1 :], accepted(3))


@pytest.mark.parametrize("sequence", [0, "", 6, 10**20 - 1])
def test_zero_blank_or_a_number_too_high_starts_after_the_last_message(firms, day, sequence):
    connection = firms.raw()
    assert connection.login("ALFA1", sequence=sequence)[1] == 5
    assert connection.news() == []


def test_a_fill_made_while_away_is_in_the_replay(firms, day):
    firms.ouch("beta-ouch5").answers(enter(1, "S"))
    connection = firms.raw()
    connection.login("ALFA1", sequence=5)
    assert connection.answers() == [executed(2)]


def test_live_messages_wait_behind_a_long_replay(firms):
    connection = firms.ouch()
    count = 5000
    connection.answers(*(enter(number, tif="3") for number in range(1, count)))
    connection.drop()
    again = firms.raw()
    again.write(login_request("ALFA1", sequence=2) + packet(b"U", enter(count)))
    again.read()
    messages = [again.receive() for _ in range(count + 1)]
    assert [int.from_bytes(message[9:13]) for message in messages if message[:1] == b"A"] == [*range(1, count + 1)]


def test_a_replay_survives_a_crash(firms, day):
    name, messages = day
    firms.server.kill()
    firms.server.restart()
    connection = firms.raw()
    assert connection.login("ALFA1", session=name) == (name, 1)
    assert connection.news() == messages


def test_the_end_of_the_day_ends_the_session_for_good(firms):
    connection = firms.raw()
    name, _ = connection.login("ALFA1", sequence=0)
    connection.answers(enter(1))
    firms.request("POST", "/day/next", {})
    *news, last = connection.read_to_end()
    assert sorted(masked(answer[3:]) for answer in news) == [canceled(1, reason="T"), system_event("E")]
    assert last == b"\x00\x01Z"

    stale = firms.raw()
    stale.write(login_request("ALFA1", session=name))
    assert stale.read_to_end() == [b"\x00\x02JS"]
    fresh = firms.raw()
    assert fresh.login("ALFA1")[0] != name
    assert fresh.answers(b"Q") == [system_event("S"), query_response(1)]


# From here on the exchange runs in this process, where the test owns the time and each read.


@pytest.fixture
def wire():
    rig = Rig(port_table("alfa", "ouch5"))
    wire = Wire(rig, "alfa")
    wire.wait = rig.wait
    return wire


def test_a_heartbeat_follows_each_second_in_which_nothing_was_sent(wire):
    wire.send(login_request("ALFA", sequence=0))
    wire.wait(0.9)
    wire.send(packet(b"U", b"Q"))
    assert len(wire.read()) == 33 + 16
    heard = []
    for _ in range(4):
        wire.wait(0.6)
        heard.append(wire.read())
    assert heard == [b"", b"\x00\x01H", b"", b"\x00\x01H"]


@pytest.mark.parametrize(("timeout_ms", "limit_s"), [("", 15), (500, 0.5), (60_000, 60)])
@pytest.mark.parametrize("sign_of_life", [packet(b"R"), packet(b"+"), packet(b"U", b"Q")])
def test_a_client_is_dropped_once_it_has_been_silent_for_the_timeout(wire, timeout_ms, limit_s, sign_of_life):
    wire.send(login_request("ALFA", timeout_ms=timeout_ms))
    wire.wait(limit_s - 0.1)
    wire.send(sign_of_life)
    wire.wait(limit_s - 0.1)
    assert not wire.closed
    wire.wait(0.2)
    wire.read()
    assert wire.closed


def test_a_connection_has_thirty_seconds_to_log_in_and_hears_nothing_meanwhile(wire):
    wire.wait(29.9)
    assert not wire.closed
    wire.wait(0.2)
    assert (wire.closed, wire.read()) == (True, b"")


def test_the_answers_are_the_same_wherever_the_stream_is_cut():
    requests = [enter(1, "S", tags=tag(2, b"ALFA")), enter(2, quantity=40), replace(1, 3), cancel(3), b"Q"]
    stream = packet(b"+", b"hello") + login_request("ALFA") + packet(b"R")
    stream += b"".join(packet(b"U", request) for request in requests) + packet(b"O")

    def answers(pieces):
        wire = Wire(Rig(port_table("alfa", "ouch5")), "alfa")
        for piece in pieces:
            wire.send(piece)
        return wire.read(), wire.closed

    whole = answers([stream])
    assert (bytes(answer[3] for answer in soup.split(whole[0])[1:]), whole[1]) == (b"SAAEEUCQ", True)
    assert answers([bytes([byte]) for byte in stream]) == whole
    for cut in range(1, len(stream)):
        assert answers([stream[:cut], stream[cut:]]) == whole, cut
