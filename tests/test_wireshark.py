"""Wireshark's dissectors, which share nothing with us, read our traffic as we meant it."""

import struct

import pytest

from specs.wire import mold
from tests.support import rig as rigging
from tests.support.raw_soup import packet
from tests.support.rig import Rig, port_table
from tests.support.wireshark import Capture, needs_tshark, shown

pytestmark = [needs_tshark, pytest.mark.once]

TEN_O_CLOCK = "10:00:00.000000000"


def recorded(connect, name, *arguments):
    """A peer, and a capture of all that it sends and reads from its login on."""
    capture = Capture()

    class RecordedWire(rigging.Wire):
        def send(self, data):
            capture.segment(data, from_client=True)
            super().send(data)

        def read(self):
            data = super().read()
            capture.segment(data, from_client=False)
            return data

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(rigging, "Wire", RecordedWire)
        return connect(name, *arguments), capture


def dissected(capture, folder, protocol):
    layers, complaints = capture.dissect(folder, protocol)
    assert complaints == []
    return layers


def token(text):
    return text.ljust(14).encode()


def enter(name, side, shares, price, symbol=b"AAPL    "):
    terms = struct.pack(">I8sII4s3sIc", shares, symbol, price, 99_999, b"ALFA", b"YAN", 0, b"N")
    return b"O" + token(name) + side + terms


def test_soup_and_ouch_42(tmp_path):
    rig = Rig(port_table("alfa", "ouch42", settings='group_id = "G"'), port_table("beta", "fix", "BETA"))
    alfa, capture = recorded(rig.soup, "alfa", 1)
    alfa.read()
    alfa.ask(enter("ONE", b"S", 500, 100_500))
    rig.fix("beta").order("B", 1, 100, "10.05")
    alfa.read()
    alfa.ask(b"U" + token("ONE") + token("TWO") + struct.pack(">III2sI", 600, 100_600, 99_999, b"YN", 0))
    alfa.ask(b"M" + token("TWO") + b"T" + struct.pack(">I", 400))
    alfa.ask(enter("SELF", b"B", 100, 100_600))
    alfa.ask(b"X" + token("TWO") + bytes(4))
    alfa.ask(enter("BAD", b"B", 100, 100_000, b"NONE    "))
    alfa.wire.send(packet(b"R"))
    rig.wait(1.5)
    alfa.read()
    alfa.wire.send(packet(b"O"))

    layers = dissected(capture, tmp_path, "soupbintcp")
    soup, ouch = layers["soupbintcp"], layers["ouch"]
    assert "".join(shown(soup, "packet_type")) == "LAS" + "USS" + "US" * 2 + "USSS" + "US" * 2 + "RHO"
    assert shown(soup[:2], "username", "password", "session", "req_seq_num", "next_seq_num") == [
        "ALFA secret  1",
        "2606150001 1",
    ]
    assert [number for each in soup for number in each.get("seq_num", [])] == [str(number) for number in range(1, 11)]
    tokens = ("order_token", "existing_order_token", "replacement_order_token", "previous_order_token")
    amounts = ("shares", "executed_shares", "decrement_shares", "price", "execution_price")
    codes = ("event_code", "order_state", "liquidity_flag", "cancel_reason", "reject_reason")
    assert shown(ouch, "packet_type", *tokens, "buy_sell_indicator", *amounts, *codes) == [
        "S S",
        "O ONE S 500 100500",
        "A ONE S 500 100500 L",
        "E ONE 100 100500 A",
        "U ONE TWO 600 100600",
        "U TWO ONE S 500 100600 L",
        "M TWO T 400",
        "M TWO T 300",
        "O SELF B 100 100600",
        "A SELF B 100 100600 L",
        "D TWO 100 100600 A Q",
        "D SELF 100 100600 R Q",
        "X TWO 0",
        "C TWO 200 U",
        "O BAD B 100 100000",
        "J BAD S",
    ]
    terms = ("timestamp", "stock", "tif", "firm", "display", "capacity", "iso_eligible", "min_quantity", "cross_type")
    assert shown([ouch[2], ouch[5]], *terms) == [f"{TEN_O_CLOCK} AAPL 99999 ALFA Y A N 0 N"] * 2


# FLITE's first message of the day is its start-of-day event, which is numbered before any Logon.
@pytest.mark.parametrize(("protocol", "first", "tags"), [("fix", 1, ""), ("core-fix", 1, ""), ("flite", 2, "9140=Y")])
def test_fix(tmp_path, protocol, first, tags):
    rig = Rig(port_table("alfa", protocol), port_table("beta", "fix", "BETA"))
    alfa, capture = recorded(rig.fix, "alfa")
    alfa.order("ONE", 2, 500, "10.05", f"47=A {tags}")
    rig.fix("beta").order("B", 1, 100, "10.05")
    alfa.read()
    alfa.cancel("TWO", "ONE", 2)
    alfa.ask("35=1 112=PING")
    alfa.ask("35=5")

    messages = dissected(capture, tmp_path, "fix")["fix"]
    assert set(shown(messages, "checksum_good")) == {"1"}
    ours = [message for message in messages if message["SenderCompID"] == ["NQBX"]]
    assert shown(ours, "MsgSeqNum") == [str(number) for number in range(first, first + len(ours))]
    reports = [message for message in ours if message["MsgType"] == ["8"]]
    assert shown(reports, "ExecType", "Symbol", "Side", "CumQty", "LeavesQty") == [
        "0 AAPL 2 0 500",
        "1 AAPL 2 100 400",
        "4 AAPL 2 100 0",
    ]
    assert (reports[1]["ClOrdID"], float(reports[1]["LastPx"][0])) == (["ONE"], 10.05)
    assert shown([ours[0], *ours[-2:]], "MsgType", "HeartBtInt", "TestReqID") == ["A 30", "0 PING", "5"]


def test_mold_carries_the_messages_that_soup_does(tmp_path):
    rig = Rig(port_table("alfa", "fix"), port_table("feed", "itch", settings="udp = 9"))
    sent = []
    rig.exchange.turns.on_datagram = lambda _, data: sent.append(data)
    alfa = rig.fix("alfa")
    alfa.order("ONE", 2, 500, "10.05")
    alfa.order("TWO", 1, 100, "10.05")
    rig.wait(1.5)
    expected = rig.soup("feed", 1).read()
    request = mold.request("2606150001", 1, len(expected))
    capture = Capture()
    for data in sent:
        capture.datagram(data, from_client=False)
    capture.datagram(request, from_client=True)
    capture.datagram(rig.exchange.rerequest("feed", request), from_client=False)

    packets = dissected(capture, tmp_path, "moldudp64")["moldudp64"]
    assert set(shown(packets, "session")) == {"2606150001"}
    *live, heartbeat, asked, answer = packets
    numbered = [(str(number), message.hex(":")) for number, message in enumerate(expected, 1)]
    assert [pair for each in live for pair in zip(each["msgseq"], each["msgdata"])][-2:] == numbered[-2:]
    assert [message[:1] for message in expected[-2:]] == [b"A", b"E"]
    assert shown([heartbeat, asked], "sequence", "count") == [f"{len(expected) + 1} 0", f"1 {len(expected)}"]
    assert list(zip(answer["msgseq"], answer["msgdata"])) == numbered


def test_a_damaged_packet_would_be_noticed(tmp_path):
    capture = Capture()
    capture.datagram(mold.packet("2606150001", 1, [b"whole"])[:-1], from_client=False)
    assert capture.dissect(tmp_path, "moldudp64")[1]
