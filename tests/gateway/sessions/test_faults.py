import pytest

from gateway.errors import UserError
from specs.wire.fix import codec
from tests.support import ouch5_bytes as ouch
from tests.support.feed import MoldClient, feed_ports
from tests.support.raw_soup import packet
from tests.support.rig import ControlledRig, kinds, port_table, seen

PORTS = (port_table("fix", "fix"), port_table("ouch", "ouch5"), feed_ports())


@pytest.fixture
def rig():
    return ControlledRig(*PORTS)


def fault(rig, port, **keys):
    return rig.request("PUT", f"/ports/{port}/faults", keys)


def bid(peer, *client_ids):
    return [report for client_id in client_ids for report in peer.order(client_id, 1, 100, "10.00")]


def test_dropped_reports_leave_a_gap_that_a_resend_fills(rig):
    peer = rig.fix("fix")
    fault(rig, "fix", drop_next=2)
    assert seen(bid(peer, "A", "B", "C"), 34, 11) == ["34=4 11=C"]
    fault(rig, "fix", drop_next=1)
    assert seen(peer.ask("35=2 7=2 16=3"), 34, 43, 11) == ["34=2 43=Y 11=A", "34=3 43=Y 11=B"]
    assert rig.request("GET", "/faults")["fix"]["drop_next"] == 1


def test_a_dropped_report_is_still_delivered_to_a_client_that_resets_its_numbers(rig):
    peer = rig.fix("fix")
    fault(rig, "fix", drop_next=1)
    assert bid(peer, "A") == []
    peer.wire.drop()
    peer.sequence = 1
    assert seen(peer.log_on("141=Y"), 35, 97, 11) == ["35=A", "35=8 97=Y 11=A"]


def test_a_duplicate_has_the_same_number_and_says_so(rig):
    peer = rig.fix("fix")
    fault(rig, "fix", duplicate_next=1)
    assert seen(bid(peer, "A", "B"), 34, 43, 11) == ["34=2 11=A", "34=2 43=Y 11=A", "34=3 11=B"]


def test_a_corrupted_report_has_a_wrong_checksum_and_its_resend_a_right_one(rig):
    peer = rig.fix("fix")
    fault(rig, "fix", corrupt_next=1)
    sound = []
    for request in ("35=D 11=A 21=1 55=AAPL 54=1 38=100 40=2 44=10", "35=2 7=2 16=0"):
        peer.wire.send(peer.encode(request))
        (frame,) = codec.split(peer.wire.read())
        sound.append(int(frame[-4:-1]) == sum(frame[:-7]) % 256)
    assert sound == [False, True]


@pytest.mark.parametrize("key", ["drop_next", "corrupt_next", "duplicate_next", "delay_ms", "jitter_ms"])
def test_the_journal_holds_the_same_messages_as_with_no_fault(key):
    days = []
    for count in (0, 2):
        rig = ControlledRig(*PORTS)
        peer = rig.fix("fix")
        fault(rig, "fix", **{key: count})
        heard = bid(peer, "A", "B", "C")
        rig.start()
        peer.log_on()
        days.append((heard, peer.ask("35=2 7=1 16=0")))
    (plain, plain_resend), (spoiled, spoiled_resend) = days
    assert spoiled != plain
    assert spoiled_resend == plain_resend
    assert [message[11] for message in plain_resend if message[35] == "8"] == ["A", "B", "C"]


def test_a_delay_ends_on_time_and_asks_to_be_woken(rig):
    alarms, peer = [], rig.fix("fix")
    rig.exchange.turns.wake_in = alarms.append
    fault(rig, "fix", delay_ms=250)
    assert (bid(peer, "A"), alarms) == ([], [0.25])
    rig.wait(0.249)
    assert peer.read() == []
    rig.wait(0.001)
    assert seen(peer.read(), 11) == ["11=A"]


def test_clearing_a_delay_sends_what_it_held(rig):
    peer = rig.fix("fix")
    fault(rig, "fix", delay_ms=60_000)
    assert bid(peer, "A", "B") == []
    rig.request("DELETE", "/ports/fix/faults")
    assert seen(peer.read() + bid(peer, "C"), 11) == ["11=A", "11=B", "11=C"]


def arrivals(seed, heartbeats=0):
    """The millisecond at which each of eight reports arrives."""
    rig = ControlledRig(*PORTS)
    peer = rig.fix("fix")
    fault(rig, "fix", delay_ms=5, jitter_ms=40, seed=seed)
    peer.ask(*["35=1 112=PING"] * heartbeats)
    bid(peer, *"ABCDEFGH")
    times = {}
    for elapsed_ms in range(1, 46):
        rig.wait(0.001)
        times |= {message[11]: elapsed_ms for message in peer.read() if 11 in message}
    return times


def test_jitter_keeps_the_order_and_repeats_by_seed_whatever_heartbeats_come_between():
    times = arrivals(1)
    assert list(times) == list("ABCDEFGH")
    assert len(set(times.values())) > 1 and min(times.values()) >= 5
    assert times == arrivals(1, heartbeats=3) != arrivals(2)


def test_heartbeats_stop_and_start_again_on_both_session_layers(rig):
    fix, soup = rig.fix("fix"), rig.soup("ouch")
    soup.read()
    for stopped in (True, False):
        for port in ("fix", "ouch"):
            fault(rig, port, stop_heartbeats=stopped)
        for _ in range(3):
            soup.wire.send(packet(b"R"))
            fix.wire.send(fix.encode("35=0"))
            rig.wait(10)
        assert seen(fix.ask("35=1 112=PING"), 35, 112) == ([] if stopped else ["35=0", "35=0 112=PING"])
        assert soup.wire.read() == (b"" if stopped else packet(b"H") * 3)


def test_logins_are_refused_until_the_fault_is_cleared(rig):
    for port in ("fix", "ouch"):
        fault(rig, port, refuse_logins=True)
    fix, soup = rig.fix("fix"), rig.soup("ouch")
    assert (fix.wire.closed, soup.wire.closed, soup.wire.read()) == (True, True, packet(b"J", b"S"))
    fault(rig, "fix", refuse_logins=False)
    assert seen(fix.log_on(), 35, 34, 7) == ["35=A 34=1", "35=2 34=2 7=1"]


def test_a_rejected_order_is_explained_and_the_next_is_accepted(rig):
    peer = rig.fix("fix")
    fault(rig, "fix", reject_next=1)
    assert seen(bid(peer, "A", "B"), 11, 150) == ["11=A 150=8", "11=B 150=0"]
    assert "fault" in rig.explain("A")[0]["steps"][-1]["text"]


def test_soup_closes_after_the_last_withheld_message_and_replays_them_all(rig):
    peer = rig.soup("ouch")
    fault(rig, "ouch", withhold_next=2)
    assert (peer.ask(ouch.enter(1)), peer.wire.closed) == ([], False)
    assert (peer.ask(ouch.enter(2), ouch.enter(3)), peer.wire.closed) == ([], True)
    peer.wire.drop()
    assert kinds(rig.soup("ouch", 1).read()) == b"SAAA"


def test_clearing_a_half_spent_withhold_closes_the_connection(rig):
    peer = rig.soup("ouch")
    fault(rig, "ouch", withhold_next=5)
    peer.ask(ouch.enter(1))
    rig.request("DELETE", "/ports/ouch/faults")
    assert (peer.read(), peer.wire.closed) == ([], True)


def test_dropped_datagrams_are_recovered_by_a_request(rig):
    client = MoldClient(lambda request: rig.exchange.rerequest("bxfeed", request))
    rig.exchange.turns.on_datagram = lambda _, datagram: client.receive(datagram)
    peer = rig.fix("fix")
    bid(peer, "A")
    known, requests = len(client.messages), client.requests
    fault(rig, "bxfeed", drop_packets=2)
    bid(peer, "B", "C")
    assert len(client.messages) == known
    rig.wait(1)
    assert (kinds(client.messages[known:]), client.requests) == (b"AA", requests + 1)
    assert client.messages == rig.soup("bxfeed", 1).read()


@pytest.mark.parametrize(
    ("port", "key"),
    [("ouch", "drop_next"), ("fix", "withhold_next"), ("fix", "drop_packets"), ("bxfeed", "reject_next")],
)
def test_a_fault_that_the_port_cannot_have_is_refused_whole(rig, port, key):
    with pytest.raises(UserError, match=f"{key}: {port} speaks"):
        fault(rig, port, delay_ms=1, **{key: 1})
    assert rig.request("GET", "/faults") == {}


def test_faults_outlast_the_day_but_not_a_reset(rig):
    fault(rig, "fix", reject_next=2)
    rig.request("POST", "/day/next")
    assert seen(bid(rig.fix("fix"), "A"), 150) == ["150=8"]
    rig.request("POST", "/reset")
    assert seen(bid(rig.fix("fix"), "A"), 150) == ["150=0"]
