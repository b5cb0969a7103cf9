"""One seed: a handful of ports, their clients, and whatever the dice do to them."""

import random

from gateway.config import parse_config
from gateway.control import history, market
from gateway.errors import FatalError, UserError
from gateway.journal.snapshots import write_snapshot
from tests.drivers.registry import DRIVERS, drivers_with
from tests.simulation.auditor import Auditor
from tests.simulation.clients import Trader
from tests.simulation.machine import Connection, Crash, Disk
from tests.simulation.sites import ALL, Site
from tests.support.options_fix import SYMBOL as SERIES
from tests.support.rig import port_table

STEPS = 160


def configuration(dice):
    """Few ports keep a seed cheap; many seeds cover the mixtures."""
    tables, venue, kind = [], dice.choice(("BX", "PSX")), dice.random()

    def add(driver, venue, settings=""):
        firm = "ALFA" if driver.descriptor.role == "copies" else dice.choice(("ALFA", "ALFA", "BETA"))
        if driver.descriptor.takes_orders and dice.random() < 0.15:
            settings += "\ncancel_on_disconnect = true"
        tables.append(
            port_table(f"p{len(tables)}", driver.name, firm, f"{driver.simulated_settings}\n{settings}", venue)
        )

    def add_feeds_and_copies(market, venue):
        for driver in drivers_with(market=market, takes_orders=False).values():
            if driver.simulated_share == 1 or dice.random() < driver.simulated_share:
                add(driver, venue)

    if kind < 0.8:
        for driver in dice.choices([*drivers_with(market="equities", role="orders").values()], k=dice.randint(2, 3)):
            add(driver, venue, dice.choice(("", "", "", 'group_id = "G1"')))
        add_feeds_and_copies("equities", venue)
    if kind > 0.7:
        for driver in [*drivers_with(market="options", role="orders").values()] * 2:
            add(driver, "BXOP")
        add_feeds_and_copies("options", "BXOP")
    return parse_config(
        f'[clock]\nmode = "{dice.choice(("open", "manual"))}"\n'
        f"[limits]\nbacklog_bytes = {dice.choice((1024, 1 << 24))}\n"
        f'[[venue]]\nname = "{venue}"\nsymbols = ["AAPL"]\n'
        f'[[venue]]\nname = "BXOP"\nrules = "bx-options"\nsymbols = ["{SERIES}"]\n' + "".join(tables)
    )


class World(Site):
    """`disk` and `connection` are the classes to build on, so that a test can plant a bug in one."""

    def __init__(self, seed, disk=Disk, connection=Connection):
        dice = random.Random(seed)
        super().__init__(configuration(dice), disk(dice), dice, connection)
        self.narrow_turns(seed)
        self.owners = {}  # of each id, on whichever day
        self.sites = (self,)
        self.step = 0

    def run(self):
        """Returns counts of what happened, or raises ViolationError."""
        self.start()
        self._audit_a_day()
        if self.dice.random() < 0.2:
            self._next_day()
            self._audit_a_day()
        self.check_log()
        return self.counts

    def _audit_a_day(self):
        self.traders = [Trader(client) for client in self.clients if client.settings.takes_orders]
        self.settle()
        self._make_trouble()
        self.settle()
        self.pass_time(2000)  # auctions end
        self.finish_cancels()
        for trader in self.traders:
            trader.cancel_all()
        self.settle()
        self._replay_the_day()
        self.counts += Auditor(self.config.ports, DRIVERS, self.owners).audit(self.captures, self.datagrams)

    def _next_day(self):
        self.context.change(self.exchange.next_day)
        self.counts["second days"] += 1
        self._die()
        self.captures.clear()
        self.datagrams.clear()
        self.make_clients()
        self.start()

    def _make_trouble(self):
        odds = {
            self._trade: 36, self._carry: 42, self._wait: 7, self._quote: 4, self._drop: 4, self._pause_reader: 2,
            self._snapshot: 1, self._plan_crash: 2.5, self._rerequest: 1, self._halt: 1, self._break: 1.5,
        }  # fmt: skip
        # Each seed has its own weather: some are calm, and some do little but crash.
        weights = [weight * self.dice.uniform(0.3, 1.7) for weight in odds.values()]
        for action in self.dice.choices(list(odds), weights, k=STEPS):
            self.step += 1
            try:
                if self.exchange is None:
                    self.start()
                action()
            except (Crash, FatalError):
                self._die()
        self.disk.fuse = 0
        for connection in self.connections:
            connection.fuse = 0
        if self.exchange is None:
            self.start()

    # The server

    def _die(self):
        """What it had written may still reach the clients."""
        self.counts["crashes"] += 1
        self.kill()
        self.now_ns += self.dice.randrange(300) * 10**6

    def _plan_crash(self):
        roll = self.dice.random()
        if roll < 0.7:
            self.disk.fuse, self.disk.is_full = self.dice.randint(1, 4), roll < 0.1
        elif roll < 0.85 and self.connections:
            self.dice.choice(self.connections).fuse = 1
        if roll > 0.85 or 0.6 < roll < 0.7:  # with a fuse lit, the restart may itself be cut short
            raise Crash

    def _snapshot(self):
        write_snapshot(self.disk, self.exchange.journal_name)

    def _symbol(self):
        return SERIES if self.dice.choice(self.traders).is_options else "AAPL"

    def _halt(self):
        """Or ends the halt."""
        symbol = self._symbol()
        status = "trading" if self.exchange.engine.markets[symbol].halted else self.dice.choice(("halted", "paused"))
        market.status(self.context, symbol, market.NewStatus(status=status))
        self.counts["halts"] += status != "trading"

    def _break(self):
        match = self.exchange.engine.ledger.last_match - self.dice.randrange(4)
        try:
            history.break_trade(self.context, str(max(1, match)), history.Break())
        except UserError as refusal:  # there is no such trade, or it is already broken
            if isinstance(refusal, FatalError) or refusal.status not in (404, 409):
                raise

    def _quote(self):
        symbol = self._symbol()
        if self.exchange.engine.markets[symbol].halted:
            self._halt()  # so that most of a seed is spent trading
        bid = (110 if symbol == SERIES else 1000) + self.dice.randint(-5, 1)
        ask = bid + self.dice.randint(0, 8)
        bid, ask = (f"{cents // 100}.{cents % 100:02}" for cents in (bid, ask))
        body = market.NewQuote(bid=bid, ask=ask)
        market.quote(self.context, symbol, body)

    def _wait(self):
        self.pass_time(self.dice.choice((1, 30, 60, 120, 120, 1100)) if self.dice.random() < 0.95 else 6000)

    def _rerequest(self):
        if self.datagrams:
            port, datagram = self.dice.choice(self.datagrams)
            self.datagrams.append((port, self.exchange.rerequest(port, datagram[:18] + b"\0\5")))

    # The clients and the network

    def _trade(self):
        trader = self.dice.choice(self.traders)
        for _ in range(self.dice.choice((1, 1, 1, 3))):
            trader.act()
        if self.dice.random() < 0.5:
            self.serve(trader.client, self._some_bytes(), self._some_bytes())

    def _some_bytes(self):
        return self.dice.choice((0, self.dice.randint(1, 200), ALL, ALL, ALL))

    def _carry(self):
        if self.connections and self.dice.random() < 0.3:
            self.dice.choice(self.connections).to_server(self._some_bytes() or 1)
        else:
            client = self.dice.choice(self.clients)
            self.serve(client, self._some_bytes(), self._some_bytes() if client.asleep_until < self.step else 0)

    def connect(self, client):
        self.connections = [each for each in self.connections if each.is_known]
        for stale in self.connections:  # usually, but not always, the exchange has noticed by now
            while stale.capture.port == client.settings.name and self.dice.random() < 0.9 and stale.to_server(ALL):
                pass
        super().connect(client, self.dice.choice((200, ALL)))

    def _drop(self):
        client = self.dice.choice(self.clients)
        if connection := client.connection:
            self.counts["dropped connections"] += 1
            connection.closed |= self.dice.random() < 0.5  # a reset loses what the client had sent, too
            client.hang_up()

    def _pause_reader(self):
        self.dice.choice(self.clients).asleep_until = self.step + self.dice.randrange(STEPS // 2)

    def _replay_the_day(self):
        """After one more crash, every client asks for everything, which must be what it was told the first time."""
        self._die()
        self.start()
        for client in self.clients:
            client.expected = 1
            if client.connection:
                client.hang_up()
        self.settle()
