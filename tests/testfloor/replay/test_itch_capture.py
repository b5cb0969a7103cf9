import gzip
import struct
import sys

import pytest

from gateway.errors import UserError
from specs.wire import mold, soup
from tests.support.replay import add, recorded, shared_file

SERVER, CLIENT = bytes([10, 0, 0, 1]), bytes([10, 0, 0, 2])


@pytest.fixture
def file(tmp_path):
    pytest.importorskip("dpkt")
    return tmp_path / "day.pcap"


def order(number, stock="AAPL"):
    return add(number, "B", 100, 100000, stock)[2:]


def ip(protocol, body):
    return struct.pack(">BxH5xB2x4s4s", 0x45, 20 + len(body), protocol, SERVER, CLIENT) + body


def udp(data, port=26400):
    return ip(17, struct.pack(">HHH2x", 1, port, 8 + len(data)) + data)


def tcp(sequence, data=b"", flags=0x10, port=5000):
    return ip(6, struct.pack(">HHI4xBB6x", 9000, port, sequence % 2**32, 0x50, flags) + data)


def molded(*numbers, session="DAY", port=26400):
    return udp(mold.packet(session, numbers[0], [order(number) for number in numbers]), port)


def sequenced(*numbers):
    return b"".join(soup.packet(soup.SEQUENCED, order(number)) for number in numbers)


ETHERNET = bytes(12) + b"\x08\0"


def pcap(packets, link_type=1, header=ETHERNET, order="<"):
    frames = [header + packet for packet in packets]
    records = [struct.pack(order + "8xII", len(frame), len(frame)) + frame for frame in frames]
    return struct.pack(order + "IHH8xII", 0xA1B2C3D4, 2, 4, 65535, link_type) + b"".join(records)


def block(kind, body, order):
    body += bytes(-len(body) % 4)
    return struct.pack(order + "II", kind, len(body) + 12) + body + struct.pack(order + "I", len(body) + 12)


def ids(file, data, **options):
    moments, warnings = recorded(file, data, **options)
    return [moment.event["id"] for moment in moments], warnings


def test_the_real_capture_of_cross_trades_is_read():
    pytest.importorskip("dpkt")
    moments, warnings = recorded(shared_file("captures/itch-mold-CrossTrade.pcap"))
    found = [(event["symbol"], event.get("price")) for _, event in moments]
    assert (found, warnings) == (
        [("BAC-Q", None), ("GCV", None), ("PTGX", "19.56"), ("BNED", None), ("IBTG", "22.48")],
        [],
    )


@pytest.mark.parametrize(
    ("link_type", "header", "order"),
    [
        (1, ETHERNET, ">"),
        (1, bytes(12) + b"\x81\0\0\1\x08\0", "<"),
        (1, bytes(12) + b"\x88\xa8\0\1\x81\0\0\2\x08\0", "<"),
        (113, bytes(14) + b"\x08\0", "<"),
        (113, bytes(14) + b"\x81\0\0\1\x08\0", "<"),
        (276, b"\x08\0" + bytes(18), "<"),
        (0, b"\2\0\0\0", "<"),
        (101, b"", "<"),
    ],
)
def test_each_link_layer_is_read(file, link_type, header, order):
    assert ids(file, gzip.compress(pcap([molded(1, 2), molded(3)], link_type, header, order))) == ([1, 2, 3], [])


def test_a_pcapng_may_have_several_sections_and_interfaces(file):
    data = b""
    for order, first in (("<", 1), (">", 4)):
        raw, framed, simple = molded(first), ETHERNET + molded(first + 1), ETHERNET + molded(first + 2)
        blocks = [
            (0x0A0D0D0A, struct.pack(order + "IHHq", 0x1A2B3C4D, 1, 0, -1)),
            *((1, struct.pack(order + "H6x", link_type)) for link_type in (1, 101)),
            (6, struct.pack(order + "I8xII", 1, len(raw), len(raw)) + raw),
            (5, bytes(12)),
            (6, struct.pack(order + "I8xII", 0, len(framed), len(framed)) + framed),
            (3, struct.pack(order + "I", len(simple)) + simple),
        ]
        data += b"".join(block(kind, body, order) for kind, body in blocks)
    assert ids(file, data) == ([1, 2, 3, 4, 5, 6], [])


def test_two_feeds_fill_each_others_gaps_among_other_traffic(file):
    other = [
        udp(b"a name query, or the like"),
        tcp(1, b"GET / HTTP/1.1\r\n"),
        ip(1, b"\3\3" + bytes(6) + molded(9)),
        b"?",
    ]
    request = udp(mold.request("DAY", 90, 5))
    packets = [molded(2), *other, molded(1, 2, port=26401), molded(5), request, molded(3, 4, 5, port=26401), molded(5)]
    assert ids(file, pcap([*packets, udp(mold.request("DAY", 6, mold.END_OF_SESSION))])) == ([1, 2, 3, 4, 5], [])


def test_gaps_are_played_past_and_reported(file):
    assert ids(file, pcap([molded(3), molded(6), udp(mold.request("DAY", 8, 0))])) == (
        [3, 6],
        [
            "the capture begins at message 3, so it lacks the orders from before that",
            "messages missing: 3; gaps: 2, the first at message 4",
        ],
    )


@pytest.mark.parametrize("session", ["DAY", "OTHER"])
def test_two_different_feeds_are_refused_until_one_is_picked(file, session):
    data, played = pcap([molded(1), udp(mold.packet(session, 1, [order(7, "MSFT")]), 26500)]), []
    with pytest.raises(UserError, match=r"packet 2: the capture holds two ITCH feeds, .*10\.0\.0\.2:26500; pick one"):
        recorded(file, data, played)
    assert (played, ids(file, data, feed="26500")) == ([], ([7], []))
    with pytest.raises(UserError, match="has no ITCH for --feed 1234; it has session"):
        recorded(file, feed="1234")


@pytest.mark.parametrize("has_syn", [True, False])
def test_soup_is_reassembled_and_a_reconnection_repeats_nothing(file, has_syn):
    stream = soup.encode_login_accepted("DAY", 1) + sequenced(1, 2) + soup.packet(soup.SERVER_HEARTBEAT) + sequenced(3)
    first = 2**32 - 50
    parts = [tcp(first + at, stream[at : at + 30]) for at in range(0, len(stream), 20)]
    parts[0], parts[1], parts[3], parts[5] = parts[1], parts[0], parts[5], parts[3]
    again = tcp(1, soup.encode_login_accepted("DAY", 3) + sequenced(3, 4), port=5001)
    orders = tcp(1, soup.encode_login_accepted("OUCH", 1) + soup.packet(soup.SEQUENCED, b"S" + bytes(9)), port=5002)
    packets = [tcp(first - 1, flags=0x12)] * has_syn + [*parts, parts[2], orders, again]
    assert ids(file, pcap(packets)) == ([1, 2, 3, 4], [])


def test_soup_is_read_from_the_next_whole_message_after_a_late_start_or_a_hole(file):
    stream = sequenced(1, 2, 3, 4, 5)
    assert ids(file, pcap([tcp(10, stream[10:90]), tcp(100, stream[100:])])) == (
        [2, 4, 5],
        ["a gap in the TCP stream: 10 bytes are missing, and the messages that they were part of"],
    )


def test_a_capture_that_is_cut_short_is_played_up_to_the_cut(file):
    played = []
    with pytest.raises(UserError, match="packet 3: the capture ends in the middle of a packet"):
        recorded(file, pcap([molded(5), molded(6), molded(7)])[:-3], played)
    assert [moment.event["id"] for moment in played] == [5, 6]


def test_a_capture_of_something_else_says_what_it_holds(file):
    with pytest.raises(UserError, match=r"no ITCH in it \(packets: 2 TCP, 1 UDP\); a replay needs ITCH 5.0 over"):
        recorded(file, pcap([tcp(1, b"8=FIX.4.2\1"), tcp(11, b"9=5\1"), udp(b"?")]))


def test_without_dpkt_the_error_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "dpkt", None)
    with pytest.raises(UserError, match=r"is a packet capture, .* pip install 'testfloor\[pcap\]'"):
        recorded(tmp_path / "day.pcap", pcap([molded(1)]))
