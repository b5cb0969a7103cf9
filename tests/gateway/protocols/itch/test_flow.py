"""Seeded days of every order type, with the book rebuilt from each form of the feed after every command."""

from collections import Counter, defaultdict
from functools import partial
from random import Random

import pytest

from engine.equities.pegs import is_eligible_rpi
from engine.prices import BUY, SELL
from engine.terms import OrderType, Peg
from specs.wire import ouch5
from tests.support.exchange_flow import OWNERS, ExchangeFlow
from tests.support.feed import MoldClient, Picture, Shown, feed_ports, glimpse

pytestmark = pytest.mark.once

SEEDS = range(12)  # each pairing of the flow's price ranges and PSX's allocations
COMMANDS = 500
VENUES = ("BX", "PSX")
SIDES = {BUY: "B", SELL: "S"}
STATES = {"trading": "T", "halted": "H", "paused": "P"}
HIDDEN = (OrderType.NON_DISPLAYED, OrderType.MIDPOINT_POST_ONLY, OrderType.PRICE_IMPROVING, OrderType.RETAIL)


def new_flow(seed):
    return ExchangeFlow(seed, *map(feed_ports, VENUES))


def displayed(book):
    """In time priority."""
    parts = sorted((part for side in SIDES for part in book.of(side).parts() if part.reference), key=lambda p: p.stamp)
    return [(part.reference, shown(part)) for part in parts]


def shown(part):
    order = part.order
    firm = order.terms.firm if order.terms.attributable else ""
    return Shown(order.listing.symbol, SIDES[order.side], part.quantity, part.shown, firm)


def retail_flag(book):
    sides = "".join(
        {
            SIDES[order.side]
            for order in (part.order for side in SIDES for part in book.of(side).parts())
            if order.terms.type is OrderType.PRICE_IMPROVING
            and not order.terms.unflagged
            and is_eligible_rpi(book, order)
        }
    )
    return "A" if len(sides) == 2 else sides or "N"


def assert_shows(picture, rig, venue):
    books = rig.exchange.engine.venues[venue].books.items()
    assert picture.state()[1:5] == (
        {symbol: displayed(book) for symbol, book in books},
        {symbol: STATES[book.market.status] for symbol, book in books},
        {symbol: book.market.short_test for symbol, book in books},
        {symbol: retail_flag(book) for symbol, book in books},
    )


class Subscriber:
    def __init__(self, rig, venue, messages=(), sequence=1):
        self.rig, self.venue, self.sequence = rig, venue, sequence
        self.picture = Picture(messages)
        self.kinds = Counter()
        self.connect()

    def connect(self):
        self.peer = self.rig.soup(f"{self.venue.lower()}feed", self.sequence)

    def read(self):
        messages = self.peer.read()
        self.sequence += len(messages)
        self.kinds.update(chr(message[0]) for message in messages)
        self.picture.apply(messages)

    def check(self):
        self.read()
        assert_shows(self.picture, self.rig, self.venue)


def test_the_feed_gives_the_displayed_book_after_every_command():
    kinds = Counter()
    for seed in SEEDS:
        flow = new_flow(seed)
        subscribers = [Subscriber(flow.rig, venue) for venue in VENUES]
        for _ in flow.play(COMMANDS):
            for subscriber in subscribers:
                subscriber.check()
        kinds += subscribers[0].kinds + subscribers[1].kinds
    assert set(kinds) == set("SRHYVWNAFECXDUP")


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_a_snapshot_and_the_feed_from_its_join_point_give_the_same(seed):
    flow = new_flow(seed)
    rig = flow.rig
    subscribers = [Subscriber(rig, venue) for venue in VENUES]
    for number in flow.play(COMMANDS):
        for place, subscriber in enumerate(subscribers):
            subscriber.check()
            if number % 20 == 19:
                messages, sequence = glimpse(rig, f"{subscriber.venue.lower()}snap")
                assert sequence == subscriber.sequence
                assert Picture(messages).state() == subscriber.picture.state()
                subscriber.peer.wire.drop()
                subscribers[place] = Subscriber(rig, subscriber.venue, messages, sequence)


@pytest.mark.parametrize("seed", SEEDS[4:8])
def test_a_udp_stream_that_loses_packets_is_made_whole_by_requests(seed):
    flow, network = new_flow(seed), Random(seed)
    rig = flow.rig
    clients = {f"{venue.lower()}feed": venue for venue in VENUES}
    streams = {name: (MoldClient(partial(rig.exchange.rerequest, name)), Picture()) for name in clients}

    def deliver(name, packet):
        client, picture = streams[name]
        is_heartbeat = len(packet) == 20
        for _ in range(1 if is_heartbeat else network.choice([0, 0, 1, 1, 1, 2])):
            picture.apply(client.receive(packet))

    rig.exchange.turns.on_datagram = deliver
    for _ in flow.play(COMMANDS):
        rig.wait(1)  # a heartbeat shows that the last packet was lost
        for name, venue in clients.items():
            assert_shows(streams[name][1], rig, venue)
    for name, (client, _) in streams.items():
        assert client.requests > 10
        assert client.messages == rig.soup(name, 1).read()


@pytest.mark.parametrize("seed", SEEDS[8:])
def test_the_feed_goes_on_across_restarts_and_starts_again_on_a_new_day(seed):
    flow = new_flow(seed)
    rig = flow.rig
    for _ in ("the first day", "the next"):
        subscribers = [Subscriber(rig, venue) for venue in VENUES]
        for number in flow.play(COMMANDS // 2):
            if number % 10 == 9:
                rig.start()
            for subscriber in subscribers:
                if number % 10 == 9:
                    subscriber.connect()
                subscriber.check()
        rig.exchange.run(rig.exchange.next_day)
        for subscriber in subscribers:
            subscriber.read()
            assert (subscriber.picture.system_events, subscriber.picture.orders) == ("OSQMEC", {})


@pytest.mark.parametrize("seed", SEEDS[:4])
def test_a_feed_port_that_was_left_out_of_the_configuration_catches_up_when_it_returns(seed):
    flow = new_flow(seed)
    rig, whole, without_feeds = flow.rig, flow.rig.config, ExchangeFlow(seed).rig.config
    subscribers = [Subscriber(rig, venue) for venue in VENUES]
    for number in flow.play(COMMANDS // 2):
        if number % 25 in (5, 24):
            rig.config = whole if number % 25 == 24 else without_feeds
            rig.start()
        for subscriber in subscribers if number % 25 == 24 else ():
            subscriber.connect()
            subscriber.check()
            assert Picture(glimpse(rig, f"{subscriber.venue.lower()}snap")[0]).state() == subscriber.picture.state()


class Reports:
    """What the owner of every order of a venue was told, over OUCH."""

    def __init__(self, messages):
        self.numbers = {}  # UserRefNum by reference
        self.chains = {}  # the first UserRefNum, by each later one
        self.fills = defaultdict(list)  # by match
        for report in map(ouch5.OUTBOUND.decode, messages):
            number, tags = report.get("user_ref_num"), report.get("tags", {})
            self.chains.setdefault(number, self.chains.get(report.get("orig_user_ref_num"), number) or number)
            if reference := report.get("order_reference") or tags.get("secondary_reference"):
                self.numbers.setdefault(reference, number)
            if report["type"] == "E":
                self.fills[report["match_number"]].append((report["quantity"], report["price"], self.chains[number]))


@pytest.mark.parametrize("seed", SEEDS)
def test_the_feed_agrees_with_the_owners_reports_and_shows_no_more_than_they_asked(seed):
    flow, terms = new_flow(seed), {}
    for _ in flow.play(COMMANDS):
        if flow.requests:  # as asked for: a later replace changes the order
            terms.setdefault(len(flow.requests), flow.requests[len(flow.requests)].terms)
    for venue in VENUES:
        picture = Picture(flow.rig.soup(f"{venue.lower()}feed", 1).read())
        reports = Reports(flow.rig.soup(OWNERS[venue], 1).read())
        here = {match: fills for match, fills in reports.fills.items() if len(fills) == 2}  # a routed fill has one side
        assert here and picture.trades.keys() == here.keys()
        for match, (shares, price, reference) in picture.trades.items():
            assert {fill[:2] for fill in here[match]} == {(shares, price)}
            assert not reference or reports.chains[reports.numbers[reference]] in {fill[2] for fill in here[match]}
        assert picture.added
        for reference, order in picture.added:
            asked = terms[reports.numbers[reference]]
            assert asked.type not in HIDDEN and asked.peg not in (Peg.MIDPOINT, Peg.FIXED_MIDPOINT)
            assert order.firm == (asked.firm if asked.attributable else "")
            assert asked.display_size < 100 or order.shares <= asked.display_size + asked.display_range
