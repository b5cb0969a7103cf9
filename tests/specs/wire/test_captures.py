"""Real packets and the specification's own tables, against the Soup and OUCH 5.0 codecs."""

import pytest

from specs.wire import ouch5, soup
from tests.support.paths import SHARED

pytestmark = pytest.mark.skipif(not SHARED.is_dir(), reason="the shared folder is not beside the checkout")


def captured(name):
    """The TCP payload of a one-packet capture, behind Ethernet, any VLAN tags, and IPv4."""
    frame = next(SHARED.glob(f"captures/*/{name}.pcap")).read_bytes()[24 + 16 :]
    type_at = 12
    while frame[type_at : type_at + 2] != b"\x08\x00":
        type_at += 4
    ip = frame[type_at + 2 :]
    tcp = ip[(ip[0] & 15) * 4 : int.from_bytes(ip[2:4])]
    payload = tcp[(tcp[12] >> 4) * 4 :]
    assert soup.split(payload) == [payload]
    return payload


@pytest.mark.parametrize(
    ("name", "meaning"),
    [
        (
            "EnterOrderMessage",
            {"type": "O", "user_ref_num": 113, "side": "T", "quantity": 225, "symbol": "CVLT", "price": 630_200},
        ),
        (
            "OrderAcceptedMessage",
            {"type": "A", "user_ref_num": 7682701, "quantity": 40, "price": 4_777_800, "order_state": "L"},
        ),
        ("CancelOrderMessage", {"type": "X", "user_ref_num": 7679601, "quantity": 0}),
        ("CanceledMessage", {"type": "C", "user_ref_num": 7682701, "quantity": 40, "reason": "U"}),
    ],
)
def test_a_real_ouch_message_decodes_and_encodes_to_the_same_bytes(name, meaning):
    packet = captured(name)
    catalog = {soup.UNSEQUENCED: ouch5.INBOUND, soup.SEQUENCED: ouch5.OUTBOUND}[packet[2]]
    decoded = catalog.decode(packet[3:])
    assert {field: decoded[field] for field in meaning} == meaning
    assert soup.packet(packet[2], catalog.encode(decoded)) == packet


def test_a_real_appendage_decodes_by_name():
    assert list(ouch5.OUTBOUND.decode(captured("OrderAcceptedMessage")[3:])["tags"]) == ["firm", "bbo_weight"]


def test_real_heartbeats_are_ours():
    assert captured("ClientHeartbeatPacket") == soup.packet(soup.CLIENT_HEARTBEAT)
    assert captured("ServerHeartbeatPacket") == soup.packet(soup.SERVER_HEARTBEAT)


def test_a_real_login_request_decodes_and_encodes_to_the_same_bytes():
    packet = captured("LoginRequestPacket")
    login = soup.decode_login(packet[3:])
    assert (login.session, login.sequence) == ("", 0)
    assert soup.encode_login(login) == packet


def test_a_real_login_accepted_decodes_and_encodes_to_the_same_bytes():
    packet = captured("LoginAcceptedPacket")
    decoded = soup.decode_login_accepted(packet[3:])
    assert decoded == ("1689192121", 135)
    assert soup.encode_login_accepted(*decoded) == packet
