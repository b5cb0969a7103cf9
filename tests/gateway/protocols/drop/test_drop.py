import itertools
import random
from collections import Counter
from contextlib import ExitStack, suppress
from decimal import Decimal

import pytest

from gateway.protocols.registry import protocols_with
from specs.wire.fix.equities import DROP, FLITE
from specs.wire.fix.quickfix import dictionary_xml
from testfloor.client import FixSession, Kind, Ticket, Unsupported, connect
from tests.support import ouch5_bytes as ouch
from tests.support.quickfix_initiator import QuickFixInitiator
from tests.support.rig import VENUES, Rig, port_table, seen
from tests.support.server import running_server

ORDER_PROTOCOLS = protocols_with(role="orders", market="equities")
FIRMS = ("ALFA", "BETA")
COMP_IDS = {"BX": "NQBX", "PSX": "NQPX"}


@pytest.fixture
def rig():
    return Rig(
        port_table("drop", "drop"),
        port_table("fills", "drop", settings='drop_events = ["fill"]\nother_firms = ["BETA"]'),
        port_table("fix", "fix"),
        port_table("ouch", "ouch5"),
        port_table("other", "fix", "BETA"),
    )


def test_an_orders_life_is_copied_and_filtered_by_kind_and_firm(rig):
    drop, fills, peer = rig.fix("drop"), rig.fix("fills"), rig.fix("fix")
    peer.order("ORDER1", 1, 300, "10.00")
    peer.replace("B", "ORDER1", 1, 200, "10.01")
    rig.fix("other").order("S", 2, 100, "10.01")
    peer.cancel("C", "B")
    peer.order("D", 1, 100, "10.00", "109=BETA")
    assert seen(drop.read(), 128, 57, 11, 41, 150, 151, 109, 30, 58, 99) == [
        "128=FIX 57=ORDE 11=ORDER1 150=0 151=300",
        "128=FIX 57=B 11=B 41=ORDER1 150=5 151=200 109=ALFA",
        "128=FIX 57=B 11=B 150=1 151=100 109=ALFA 30=B",
        "128=FIX 57=B 11=B 150=4 151=0 109=ALFA 58=U",
        "128=FIX 57=D 11=D 150=8 151=0 58=L 99=10.00",
    ]
    assert sorted(seen(fills.read(), 11, 109, 32)) == ["11=B 109=ALFA 32=100", "11=S 109=BETA 32=100"]


def test_it_takes_no_orders(rig):
    assert seen(rig.fix("drop").order("A", 1, 100, "10.00"), 35, 380) == ["35=j 380=3"]
    assert rig.book(1) == []


@pytest.mark.parametrize(("clordid", "copied"), [(b"A\x0139=2\x01\xff", r"A\x0139=2\x01\xff"), (b"", "7")])
def test_no_byte_of_an_ouch_id_adds_a_field(rig, clordid, copied):
    drop, message = rig.fix("drop"), ouch.enter(7)
    rig.soup("ouch").ask(message[:31] + clordid.ljust(14) + message[45:])
    assert seen(drop.read(), 11, 20001, 39) == [f"11={copied} 20001=7 39=0"]


def test_copies_made_while_it_was_away_are_resent_after_a_restart(rig):
    rig.fix("fix").order("A", 1, 100, "10.00")
    rig.start()
    rig.fix("other").order("S", 2, 100, "10.00")
    assert seen(rig.fix("drop").ask("35=2 7=1 16=2"), 43, 11, 150) == ["43=Y 11=A 150=0", "43=Y 11=A 150=2"]


def trade_at_random(clients, chance):
    """The fills that each client got, as its drop copy should have them."""
    orders, reports = [], {client: [] for client in clients.values()}
    for number in range(600):
        client, price = chance.choice(list(clients.values())), f"10.0{chance.randrange(5)}"
        quantity = chance.randrange(1, 6) * 100
        if orders and chance.random() < 0.25:
            client, order_id = chance.choice(orders[-10:])
            if chance.random() < 0.5:
                client.cancel(order_id)
            else:
                with suppress(Unsupported):  # RASH has no replace
                    client.replace(order_id, id=f"N{number}", price=price, quantity=quantity)
        else:
            kind = chance.choice(["price-to-comply", "non-displayed", "post-only"])
            ticket = Ticket(chance.choice(["buy", "sell"]), quantity, "AAPL", price, f"N{number}", kind)
            orders.append((client, client.enter(ticket)))
        reports[client] += client.sync()
    fills = {firm: Counter() for firm in FIRMS}
    for (login, firm), client in clients.items():
        got = [report for report in reports[client] + client.sync() if report.kind is Kind.FILL]
        fills[firm].update((login, str(fill.match), fill.quantity, fill.price, fill.id) for fill in got)
    return fills


@pytest.mark.parametrize("seed", [1, 2])
def test_a_firms_copy_has_exactly_the_fills_of_its_ports_on_every_protocol_and_venue(tmp_path, seed):
    seats = enumerate(itertools.product(ORDER_PROTOCOLS, COMP_IDS, FIRMS))
    ports = {f"port{number}": seat for number, seat in seats}
    tables = [port_table(name, protocol, firm, venue=venue) for name, (protocol, venue, firm) in ports.items()]
    tables += [port_table(firm.lower(), "drop", firm) for firm in FIRMS]
    with running_server(tmp_path, VENUES + "".join(tables)) as server, ExitStack() as stack:
        clients = {
            (name.upper(), firm): stack.enter_context(
                connect(protocol, server.address(name), name.upper(), password="secret", comp_id=COMP_IDS[venue])
            )
            for name, (protocol, venue, firm) in ports.items()
        }
        fills = trade_at_random(clients, random.Random(seed))
        for firm in FIRMS:
            drop = FixSession(server.address(firm.lower()), firm, "NQBX", next_inbound=1)
            drop.connect()
            stack.callback(drop.logout)
            first_ids, copied = {}, Counter()
            for copy in drop.sync():
                first_id = first_ids.setdefault(copy[37], copy[11])
                if copy[150] in "12":
                    copied[copy[128], copy[17], int(copy[32]), Decimal(copy[31]), first_id] += 1
            assert copied == fills[firm]
            assert {fill[0] for fill in copied} == {login for login, owner in clients if owner == firm}


@pytest.mark.once
def test_a_validating_quickfix_accepts_flite_and_its_drop_copy(tmp_path):
    pytest.importorskip("quickfix")
    with running_server(tmp_path, VENUES + port_table("flite", "flite") + port_table("drop", "drop")) as server:

        def initiator(name, dialect):
            address = server.address(name)
            return QuickFixInitiator(tmp_path / name, address, name.upper(), "NQBX", dictionary_xml(dialect))

        with initiator("flite", FLITE) as flite, initiator("drop", DROP) as drop:
            assert flite.receive()[340] == "2"
            order = {21: 1, 55: "AAPL", 54: 1, 38: 300, 40: 2, 44: "10.00", 9140: "Y", 47: "A", 59: 600}
            flite.send("D", order | {11: "A"})
            flite.send("G", order | {11: "B", 41: "A", 38: 200})
            flite.send("G", order | {11: "C", 41: "NEVER"})
            flite.send("D", order | {11: "S", 54: 2, 38: 100})
            flite.send("F", {41: "B", 55: "AAPL", 54: 1})
            flite.send("D", order | {11: "X", 55: "NONE"})
            reports = flite.sync()
            assert sorted(report.get(150, "9") for report in reports) == list("00124589")
            match = next(report[17] for report in reports if report.get(150) == "2")
            server.control.request("POST", f"/trades/{match}/break", {"reason": "consent"})
            assert sorted(seen(flite.sync(), 11, 20, 19)) == [f"11={name} 20=1 19={match}" for name in "BS"]
            copies = drop.sync()
            assert sorted(copy[150] for copy in copies[:-2]) == list("0012458")
            assert seen(copies[-2:], 20, 150, 19, 32, 14, 9882) == [f"20=1 150=2 19={match} 32=0 14=0 9882=C"] * 2
            assert flite.rejects == drop.rejects == []
            (story,) = server.control.request("GET", "/orders/S/explain")["orders"]
            assert [step["event"] for step in story["steps"]] == ["accepted", "filled", "broken"]
