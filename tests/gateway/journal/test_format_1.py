"""A data directory that format 1 wrote. Every later release must open it: never write these files again."""

import json
from pathlib import Path

import pytest

from engine.prices import BUY
from tests.support import ouch5_bytes
from tests.support.options_fix import fills
from tests.support.rig import ControlledRig, FixPeer, seen

SAMPLE = Path(__file__).with_name("format-1")
EXPECTED = json.loads((SAMPLE / "expected.json").read_text())


@pytest.fixture(params=[(".journal", ".snapshot"), (".journal",)], ids=["from its snapshot", "from its journal"])
def rig(request):
    rig = ControlledRig(venues=(SAMPLE / "testfloor.toml").read_text())
    rig.storage.files = {
        file.name: bytearray(file.read_bytes()) for file in SAMPLE.iterdir() if file.suffix in request.param
    }
    rig.start()
    assert [notice.text for notice in rig.notices] == []
    return rig


def resumed(rig, name):
    peer = FixPeer(rig, name)
    peer.sequence = EXPECTED["fix_sequences"][name]
    assert seen(peer.log_on(), 35) == ["35=A"]
    return peer


def test_the_book_is_as_it_was(rig):
    assert rig.request("GET", "/venues/BX/books/AAPL") == EXPECTED["book"]


def test_all_that_was_sent_can_be_sent_again(rig):
    resent = [message for message in resumed(rig, "alfa").ask("35=2 7=1 16=0") if message[35] == "8"]
    assert seen(resent, 34, 37, 17, 11, 150, 32, 31, 151) == EXPECTED["fix_reports"]
    assert [message.hex() for message in rig.soup("ouch", 1).read()] == EXPECTED["ouch_messages"]
    assert [message.hex() for message in rig.soup("feed", 1).read()] == EXPECTED["feed_messages"]


def test_used_ids_stay_used(rig):
    assert resumed(rig, "alfa").order("BAD", 1, 100, "10.00") + rig.soup("ouch").ask(ouch5_bytes.enter(3)) == []


def test_its_orders_still_follow_the_market_and_the_clock(rig):
    alfa, chly = resumed(rig, "alfa"), resumed(rig, "chly")
    rig.request("POST", "/clock/advance", {"ms": 60_000})
    assert fills(chly.read()) == ["AGENCY 20@1.08", "INIT 80@1.10", "AGENCY 80@1.10"]
    rig.request("PUT", "/symbols/AAPL/quote", {"bid": "10.00", "ask": "10.06"})
    assert seen(alfa.read(), 11, 150, 44) == ["11=TIMED 150=4 44=9.95", "11=PEG2 150=D 44=10.05"]
    assert rig.book(BUY)[-1][1:3] == (100, 99_000)


def test_its_history_reads_back_to_the_day_before(rig):
    (story,) = rig.explain("GTC")
    assert [(str(step["date"]), step["rule"]) for step in story["steps"]] == [
        ("2026-06-15", "PTC-1"),
        ("2026-06-15", "TIF-4"),
        ("2026-06-16", "TIF-2"),
    ]
