"""A MoldUDP64 session can still be recovered for a while after its end."""

import pytest

from gateway.config import parse_config
from gateway.day.ended_feeds import MAX_DAYS
from gateway.day.exchange import Exchange
from gateway.journal.storage import DataDirectory, days
from tests.support.feed import UDP, mold_header, read_mold
from tests.support.rig import START_NS, VENUES, Rig, port_table

SESSION = b"2606150001"
OPTIONS = '[[venue]]\nname = "BX-OPTIONS"\nsymbols = ["AAPL300118C00150000"]\n'
FEEDS = {
    "itch": port_table("feed", "itch", settings=UDP),
    "options": port_table("feed", "options-feed", venue="BX-OPTIONS", settings=UDP),
}
ENDINGS = {
    "next day": lambda rig: rig.exchange.run(rig.exchange.next_day),
    "reset": lambda rig: rig.exchange.run(rig.exchange.reset),
    "midnight": lambda rig: rig.wait(14 * 3600),
}


def asked(exchange, sequence, session=SESSION):
    reply = exchange.rerequest("feed", mold_header(session, sequence, 100))
    return read_mold(reply) if reply else None


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("feed", FEEDS)
def test_the_end_is_repeated_and_requests_are_served_for_five_seconds(feed, ending):
    rig, packets = Rig(FEEDS[feed], venues=VENUES.replace("manual", "wall") + OPTIONS), []
    rig.exchange.turns.on_datagram = lambda port, packet: packets.append(read_mold(packet))
    ENDINGS[ending](rig)
    *_, last, end = [packet for packet in packets if packet[0] == SESSION]
    assert end == (SESSION, last[1] + last[2], 0xFFFF, [])
    following = packets[-1][0]
    packets.clear()
    for _ in range(10):
        rig.wait(0.5)
        assert asked(rig.exchange, last[1]) == last
        assert asked(rig.exchange, 1, following)[:2] == (following, 1)
    for _ in range(4):
        rig.wait(0.5)
        assert asked(rig.exchange, last[1]) is None
    assert [packet for packet in packets if packet[0] == SESSION] == [end] * 4


def test_a_session_is_served_though_its_journal_is_deleted_and_only_so_many_are(tmp_path):
    config = parse_config(VENUES + "[journal]\nkeep_days = 1\n" + FEEDS["itch"])
    storage = DataDirectory(tmp_path, writable=True)
    exchange = Exchange(config, storage, real_time_ns=lambda: START_NS)
    opening = asked(exchange, 1)[3]
    for _ in range(MAX_DAYS):
        exchange.run(exchange.reset)
    assert list(days(storage)) == [MAX_DAYS + 1]
    assert asked(exchange, 1)[3][: len(opening)] == opening
    exchange.run(exchange.reset)
    assert asked(exchange, 1) is None
    exchange.close()
