"""Clients that we did not write, trading with each other."""

import pytest

from specs.wire.fix import equities
from specs.wire.fix.quickfix import dictionary_xml
from tests.support.firms import PASSWORD, firms_fixtures
from tests.support.nasdaq_soup import NasdaqSoup
from tests.support.ouch5_bytes import accepted, enter, executed, masked, system_event
from tests.support.quickfix_initiator import QuickFixInitiator

pytest.importorskip("quickfix")
firms_server, firms = firms_fixtures()


def order(client_id, side, quantity, price, **more):
    return {11: client_id, 21: 1, 55: "AAPL", 54: side, 38: quantity, 40: 2, 44: price, **more}


def outline(report):
    return report[11], report[150], int(report[32]), int(report[151])


@pytest.fixture(params=["fix FIX.4.2 NQBX", "core-fix FIX.4.2 NQBX", "fix FIX.4.0 NQBX", "fix FIX.4.1 NQTX"])
def quickfix(request, firms, tmp_path):
    protocol, version, comp_id = request.param.split()
    dictionary = dictionary_xml({"fix": equities.FIX, "core-fix": equities.CORE_FIX}[protocol], version.encode())
    address = firms.server.address(f"alfa-{protocol}")
    with QuickFixInitiator(tmp_path, address, "ALFA1", comp_id, dictionary, version=version) as initiator:
        yield initiator


def test_quickfix_and_nasdaq_soup_trade_then_each_recovers_the_fill_that_it_missed(firms, quickfix):
    with NasdaqSoup(firms.server.address("beta-ouch5"), "BETA1", PASSWORD) as ouch:

        def hears(*messages):
            assert [masked(ouch.receive()) for _ in messages] == list(messages)

        quickfix.send("D", order("BID", 1, 300, "10.00"))
        assert outline(quickfix.receive()) == ("BID", "0", 0, 300)
        ouch.send(enter(1, "S"))
        hears(system_event("S"), accepted(1, "S"), executed(1, liquidity="R"))
        assert [outline(report) for report in quickfix.sync()] == [("BID", "1", 100, 200)]

        quickfix.disconnect()
        ouch.send(enter(2, "S", 250))
        hears(accepted(2, "S", 250), executed(2, 200, liquidity="R"))
        ouch.disconnect()

        quickfix.connect()
        missed = quickfix.receive()
        assert (outline(missed), missed[31], missed[9882]) == (("BID", "2", 200, 0), "10.00", "A")
        assert missed[43] == "Y"
        quickfix.send("D", order("LIFT", 1, 50, "10.00"))
        assert [outline(report) for report in quickfix.sync()] == [("LIFT", "0", 0, 50), ("LIFT", "2", 50, 0)]

        ouch.connect()
        ouch.send(enter(3, "S"))
        hears(executed(2, 50, liquidity="A"), accepted(3, "S"))
    assert quickfix.rejects == []


def test_quickfix_validates_every_kind_of_answer(quickfix):
    purge = {1: "ALFA1", 109: "ALFA"}
    requests = [
        ("D", order("A", 1, 300, "10.00", **{"1": "ACCOUNT", "47": "P", "20107": 7}), [("8", "0")]),
        ("G", order("B", 1, 200, "10.01", **{"41": "A"}), [("8", "5")]),
        ("G", order("C", 1, 200, "10.001", **{"41": "B"}), [("9", None)]),
        ("F", {11: "D", 41: "B", 55: "AAPL", 54: 1, 38: 200}, [("8", "4")]),
        ("F", {11: "E", 41: "NONE", 55: "AAPL", 54: 1, 38: 200}, [("9", None)]),
        ("D", order("F", 1, 0, "10.00"), [("8", "8")]),
        ("D", order("G", 5, 100, "10.00", **{"114": "N", "59": 3}), [("8", "0"), ("8", "4")]),
        ("D", order("H", 2, 100, "10.00"), [("8", "0")]),
        ("PQ", {11: "I", 22202: 1, **purge}, [("PR", None), ("8", "4")]),
        ("PQ", {11: "J", 22202: 2, **purge}, [("PR", None)]),
        ("PQ", {11: "K", 22202: 1, **purge, 109: "BETA"}, [("PR", None)]),
    ]
    for message_type, fields, answers in requests:
        quickfix.send(message_type, fields)
        assert sorted((report[35], report.get(150)) for report in quickfix.sync()) == sorted(answers), fields
    assert quickfix.rejects == []
