"""What the fuzzers found."""

import pytest

from gateway.errors import UserError
from gateway.history.decoders import decode
from gateway.journal import records
from gateway.journal.snapshots import write_snapshot
from gateway.protocols.shared.wires import UNDECODABLE
from tests.fuzz.rig import FuzzRig, logged
from tests.support.token_bytes import ouch42_enter, rash_enter


def append(rig, kind, body):
    """A record whose checksum is right. Returns its offset."""
    data = rig.storage.latest()
    offset = len(data)
    stamp = records.pack_stamp(rig.now_ns, rig.exchange.day.ledger.now_ns, 0, 0, 0, 0)
    data += records.seal(stamp + records.pack_entry(kind, 0, len(body)) + body)
    return offset


@pytest.mark.parametrize("snapshot", [False, True])
@pytest.mark.parametrize("token", ["A\x01B", "\x01", "A\x017\x01B"])
@pytest.mark.parametrize(("name", "enter"), [("ouch42", ouch42_enter), ("rash", rash_enter)])
def test_a_token_that_holds_soh_is_still_used_after_a_restart(name, enter, token, snapshot):
    rig = FuzzRig()
    assert len(rig.soup(name).ask(enter(token))) == 1
    if snapshot:
        write_snapshot(rig.storage, rig.exchange.journal_name)
    rig.start()
    peer = rig.soup(name)
    assert peer.ask(enter(token)) == []
    assert [len(peer.ask(enter(other))) for other in ("A", "B", token.encode().hex())] == [1, 1, 1]


@pytest.mark.parametrize(
    ("kind", "body"),
    [
        (records.SESSION, bytes(23)),
        (records.INDEX, bytes(8)),
        (records.STATE, b'["clock",{}]'),
        (records.STATE, b'["day",{"date":7}]'),
        (records.STATE, b'["ports",[{"nme":"fix"}]]'),
    ],
)
def test_a_record_of_nonsense_stops_the_start_and_changes_nothing(kind, body):
    rig = FuzzRig()
    offset = append(rig, kind, body)
    rig.storage.latest().extend(b"torn")
    before = bytes(rig.storage.latest())
    with pytest.raises(UserError, match=f"journal is damaged at offset {offset}"):
        rig.start()
    assert rig.storage.latest() == before


@pytest.mark.parametrize(
    ("kind", "body"),
    [(records.NOTICE, b"info\ncode"), (records.EVENTS, b"\1"), (records.SENT, b""), (records.STATE, b'["ports",7]')],
)
def test_the_log_names_a_record_of_nonsense(kind, body):
    rig = FuzzRig()
    offset = append(rig, kind, body)
    with pytest.raises(UserError, match=f"journal is damaged at offset {offset}"):
        list(logged(rig.storage))


@pytest.mark.parametrize("length", [b"-21", b"x", b""])
def test_the_log_shows_fix_whose_length_cannot_be_followed_without_its_password(length):
    (message,) = decode("fix", b"8=FIX.4.2\x019=%b\x01554=secret\x01" % length, True)
    assert message.name == UNDECODABLE
    assert b"554=******" in message.raw
