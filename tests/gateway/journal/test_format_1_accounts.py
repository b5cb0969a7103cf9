"""A day that release 0.1 wrote, with accounts and expiries among its terms. Never write these files again."""

from pathlib import Path

import pytest

from engine.prices import BUY
from gateway.journal import records
from tests.support import options_fix
from tests.support.rig import ControlledRig, FixPeer, seen

SAMPLE = Path(__file__).with_name("format-1-accounts")
JOURNAL = "000001-20260615.journal"


@pytest.fixture(params=[1, 2], ids=["one start", "two starts"])
def rig(request):
    rig = ControlledRig(venues=(SAMPLE / "testfloor.toml").read_text())
    rig.storage.files = {JOURNAL: bytearray((SAMPLE / JOURNAL).read_bytes())}
    for _ in range(request.param):
        rig.start()
    return rig


def resumed(rig, name):
    peer = FixPeer(rig, name)
    peer.sequence = rig.exchange.ports[name].session.next_inbound
    peer.log_on()
    return peer


def test_only_its_format_number_changes(rig):
    written, now = (SAMPLE / JOURNAL).read_bytes(), rig.storage.files[JOURNAL]
    assert (written[len(records.MAGIC)], now[len(records.MAGIC)]) == (1, 2)
    assert now[len(records.HEADER) :].startswith(written[len(records.HEADER) :])


def test_an_order_keeps_its_account_its_expiry_and_its_place_through_a_replace(rig):
    core, drop = resumed(rig, "core"), resumed(rig, "drop")
    core.wire.send(core.encode("35=G 11=LESS 41=SECONDS 21=1 55=AAPL 54=1 38=200 40=2 44=9.99"))
    assert core.wire.output.count(b"\x011=ACCT1\x01") == 1
    assert [quantity for _, quantity, _, _ in rig.book(BUY)] == [200, 100]
    rig.advance(60_000)
    rig.advance(60_000)
    assert seen(drop.read(), 11, 150, 1, 126) == [
        "11=LESS 150=5 1=ACCT1 126=60",
        "11=LESS 150=4 1=ACCT1 126=60",
        "11=BEHIND 150=4 1=ACCT2",
    ]


def test_a_broken_trade_names_its_accounts(rig):
    core, drop = resumed(rig, "core"), resumed(rig, "drop")
    rig.request("POST", "/trades/1/break", {})
    assert seen(core.read(), 20, 1) == seen(drop.read(), 20, 1) == ["20=1 1=ACCT3", "20=1 1=ACCT4"]


def test_an_option_order_keeps_what_clearing_needs(rig):
    option = resumed(rig, "option")
    answer = option.ask(options_fix.replace("NEW", "MAKER", 1, 10, "1.00", "1=OPT3 47=F"))
    assert seen(answer, 150, 1, 440) == ["150=5 1=OPT3 440=MM01"]
    option.ask(options_fix.order("AGAIN", 2, 1, "1.00"))
    rows = rig.request("GET", "/reports/trade-details?firm=ALFA")["trades"]
    assert [(row["account"], row["multi_account"], row["supplementary_id"]) for row in rows] == [
        ("OPT1", "MM01", "for the OCC a"),
        ("OPT2", "", ""),
        ("OPT3", "MM01", "for the OCC a"),
        ("", "", ""),
    ]
