"""One seed of the property that a restart changes nothing.

Two exchanges are asked the same things at the same times. Where one is killed or loses power, the other only has
every client disconnected. Their orders, their decisions and what their clients hear must be the same.
"""

import random
from collections import Counter
from types import SimpleNamespace

from engine.events import Kind
from engine.market import AWAY_MARKETS
from gateway.control import history, lifecycle, market
from gateway.day.steering import advance_clock
from gateway.errors import FatalError, UserError
from gateway.journal.orders import decode_terms
from gateway.journal.snapshots import write_snapshot
from testfloor.scenarios.memory import MemoryStorage
from tests.simulation.comparison import decisions, describe, heard, open_orders, same
from tests.simulation.flow import CENT, VariedTrader
from tests.simulation.machine import Crash
from tests.simulation.power import mounted
from tests.simulation.settings import STOCKS, draw_configuration
from tests.simulation.sites import ALL, Site
from tests.support.options_fix import SYMBOL as SERIES

STEPS = 120
MINUTE_NS = 60 * 10**9


class Twins:
    """`site` is the class of the exchange that restarts, so that a test can plant a bug in it."""

    def __init__(self, seed, site=Site):
        self.seed = seed
        self.dice = random.Random(seed)
        self.config = draw_configuration(self.dice)
        self.new_site = site
        self.counts = Counter()
        self.sites = ()

    def run(self):
        """Returns counts of what happened, or raises ViolationError."""
        with mounted(random.Random(self.seed), self.config.journal.fsync) as (self.volume, directory):
            self.restarted = self.new_site(self.config, directory, random.Random(self.seed))
            self.steady = Site(self.config, MemoryStorage(), random.Random(self.seed))
            self.sites = (self.restarted, self.steady)
            for site in self.sites:
                site.narrow_turns(self.seed)
                site.start()
            self._begin_day()
            self._play()
            self._compare()
        return self.counts

    def _play(self):
        odds = {
            self._trade: 60, self._wait: 8, self._steer: 20, self._outage: 7, self._snapshot: 1.5, self._next_day: 0.8,
            self._skip_ahead: 0.5,
        }  # fmt: skip
        weights = [weight * self.dice.uniform(0.3, 1.7) for weight in odds.values()]
        for symbol in self._symbols():
            self._on_both(self._quote(symbol))
        for action in self.dice.choices(list(odds), weights, k=STEPS):
            action()
            self._settle()
        self._outage()
        self._settle()

    def _begin_day(self):
        self.journal_name = self.steady.exchange.journal_name
        for site in self.sites:
            self._disconnect(site)
            site.make_clients()
            site.settle()
        self.traders = [
            VariedTrader(self._both_clients(place), lambda: self.steady.exchange.day.utc_ns())
            for place, port in enumerate(self.config.ports)
            if port.takes_orders
        ]

    def _both_clients(self, place):
        """A trader's client, which sends each request to both exchanges."""
        clients = [site.clients[place] for site in self.sites]

        def send(request, number):
            for client in clients:
                client.send(request, number)

        world = SimpleNamespace(dice=self.dice, invitations=())
        return SimpleNamespace(settings=clients[0].settings, driver=clients[0].driver, world=world, send=send)

    def _settle(self):
        same("same day", "the journal", *([site.exchange.journal_name] for site in self.sites))
        if self.steady.exchange.journal_name != self.journal_name:
            self.counts["next days"] += 1
            self._begin_day()
        for site in self.sites:
            site.settle()

    # What both exchanges are asked. A change is a function of the site.

    def _on_both(self, change):
        same("same answers", "a control call", *([_answer(change, site)] for site in self.sites))

    def _trade(self):
        """An invitation is answered at once or never, since it is open only for a moment."""
        trader, invitations = self.dice.choice(self.traders), self.steady.invitations
        if invitations and trader.driver.response and self.dice.random() < 0.7:
            trader.respond(self.dice.choice(invitations[-2:]))
            del invitations[: self.dice.choice((-1, len(invitations)))]
        else:
            trader.act()

    def _wait(self):
        duration_ms = self.dice.choice((1, 30, 60, 120, 1100, 1100, 6000))
        for site in self.sites:
            site.pass_time(duration_ms)

    def _skip_ahead(self):
        """Far enough to end a pause, or to pass the close."""
        duration_ns = self.dice.choice((1, 5, 16, 360)) * MINUTE_NS
        self._on_both(lambda site: site.exchange.run(lambda: advance_clock(site.exchange.day, duration_ns)))

    def _next_day(self):
        self._on_both(_end_day)

    def _steer(self):
        self._on_both(self._draw_change())

    def _symbols(self):
        return sorted({SERIES if trader.is_options else STOCKS[0] for trader in self.traders})

    def _price(self, symbol, cents):
        return str(((110 if symbol == SERIES else 1000) + cents) * CENT)

    def _quote(self, symbol):
        dice, bid = self.dice, self.dice.randint(-5, 1)
        sides = {"bid": self._price(symbol, bid), "ask": self._price(symbol, bid + dice.randint(-1, 8))}
        if dice.random() < 0.1:
            del sides[dice.choice(list(sides))]
        body = market.NewQuote(**sides, market=dice.choice(list(AWAY_MARKETS)) if dice.random() < 0.3 else None)
        return lambda site: market.quote(site.context, symbol, body)

    def _draw_change(self):
        dice, symbol = self.dice, self.dice.choice(self._symbols())
        engine, roll = self.steady.exchange.engine, dice.random()
        if engine.markets[symbol].halted and roll < 0.7:
            return lambda site: market.status(site.context, symbol, market.NewStatus(status="trading"))
        if roll < 0.55:
            return self._quote(symbol)
        if roll < 0.7:
            match = str(max(1, engine.ledger.last_match - dice.randrange(4)))
            return lambda site: history.break_trade(site.context, match, history.Break())
        if roll < 0.71:
            breaker = market.Breaker(level=dice.randint(1, 3))
            return lambda site: market.circuit_breaker(site.context, breaker)
        lower, upper = self._price(symbol, -dice.randint(1, 4)), self._price(symbol, dice.randint(1, 4))
        route, body = dice.choice((
            (market.status, market.NewStatus(status="halted")),
            (market.status, market.NewStatus(status="paused")),
            (market.bands, market.NewBands(lower=lower, upper=upper)),
            (market.bands, market.NewBands(reference=self._price(symbol, dice.choice((0, 50, -50))))),
            (market.last_sale, market.NewPrice(price=lower)),
            (market.prior_close, market.NewPrice(price=self._price(symbol, dice.choice((0, 112))))),
            (market.short_sale_test, market.NewShortSaleTest(active=dice.random() < 0.7)),
        ))  # fmt: skip
        return lambda site: route(site.context, symbol, body)

    # What happens to one of them only

    def _snapshot(self):
        write_snapshot(self.restarted.disk, self.journal_name)

    def _outage(self):
        dice, restarted = self.dice, self.restarted
        # A restart dates its cancels on disconnect by the last record, so there must be one at this instant.
        self._on_both(self._quote(self._symbols()[0]))
        self._settle()
        change, was_cut_short = self._last_change(), False
        self.volume.fuse = dice.choice((0, 1, 1, dice.randint(1, 3) if change is _end_day else 1))
        first_was_synced = self.volume.fuse != 1
        try:
            _answer(change, restarted)
        except Crash:
            was_cut_short = True
        self.volume.fuse = 0
        restarted.kill()
        restarted.disk.close_all()
        is_power_loss = dice.random() < 0.5
        has_lost = is_power_loss and self.volume.lose_power()
        self.counts["power losses" if is_power_loss else "kills"] += 1
        self.counts["power losses that damaged a file"] += has_lost
        # Whatever had been acknowledged must survive. A request whose record was damaged was lost on its way.
        if not (was_cut_short and has_lost) or first_was_synced:
            _answer(change, self.steady)
        down_ms = dice.choice((0, 50, 1000, 6000))
        if was_cut_short and self.steady.exchange.journal_name != self.journal_name:
            down_ms = 0  # the next day starts with the restart, and so must start at the same time on both
        elif any(port.messages_per_s for port in self.config.ports):
            down_ms += 1000  # the count of the last second's messages is not kept
        for site in self.sites:
            self._disconnect(site)
            site.now_ns += down_ms * 10**6
        restarted.disk.lock()
        restarted.start()
        for site in self.sites:
            site.exchange.tick()
            site.finish_cancels()
        same("same orders", "the open orders", *(map(describe, open_orders(site.exchange)) for site in self.sites))

    def _last_change(self):
        """What the exchange is busy with when it stops."""
        roll = self.dice.random()
        if roll < 0.05:
            return _end_day
        if roll < 0.3:
            return self._draw_change()
        self._trade()
        return _read_a_request

    def _disconnect(self, site):
        """In the order of the ports, which is that of a restart's cancels. Whatever is in flight is lost."""
        for client in site.clients:
            if connection := client.connection:
                connection.closed = True
                client.hang_up()
                site.finish_cancels()
                connection.to_server(ALL)
        site.finish_cancels()

    def _compare(self):
        events = [decisions(site.disk) for site in self.sites]
        same("same decisions", "the events", *events)
        for port in self.config.ports:
            same("same reports", port.name, *(heard(site, port) for site in self.sites))
        for site in self.sites:
            site.check_log()
        self.counts["restarts from a snapshot"] = self.restarted.counts["starts from a snapshot"]
        self.counts.update(label for event in events[0] for label in _labels(event))


def _end_day(site):
    return lifecycle.next_day(site.context)


def _read_a_request(site):
    """Only the first, so that the turn has one record. The client sends any other again."""
    for client in site.clients:
        if (connection := client.connection) and (waiting := connection.capture.asked[connection.taken :]):
            connection.to_server(client.driver.first_bytes(bytes(waiting)))
            return


def _answer(change, site):
    try:
        return change(site)
    except FatalError:
        raise
    except UserError as refusal:
        return str(refusal)


def _labels(event):
    yield f"events {event.kind.name}"
    if event.kind is Kind.REJECTED:
        yield f"rejects {event.reason.name}"
    elif event.kind is Kind.ACCEPTED:
        terms = decode_terms(event.terms)
        for choice in (terms.type, terms.time_in_force, terms.peg, terms.role):
            yield accepted(choice)
    elif event.kind is Kind.FILLED and not event.contra_id:
        yield "routed fills"


def accepted(choice):
    return f"accepted {type(choice).__name__}.{choice.name}"
