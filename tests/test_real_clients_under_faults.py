"""After each kind of fault, clients that we did not write end with every fill exactly once."""

import pytest

from specs.wire import ouch5
from specs.wire.fix import equities
from specs.wire.fix.quickfix import dictionary_xml
from tests.support.firms import PASSWORD, firms_fixtures
from tests.support.nasdaq_soup import NasdaqSoup
from tests.support.ouch5_bytes import enter, query
from tests.support.quickfix_initiator import QuickFixInitiator
from tests.support.server import wait_until

pytest.importorskip("quickfix")
pytestmark = pytest.mark.once
firms_server, firms = firms_fixtures()
ANY_PORT = [{"delay_ms": 20}, {"jitter_ms": 20, "seed": 7}, {"stop_heartbeats": True}]


class Seller:
    """The house, which knows every fill that the port's bid should have."""

    def __init__(self, firms, port):
        self.firms = firms
        self.port = f"/ports/{port}"
        self.matches = []

    def fault(self, **keys):
        self.firms.request("DELETE", f"{self.port}/faults")
        self.firms.request("PUT", f"{self.port}/faults", keys)

    def disconnect(self):
        self.firms.request("POST", f"{self.port}/disconnect", {})

    def sell_thrice(self):
        order = {"symbol": "AAPL", "side": "sell", "quantity": 100, "price": "10.00"}
        matches = [int(self.firms.request("POST", "/orders", order)["fills"][0]["match"]) for _ in range(3)]
        self.matches += matches
        return matches


def test_quickfix_ends_with_every_fill_once(firms, tmp_path):
    seller, address = Seller(firms, "alfa-fix"), firms.server.address("alfa-fix")
    bid = {21: 1, 55: "AAPL", 54: 1, 38: 10_000, 40: 2, 44: "10.00"}
    with QuickFixInitiator(tmp_path, address, "ALFA1", "NQBX", dictionary_xml(equities.FIX)) as quickfix:

        def hears(matches):
            assert [int(quickfix.receive()[17]) for _ in matches] == matches

        def resend_requests():
            return sum(message[35] == "2" for message in quickfix.sent)

        seller.fault(reject_next=1)
        for client_id, outcome in (("REJECTED", "8"), ("BID", "0")):
            quickfix.send("D", {11: client_id, **bid})
            assert quickfix.receive()[150] == outcome

        for keys in (*ANY_PORT, {"drop_next": 2}, {"corrupt_next": 2}, {"duplicate_next": 2}):
            before = resend_requests()
            seller.fault(**keys)
            hears(seller.sell_thrice())
            seller.fault()
            assert quickfix.sync() == []
            assert resend_requests() - before == ("drop_next" in keys or "corrupt_next" in keys), keys

        seller.fault(refuse_logins=True)
        seller.disconnect()
        missed = seller.sell_thrice()
        wait_until(lambda: "refuses logins" in firms.server.log(), "QuickFIX to try again by itself")
        seller.fault()
        hears(missed)
        hears(seller.sell_thrice())
        assert quickfix.sync() == []
    assert [int(message[17]) for message in quickfix.received if message.get(150) == "1"] == seller.matches
    assert quickfix.rejects == []


def test_nasdaq_soup_ends_with_every_fill_once(firms):
    seller = Seller(firms, "beta-ouch5")
    with NasdaqSoup(firms.server.address("beta-ouch5"), "BETA1", PASSWORD) as soup:

        def hears_only(matches):
            soup.send(query())
            messages = [ouch5.OUTBOUND.decode(soup.receive()) for _ in range(len(matches) + 1)]
            assert [message.get("match_number", message["type"]) for message in messages] == [*matches, "Q"]

        seller.fault(reject_next=1)
        for number in (1, 2):
            soup.send(enter(number, "B", 10_000))
        assert [soup.receive()[:1] for _ in range(3)] == [b"S", b"J", b"A"]

        for keys in ANY_PORT:
            seller.fault(**keys)
            hears_only(seller.sell_thrice())

        seller.fault(withhold_next=2)
        missed = seller.sell_thrice()
        soup.wait_until_closed()
        soup.connect()
        hears_only(missed)

        seller.fault(delay_ms=60_000, refuse_logins=True)
        missed = seller.sell_thrice()
        seller.disconnect()
        soup.wait_until_closed()
        missed += seller.sell_thrice()
        with pytest.raises(ConnectionRefusedError):
            soup.connect()
        seller.fault()
        soup.connect()
        hears_only(missed)
