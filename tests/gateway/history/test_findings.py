"""What a client is told that it did wrong, and that a correct one is told nothing."""

import pytest

from gateway.day.notice_log import LINES_PER_WINDOW
from gateway.errors import UserError
from gateway.history.findings import KINDS, Tally
from tests.support import ouch5_bytes as ouch5
from tests.support.paths import DOCS
from tests.support.raw_soup import packet
from tests.support.rig import ControlledRig, port_table
from tests.support.token_bytes import ouch42_enter


@pytest.fixture
def rig():
    return ControlledRig(
        port_table("fix", "fix"),
        port_table("deaf", "fix", settings="ignore_reset = true"),
        port_table("ouch", "ouch5"),
        port_table("old", "ouch42"),
    )


def found(rig, target="/findings"):
    return [(finding["port"], finding["code"], finding["count"]) for finding in rig.request("GET", target)]


def test_correct_clients_have_no_findings(rig):
    fix, ouch = rig.fix("fix"), rig.soup("ouch")
    fix.order("A", 1, 100, "10.00")
    ouch.ask(ouch5.enter(1, "S"), ouch5.cancel(1))  # the cancel loses to the fill
    for _ in range(70):
        rig.wait(1)
        ouch.wire.send(packet(b"R", b""))
        fix.ask("35=0")
    fix.ask("35=5")
    fix.log_on()
    rig.request("POST", "/ports/fix/disconnect")
    assert found(rig) == []


def test_reused_ids_are_one_finding_that_outlasts_a_restart(rig):
    fix = rig.fix("fix")
    for client_id in "ABA":
        fix.order(client_id, 1, 100, "10.00")
    rig.request("POST", "/clock/advance", {"ms": 5000})
    fix.order("B", 1, 100, "10.00")
    rig.start()
    assert rig.request("GET", "/ports/FIX/findings") == [
        {
            "port": "fix",
            "code": "reused_id",
            "count": 2,
            "first": "10:00:00.000",
            "last": "10:00:05.000",
            "text": "ignored: the ClOrdID 'B' was already used today",
            "advice": KINDS["reused_id"].advice,
            "client_id": "B",
        }
    ]
    assert found(rig, "/ports/ouch/findings") == []


def test_a_new_day_has_none_and_the_old_day_keeps_its_own(rig):
    rig.soup("ouch").ask(ouch5.enter(2), ouch5.enter(1))
    rig.request("POST", "/day/next")
    assert (found(rig), found(rig, "/findings?day=1")) == ([], [("ouch", "stale_user_ref_num", 1)])


def test_asking_again_counts_nothing_twice(rig):
    tally, old, counts = Tally(), rig.soup("old"), []
    for orders in (2, 0, 3):
        old.ask(*[ouch42_enter("A")] * orders)
        counts += [(finding.code, finding.count) for finding in tally.findings(rig.storage)]
    assert counts == [("used_token", 1), ("used_token", 1), ("used_token", 4)]
    rig.request("POST", "/reset")
    assert tally.findings(rig.storage) == []


def test_an_unknown_port_is_refused(rig):
    with pytest.raises(UserError, match="did you mean 'ouch'"):
        found(rig, "/ports/ouhc/findings")


def test_stray_tags_and_garbled_messages_are_found(rig):
    fix = rig.fix("fix")
    fix.order("A", 1, 100, "10.00", "7777=X")
    fix.wire.send(fix.encode("35=0").replace(b"35=0", b"35=1"))
    assert found(rig) == [("fix", "stray_tags", 1), ("fix", "garbled", 1)]


def test_what_ouch_ignores_is_found(rig):
    rig.soup("ouch", 99).ask(ouch5.enter(1), ouch5.cancel(1, 100), ouch5.modify(1, "B", 200))
    assert [code for _, code, _ in found(rig)] == ["sequence_too_high", "no_effect", "bad_modify"]


@pytest.mark.parametrize(("answers", "expected"), [(True, []), (False, [("fix", "ignored_resend", 1)])])
def test_a_resend_request_must_be_answered(rig, answers, expected):
    fix = rig.fix("fix")
    fix.sequence = 5
    assert [message[35] for message in fix.ask("35=0")] == ["2"]
    rig.wait(2)
    if answers:
        fix.sequence = 2
        fix.ask("35=4 43=Y 123=Y 36=6")
    rig.wait(2)
    rig.wait(2)
    assert found(rig) == expected


def test_a_delayed_resend_request_gets_more_time(rig):
    fix = rig.fix("fix")
    rig.request("PUT", "/ports/fix/faults", {"delay_ms": 5000})
    fix.sequence = 5
    fix.ask("35=0")
    rig.wait(7)
    assert found(rig) == []
    rig.wait(1)
    assert found(rig) == [("fix", "ignored_resend", 1)]


def test_fix_silence_is_a_late_heartbeat_and_then_a_disconnect(rig):
    rig.fix("fix")
    rig.wait(35)
    assert found(rig) == []
    rig.wait(1)
    rig.wait(36)
    assert found(rig) == [("fix", "late_heartbeat", 1), ("fix", "disconnected", 1)]


def test_each_soup_silence_counts_once(rig):
    ouch = rig.soup("ouch")
    for _ in range(2):
        rig.wait(4)
        rig.wait(4)
        ouch.wire.send(packet(b"R", b""))
    assert found(rig) == [("ouch", "late_heartbeat", 2)]


@pytest.mark.parametrize("port", ["fix", "deaf"])
def test_a_reset_is_a_finding_only_when_the_logon_needs_it(rig, port):
    fix = rig.fix(port)
    rig.request("POST", "/reset")
    fix.sequence = 1
    fix.log_on("141=Y")
    fix.ask("35=5")
    assert found(rig) == []
    fix.sequence = 1
    fix.log_on("141=Y")
    assert found(rig) == [(port, "relies_on_reset", 1)]


def test_a_flood_is_counted_in_full_but_hardly_logged(rig):
    ouch = rig.soup("ouch")
    ouch.ask(*[ouch5.enter(1)] * 501)
    assert found(rig) == [("ouch", "stale_user_ref_num", 500)]
    assert [notice.code for notice in rig.notices] == ["logged_in", *["stale_user_ref_num"] * LINES_PER_WINDOW]
    rig.wait(10)
    assert [notice.text for notice in rig.notices if notice.code == "left_out"] == ["480 more of stale_user_ref_num"]
    ouch.ask(ouch5.enter(1))
    assert rig.notices[-1].code == "stale_user_ref_num"


def test_the_manual_lists_every_kind():
    page = (DOCS / "testing" / "findings.md").read_text()
    assert [code for code in KINDS if f"| `{code}` |" not in page] == []
