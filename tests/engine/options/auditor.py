"""Keeps its own accounts from what was sent and from the events, and holds the options venue to them."""

from collections import Counter
from dataclasses import dataclass

from engine.events import Kind
from engine.orders import Order
from engine.prices import BUY, SELL
from engine.reasons import Liquidity
from engine.terms import Role, Terms, TimeInForce


@dataclass
class Account:
    size: int
    limit: int
    terms: Terms
    filled: int = 0


@dataclass
class Running:
    agency: Order
    initiating: Order
    size: int
    stop: int
    ends_ns: int
    is_over: bool = False


def is_no_worse(price, bound, side):
    return not bound or side * price <= side * bound


class Auditor:
    """`seen` counts what the flow has reached."""

    def __init__(self, venue):
        self.venue = venue
        self.ledger = venue.ledger
        self.seen = Counter()
        self.sent = {}
        self.live = {}
        self.auctions = {}
        self.requests = {}  # when each order's request runs out

    def note(self, order, wanted):
        """Before the engine sees the order, or its replacement."""
        self.sent[order] = Account(wanted.quantity, wanted.limit, wanted.terms)

    def check(self):
        events = self.ledger.drain()
        before = {event.order: self.live[event.order].filled for event in events if event.order in self.live}
        for event in events:
            self.seen[event.kind.name, event.rule] += 1
            self._follow(event)
        self.sent.clear()
        self._check_matches([event for event in events if event.kind is Kind.FILLED])
        self._check_auctions()
        for order in {event.order for event in events if event.order in self.live}:
            self._check_account(order, before.get(order, 0))
        for book in self.venue.books_by_index:
            self._check_book(book)
        assert {order for book in self.venue.books_by_index for order in book.orders()} == set(self.live), (
            "an order is lost"
        )

    def _follow(self, event):
        order = event.order
        match event.kind:
            case Kind.ACCEPTED:
                self.live[order] = self.sent[order]
            case Kind.REPLACED:
                self._follow_replace(order, self.sent[order])
            case Kind.FILLED:
                self._follow_fill(event, self.live[order])
            case Kind.CANCELLED:
                account = self.live[order]
                assert 0 < event.quantity == account.size - account.filled
                assert all(order is not each.agency for each in self.auctions.values()), "a PRISM Order was cancelled"
                account.size = account.filled
                self.requests.pop(order, None)
            case Kind.REQUESTED:
                self.requests[order] = self.ledger.now_ns + self.venue.request_ns
            case Kind.NOTED if event.rule == "PRISM-9":
                self._follow_start(event)
            case Kind.NOTED if event.rule == "PRISM-14":
                self._follow_end(event)
            case Kind.NOTED if order in self.requests:
                assert self.requests.pop(order) == self.ledger.now_ns, "it went to the book at the wrong time"

    def _follow_replace(self, order, wanted):
        account, auction = self.live[order], self.auctions.get(order.auction)
        account.size, account.limit, account.terms = max(wanted.size, account.filled), wanted.limit, wanted.terms
        if auction and order is auction.initiating:
            assert is_no_worse(wanted.limit or auction.stop, auction.stop, auction.agency.side), "the stop retreated"
            auction.stop = wanted.limit or auction.stop

    def _follow_start(self, event):
        agency, initiating = event.order, event.contra
        assert all(each.agency.listing is not agency.listing for each in self.auctions.values())
        assert self.live[initiating].limit in (0, event.price)
        assert self.requests.pop(agency, self.ledger.now_ns + 1) > self.ledger.now_ns
        if not (agency.terms.iso or initiating.terms.iso):
            self._check_inside_away(agency.listing, event.price)
        ends_ns = self.ledger.now_ns + self.venue.auction_ns
        self.auctions[event.auction] = Running(agency, initiating, self.live[agency].size, event.price, ends_ns)

    def _follow_end(self, event):
        auction = self.auctions[event.auction]
        auction.is_over = True
        on_time = self.ledger.now_ns == auction.ends_ns
        assert on_time or (self.ledger.now_ns < auction.ends_ns and "its time ran out" not in event.why)
        self.seen["an auction ended on time" if on_time else "an auction ended early"] += 1

    def _follow_fill(self, event, account):
        order, side, price, terms = event.order, event.order.side, event.price, account.terms
        account.filled += event.quantity
        assert event.quantity > 0 and account.filled <= account.size, "more than it offered"
        assert price > 0
        limit, auction = account.limit, self.auctions.get(event.auction)
        self.seen[event.liquidity.name] += 1
        self.seen["a fill in capacity", terms.capacity] += 1
        if auction:
            assert auction.is_over and is_no_worse(price, auction.stop, auction.agency.side), "worse than the stop"
            if order is auction.initiating:
                limit = 0 if terms.auto_match else terms.no_worse_than or auction.stop
                if price != auction.stop:
                    self.seen["auto-matched" if terms.auto_match else "matched to a No Worse Than price"] += 1
            elif order is not auction.agency and terms.role is not Role.RESPONSE:
                self.seen["a resting order traded in an auction"] += 1
        else:
            assert self.venue.is_open(self.venue.books_by_index[order.listing.index]), (
                "a trade in a series that is not open"
            )
            self._check_away(event, terms)
        assert is_no_worse(price, limit, side), "beyond its limit"

    def _check_away(self, event, terms):
        """An auction is held to the away quote when it starts: after that, the PRISM Order is stopped."""
        order = event.order
        if event.liquidity is Liquidity.CUSTOMER_CROSS:
            self._check_inside_away(order.listing, event.price)
        elif event.liquidity is Liquidity.REMOVED:
            away = self.ledger.markets[order.listing.symbol].away(-order.side)
            if not is_no_worse(event.price, away, order.side):
                assert terms.iso, "it took through the away quote"
                self.seen["an ISO took through the away quote"] += 1

    def _check_inside_away(self, series, price):
        market = self.ledger.markets[series.symbol]
        assert is_no_worse(price, market.ask, BUY) and is_no_worse(price, market.bid, SELL), "outside the away quote"

    def _check_matches(self, fills):
        assert set(Counter(fill.match for fill in fills).values()) <= {2}
        for first, second in zip(fills[::2], fills[1::2], strict=True):
            assert (first.match, first.quantity, first.price) == (second.match, second.quantity, second.price)
            assert (first.contra, second.contra) == (second.order, first.order)
            assert first.order.side == -second.order.side and first.order.listing is second.order.listing

    def _check_auctions(self):
        for number, auction in list(self.auctions.items()):
            assert self.live[auction.agency].filled == (auction.size if auction.is_over else 0), "not filled whole"
            if auction.is_over:
                del self.auctions[number]
        assert set(self.auctions) == set(self.venue.auctions)

    def _check_account(self, order, filled_before):
        account = self.live[order]
        assert (order.leaves, order.executed) == (account.size - account.filled, account.filled)
        traded = account.filled - filled_before
        if traded and account.terms.all_or_none:
            assert traded == order.quantity
            self.seen["all or none traded"] += 1
        if traded and account.terms.minimum:
            assert traded >= account.terms.minimum
            self.seen["a minimum traded"] += 1
        if not order.leaves:
            del self.live[order]

    def _check_book(self, book):
        top, bids, asks = self.venue.top(book), book.entries(BUY), book.entries(SELL)
        if bids and asks:
            assert top.bid < top.ask, "the displayed book is locked or crossed"
            assert bids[0].price < asks[0].price, "the booked prices are locked or crossed"
        resting = [order for order in book.orders() if order.id not in book.held]
        assert {each.order_id: each.quantity for each in bids + asks} == {each.id: each.leaves for each in resting}
        for order in resting:
            terms = self.live[order].terms
            assert terms.time_in_force is TimeInForce.MARKET_HOURS
            assert is_no_worse(order.price, self.live[order].limit, order.side)
            assert order.shown > 0 and order.shown % book.listing.increment_at(order.shown) == 0
        for order in book.held.values():
            if order.auction:
                assert order.auction in self.auctions, "it outlived its auction"
            else:
                assert order in self.requests or not self.venue.is_open(book), "it is held in an open series"

    def check_deadlines(self):
        """Once the clock has done all that was due."""
        now_ns = self.ledger.now_ns
        assert all(auction.ends_ns > now_ns for auction in self.auctions.values())
        assert all(ends_ns > now_ns for ends_ns in self.requests.values())
        for order in self.live:
            book = self.venue.books_by_index[order.listing.index]
            if self.venue.is_open(book) and order.id not in book.held and order.price != order.limit:
                away = book.market.away(-order.side)
                is_held_by_away = away and is_no_worse(away, order.price, order.side)
                is_posted = 0 < order.waits_until_ns - now_ns <= book.listing.settings.posting_ns
                assert is_held_by_away or is_posted, "nothing keeps it from its limit"

    def check_day_end(self):
        self.check()
        assert not (self.auctions or self.requests or self.venue.requests or any(self.venue.postings.values()))
        assert not [key for key, state in self.ledger.saved.items() if state and not key.startswith("counters")]
        for order, account in self.live.items():
            assert account.terms.good_till_cancelled and order.listing.last_day > self.ledger.day
            self.seen["an order carried over"] += 1
