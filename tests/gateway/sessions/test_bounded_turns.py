"""One message may ask for much work. It is done a part at a time, and other clients get turns in between."""

import asyncio
import socket

import pytest

from gateway.journal.stream import MAX_READ
from gateway.protocols.registry import protocols_with
from gateway.sessions.fix.resend import MAX_REISSUED
from gateway.sessions.fix.session import MAX_PLAYED, MAX_PLAYED_BYTES
from gateway.shell.connection import Connection
from specs.wire.fix import codec
from tests.drivers.registry import DRIVERS
from tests.drivers.shared.driver import Ticket
from tests.support.ouch5_bytes import enter
from tests.support.rig import VENUES, Rig, Wire, port_table, seen

pytestmark = pytest.mark.once

HELD = 4 * MAX_PLAYED
OPTIONS = '[[venue]]\nname = "BXOP"\nrules = "bx-options"\nsymbols = ["AAPL  270115C00150000"]\n'
FILL = "35=4 123=Y 36=3"


def behind_a_gap(texts, protocol="fix"):
    """A client that skipped number 2, and the gap fill that it owes."""
    driver = DRIVERS[protocol]
    ports = port_table("alfa", protocol, venue=driver.venue), port_table("beta", "fix", "BETA")
    alfa = Rig(*ports, venues=VENUES + OPTIONS * driver.is_options).fix("alfa")
    fill = alfa.encode(FILL)
    assert seen(alfa.ask(*texts), 35) == ["35=2"]
    return alfa, fill


def answers_by_turn(peer, data, is_read=False):
    peer.wire.send(data)
    totals = [peer.wire.output.count(b"\x0135=")]
    while peer.wire.wants_pump:
        assert peer.wire.is_read == is_read
        peer.wire.pump()
        totals.append(peer.wire.output.count(b"\x0135="))
    assert peer.wire.is_read
    return [after - before for before, after in zip([0, *totals], totals)]


def probes(count, padding=""):
    return [f"35=1 112={number}{padding}" for number in range(count)]


@pytest.mark.parametrize("protocol", protocols_with(session_layer="fix", role="orders"))
def test_held_orders_play_a_part_at_a_time_and_before_newer_ones(protocol):
    requests = [DRIVERS[protocol].enter(Ticket(number, True, 100, 10_000)) for number in range(HELD + 1)]
    *held, newer = (f"35={kind} {body.replace('|', ' ')}" for kind, body in requests)
    alfa, fill = behind_a_gap(held, protocol)
    assert max(answers_by_turn(alfa, fill + alfa.encode(newer))) <= MAX_PLAYED + 1
    assert seen(alfa.read(), 150, 11) == [f"150=0 11={number}" for number in range(HELD + 1)]


def test_long_held_messages_play_fewer_at_a_time():
    alfa, fill = behind_a_gap(probes(12, "x" * (MAX_PLAYED_BYTES // 4)))
    assert answers_by_turn(alfa, fill) == [4, 4, 4]


def test_held_messages_that_a_reset_passes_over_are_dropped_a_part_at_a_time():
    alfa, _ = behind_a_gap(probes(HELD))
    reset = alfa.encode(f"35=4 36={HELD + 4}")
    assert answers_by_turn(alfa, reset + alfa.encode("35=1 112=NEXT")) == [0, 0, 0, 1]


def test_a_client_whose_messages_are_being_played_is_not_taken_for_silent():
    alfa, fill = behind_a_gap(probes(HELD))
    alfa.wire.send(fill)
    while alfa.wire.wants_pump:
        alfa.rig.wait(20)
        alfa.wire.pump()
    assert seen(alfa.read(), 35, 112) == [f"35=0 112={number}" for number in range(HELD)]


def test_after_a_restart_the_messages_that_were_not_played_are_asked_for():
    alfa, fill = behind_a_gap(probes(HELD))
    alfa.wire.send(fill)
    alfa.rig.start()
    assert seen(alfa.log_on(), 35, 7) == ["35=A", f"35=2 7={3 + MAX_PLAYED}"]


def test_many_turns_with_a_backlog_ask_for_one_pump():
    alfa = Rig(port_table("alfa", "fix")).fix("alfa")
    for _ in range(20):
        alfa.ask(*["35=Z 58=x"] * 200)
    asked = []
    alfa.wire.pump_soon = lambda: asked.append(1)
    for text in ("35=2 7=1 16=0", "35=1 112=A", "35=1 112=B"):
        alfa.wire.send(alfa.encode(text))
    assert asked == [1]


def with_missed_copies(count):
    """The drop copy's client is away while one turn accepts `count` orders."""
    rig = Rig(port_table("alfa", "ouch5"), port_table("copy", "drop"))
    copy = rig.fix("copy")
    copy.wire.drop()
    alfa = rig.soup("alfa")
    alfa.ask(*(enter(number) for number in range(1, count + 1)))
    return alfa, copy


@pytest.mark.parametrize("is_logged_on", [False, True])
def test_missed_reports_are_made_ready_a_part_at_a_time_before_a_reset(is_logged_on):
    count = 2 * MAX_REISSUED + MAX_READ
    alfa, copy = with_missed_copies(count)
    if is_logged_on:
        copy.log_on()
    else:
        copy.wire = Wire(copy.rig, "copy")
    copy.sequence = 1
    copy.wire.send(copy.encode("35=A 98=0 108=0 141=Y"))
    assert copy.wire.output == b""
    assert copy.wire.link.reissue.count < MAX_REISSUED + MAX_READ
    alfa.ask(enter(count + 1))
    copy.rig.wait(31)
    # A client that is logged on first gets the new report and a heartbeat, under the old numbers.
    logon, *reports = copy.read()[2 * is_logged_on :]
    assert seen([logon], 35, 34) == ["35=A 34=1"]
    assert seen(reports, 34, 97, 37) == [f"34={number + 1} 97=Y 37={number}" for number in range(1, count + 2)]
    assert seen(copy.ask("35=1 112=X"), 35, 34) == [f"35=0 34={count + 3}"]


def test_a_restart_while_a_reset_waits_loses_no_report():
    count = MAX_REISSUED + MAX_READ
    _, copy = with_missed_copies(count)
    copy.wire, copy.sequence = Wire(copy.rig, "copy"), 1
    copy.wire.send(copy.encode("35=A 98=0 108=0 141=Y"))
    copy.rig.start()
    copy.sequence = 1
    assert seen(copy.log_on("141=Y"), 35) == ["35=A"] + ["35=8"] * count


def test_a_long_record_is_read_once_and_sent_again_in_pieces():
    count = 4 * MAX_READ
    _, copy = with_missed_copies(count)
    copy.log_on()
    stream = copy.rig.exchange.ports["copy"].session.stream
    assert max(answers_by_turn(copy, copy.encode("35=2 7=2 16=0"), is_read=True)) <= MAX_READ + 1
    assert seen(copy.read(), 37)[:count] == [f"37={number}" for number in range(1, count + 1)]
    splits = []
    for sequence in range(2, 12):
        stream.read(sequence, lambda chunk: splits.append(chunk) or codec.split(chunk))
    assert len(splits) == 1


class NoPolling:
    def before_turn(self):
        pass

    after_turn = before_turn


def test_on_a_socket_each_pass_of_the_loop_is_bounded_and_all_is_answered():
    rig = Rig(port_table("alfa", "fix"))
    alfa = rig.fix("alfa")
    alfa.wire.drop()
    logon = alfa.encode("35=A 98=0 108=30")
    fill = alfa.encode("35=4 123=Y 36=4")
    held, newer = (b"".join(map(alfa.encode, probes(count))) for count in (2 * HELD, HELD))
    port = rig.exchange.ports["alfa"]

    async def sent_by_pass():
        loop, counts = asyncio.get_running_loop(), []
        with socket.create_server(("127.0.0.1", 0)) as server, socket.create_connection(server.getsockname()) as client:
            connection = Connection(rig.exchange, port.settings.listener, 4096, NoPolling())
            transport, _ = await loop.connect_accepted_socket(lambda: connection, server.accept()[0])
            client.setblocking(False)
            sending = asyncio.ensure_future(loop.sock_sendall(client, logon + held + fill + newer))
            deadline_s = loop.time() + 30
            while port.session.next_inbound < alfa.sequence and loop.time() < deadline_s:
                before = port.session.messages_sent
                await asyncio.sleep(0)
                counts.append(port.session.messages_sent - before)
            await sending
            transport.abort()
            await asyncio.sleep(0)
        return counts

    counts = asyncio.run(sent_by_pass())
    assert sum(counts) == 2 + 3 * HELD
    assert max(counts) <= 2 * MAX_PLAYED
