"""ANON-8 and RFP-10: nothing sent to an order port or a feed names another firm. CTI names the contra."""

import random
from collections import Counter

import pytest

from specs.wire import cti
from specs.wire.fix import codec
from specs.wire.fix.datatypes import format_decimal
from tests.support.options_fix import (
    FIRMS,
    HOUSES,
    SYMBOL,
    OptionsRig,
    cancel,
    options_port,
    order,
    pair,
    replace,
)
from tests.support.rig import port_table

# Each firm's account, clearing account, CMTA number, OCC text, and the start of its ClOrdIDs.
PRIVATE = {
    firm: (f"acct{mark}", f"mm{mark}", f"9{number}87{number}", f"note{mark}", f"id{mark}")
    for number, (firm, mark) in enumerate(zip(FIRMS, ("qqq", "www", "xxx", "zzz")), 1)
}


def names_in(data):
    """The firms that any of these bytes give away, as text or as a binary number."""
    found = set()
    for firm, private in PRIVATE.items():
        texts = [firm, f"{firm.title()}ish", str(HOUSES[firm]), *private]
        needles = [text.encode() for text in texts] + [number.to_bytes(4) for number in (HOUSES[firm], int(private[2]))]
        if any(needle in data for needle in needles):
            found.add(firm)
    return found


def play(rig, seed):
    """A random flow. Returns every byte that each firm's order port was sent."""
    chance, peers = random.Random(seed), dict(zip(FIRMS, rig.peers()))
    venue = rig.exchange.engine.venues["BXOP"]
    entered = {firm: [("NONE", 1)] for firm in FIRMS}
    for step in range(500):
        firm = chance.choice(FIRMS)
        account, clearing, number, note, prefix = PRIVATE[firm]
        own, name = f"109={firm} 1={account} 440={clearing} 439={number} 58={note}", f"{prefix}{step}"
        side, size, price = chance.choice((1, 2)), chance.randint(1, 60), f"1.{chance.randint(0, 15):02}"
        tags = f"{own} 47={chance.choice('CPBFMOJ')}"
        auction, request = next(iter(venue.auctions.values()), None), next(iter(venue.requests.values()), None)
        former, former_side = chance.choice(entered[firm][-3:])
        action = chance.randrange(12)
        if action == 0:
            text = pair(size, price, chance.choice(("", "9371=1", "9204=5")), f"11={name} {own}", f"11={name}i {tags}")
        elif action == 1:
            text = order(name, side, size, price, f"{tags} 9373=P 9211={chance.choice('BC')}")
        elif action < 4 and request:
            asked = request.order
            terms = (1 + (asked.side > 0), asked.quantity, format_decimal(asked.limit).decode())
            text = order(name, *terms, f"{tags} 9373=P 9210={asked.request}")
        elif action < 6 and auction:
            text = order(name, 1 + (auction.agency.side > 0), size, price, f"{tags} 9373=P 9370={auction.id}")
        elif action == 6:
            text = cancel(name, former, former_side)
        elif action == 7:
            text, side = replace(name, former, former_side, size, price), former_side
        else:
            text = order(name, side, size, price, f"{tags} 59={chance.choice('0333')}")
        entered[firm].append((name, side))
        peers[firm].wire.send(peers[firm].encode(text))
        rig.advance(chance.randrange(30))
        if step % 100 == 99:
            rig.request("PUT", f"/symbols/{SYMBOL}/status", {"status": "halted"})
            rig.request("PUT", f"/symbols/{SYMBOL}/status", {"status": "trading"})
    rig.advance(200)
    return {firm: peer.wire.read() for firm, peer in peers.items()}


@pytest.mark.parametrize("seed", [1, 2])
def test_a_random_flow_names_the_contra_on_cti_and_nowhere_else(seed):
    rig = OptionsRig(
        *map(options_port, FIRMS),
        port_table("feed", "options-feed", venue="BXOP"),
        *(port_table(f"c{firm.lower()}", "cti", firm, venue="BXOP") for firm in FIRMS),
    )
    feed, clearing = rig.soup("feed", 1), {firm: rig.soup(f"c{firm.lower()}", 1) for firm in FIRMS}
    sent = play(rig, seed)

    published = feed.wire.read()
    assert len(published) > 5_000 and names_in(published) == set()
    assert {firm: names_in(data) for firm, data in sent.items()} == {firm: {firm} for firm in FIRMS}
    heard = {firm: [dict(codec.split_fields(frame)) for frame in codec.split(data)] for firm, data in sent.items()}
    order_ids = [{each[37] for each in messages if 37 in each} - {b"Unknown"} for messages in heard.values()]
    assert sum(map(len, order_ids)) == len(set().union(*order_ids))

    # The flow reached every kind of message that might have told.
    everything = [each for messages in heard.values() for each in messages]
    assert {each[35] for each in everything} == {b"8", b"9", b"DSN"}
    assert {each.get(150) for each in everything} >= {b"0", b"1", b"2", b"4", b"5", b"8", b"I"}
    assert {each.get(9730) for each in everything} >= {b"1", b"2", b"37", b"38"}
    assert any(9210 in each and each.get(9730) == b"37" for each in everything)

    owners = {each[17]: firm for firm, messages in heard.items() for each in messages if 9730 in each}
    for firm, peer in clearing.items():
        messages = peer.read()
        trades = [cti.TRADE.decode(message) for message in messages if message[:1] == b"T"]
        expected = Counter(
            (int(fill_id[:-1]), HOUSES[owners[fill_id[:-1] + (b"S" if fill_id.endswith(b"B") else b"B")]])
            for fill_id, owner in owners.items()
            if owner == firm
        )
        assert Counter((trade["match_id"], trade["contra_house"]) for trade in trades) == expected
        assert names_in(b"".join(messages)) == set(FIRMS)  # so the search does find a name where there is one
