"""One seed: a handful of ports, their clients, and whatever the dice do to them."""

import random
from collections import Counter

from gateway.config import parse_config
from gateway.control import market
from gateway.control.routing import Context
from gateway.day.exchange import Exchange
from gateway.day.steering import advance_clock
from gateway.errors import FatalError
from gateway.journal.snapshots import write_snapshot
from tests.drivers.registry import DRIVERS, drivers_with
from tests.simulation.auditor import Auditor
from tests.simulation.clients import Trader
from tests.simulation.machine import Capture, Connection, Crash, Disk
from tests.simulation.streams import ViolationError
from tests.support.options_fix import SYMBOL as SERIES
from tests.support.rig import START_NS, port_table

STEPS = 160
SETTLING_ROUNDS = 200
ALL = 1 << 30
NOTICES_COUNTED = {"torn_record": "torn records", "gap": "FIX gaps seen by the exchange", "limit": "readers cut off"}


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


class World:
    """`disk` and `connection` are the classes to build on, so that a test can plant a bug in one."""

    def __init__(self, seed, disk=Disk, connection=Connection):
        self.dice = random.Random(seed)
        self.config = configuration(self.dice)
        self.disk = disk(self.dice)
        self.new_connection = connection
        self.now_ns = START_NS
        self.counts = Counter()
        self.captures, self.datagrams, self.connections, self.notices = [], [], [], []
        self.clients = [DRIVERS[port.protocol].client(port, self) for port in self.config.ports]
        self.traders = [Trader(client) for client in self.clients if client.settings.takes_orders]
        self.invitations = []  # that options traders have heard of
        self.exchange = None
        self.step = 0

    def run(self):
        """Returns counts of what happened, or raises ViolationError."""
        self._start()
        self._settle()
        self._make_trouble()
        self._settle()
        self._pass_time(2000)  # auctions end
        for trader in self.traders:
            trader.cancel_all()
        self._settle()
        self._replay_the_day()
        self.counts += Auditor(self.config.ports, DRIVERS).audit(self.captures, self.datagrams)
        for notice in self.notices:
            if notice.level == "error" or notice.code == "snapshot_ignored":
                raise ViolationError("log", notice.text)
            if notice.code in NOTICES_COUNTED:
                self.counts[NOTICES_COUNTED[notice.code]] += 1
        return self.counts

    def _make_trouble(self):
        odds = {
            self._trade: 36, self._carry: 42, self._wait: 7, self._quote: 4, self._drop: 4, self._pause_reader: 2,
            self._snapshot: 1, self._plan_crash: 2.5, self._rerequest: 1,
        }  # fmt: skip
        # Each seed has its own weather: some are calm, and some do little but crash.
        weights = [weight * self.dice.uniform(0.3, 1.7) for weight in odds.values()]
        for action in self.dice.choices(list(odds), weights, k=STEPS):
            self.step += 1
            try:
                if self.exchange is None:
                    self._start()
                action()
            except (Crash, FatalError):
                self._die()
        self.disk.fuse = 0
        for connection in self.connections:
            connection.fuse = 0
        if self.exchange is None:
            self._start()

    # The server

    def _start(self):
        self.exchange = Exchange(
            self.config, self.disk, False, lambda: self.now_ns, self.notices.append,
            lambda port, datagram: self.datagrams.append((port, datagram)),
        )  # fmt: skip
        self.counts["starts from a snapshot"] += self.exchange.snapshot_bytes > 0

    def _die(self):
        """What it had written may still reach the clients."""
        self.counts["crashes"] += 1
        self.exchange = None
        self.now_ns += self.dice.randrange(300) * 10**6
        for connection in self.connections:
            connection.is_known, connection.closed = False, True
        self.connections.clear()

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

    def _quote(self):
        symbol = SERIES if self.dice.choice(self.traders).is_options else "AAPL"
        bid = (110 if symbol == SERIES else 1000) + self.dice.randint(-5, 1)
        ask = bid + self.dice.randint(0, 8)
        body = market.NewQuote(bid=f"{bid // 100}.{bid % 100:02}", ask=f"{ask // 100}.{ask % 100:02}")
        context = Context(self.config, self.exchange, self.exchange.run, {})
        market.quote(context, symbol, body)

    def _wait(self):
        self._pass_time(self.dice.choice((1, 30, 60, 120, 120, 1100)) if self.dice.random() < 0.95 else 6000)

    def _pass_time(self, duration_ms):
        self.now_ns += duration_ms * 10**6
        if self.config.clock.mode == "manual":
            self.exchange.run(lambda: advance_clock(self.exchange.day, duration_ms * 10**6))
        self.exchange.tick()
        for client in self.clients if duration_ms > 1000 else ():
            if client.online:
                client.beat()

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
            self._serve(trader.client, self._some_bytes(), self._some_bytes())

    def _some_bytes(self):
        return self.dice.choice((0, self.dice.randint(1, 200), ALL, ALL, ALL))

    def _carry(self):
        if self.connections and self.dice.random() < 0.3:
            self.dice.choice(self.connections).to_server(self._some_bytes() or 1)
        else:
            client = self.dice.choice(self.clients)
            self._serve(client, self._some_bytes(), self._some_bytes() if client.asleep_until < self.step else 0)

    def _serve(self, client, up_bytes, down_bytes):
        """Moves a client's connection along, or makes it a new one. False if there was nothing to do."""
        if client.connection is None:
            self._connect(client)
        connection = client.connection
        moved = up_bytes > 0 and connection.to_server(up_bytes)
        if connection.in_flight:
            client.receive(connection.to_client(down_bytes))
            moved = True
        if connection.closed and not connection.in_flight:
            client.hang_up()
            moved = True
        return moved

    def _connect(self, client):
        self.connections = [each for each in self.connections if each.is_known]
        for stale in self.connections:  # usually, but not always, the exchange has noticed by now
            while stale.capture.port == client.settings.name and self.dice.random() < 0.9 and stale.to_server(ALL):
                pass
        self.captures.append(Capture(client.settings.name))
        self.connections.append(self.new_connection(self.exchange, self.captures[-1], self.dice.choice((200, ALL))))
        client.open(self.connections[-1])

    def _drop(self):
        client = self.dice.choice(self.clients)
        if connection := client.connection:
            self.counts["dropped connections"] += 1
            connection.closed |= self.dice.random() < 0.5  # a reset loses what the client had sent, too
            client.hang_up()

    def _pause_reader(self):
        self.dice.choice(self.clients).asleep_until = self.step + self.dice.randrange(STEPS // 2)

    def _settle(self):
        """Fair weather, until every client is logged in and nothing is in flight."""
        waiting = self.clients
        for _ in range(SETTLING_ROUNDS):
            self.exchange.tick()
            moved = [each.to_server(ALL) for each in self.connections if each.client_closed]
            moved += [self._serve(client, ALL, ALL) for client in waiting]
            waiting = [client for client in waiting if not client.is_finished]
            if not any(moved) and all(client.online and client.connection.is_read for client in waiting):
                return
        names = [client.settings.name for client in waiting if not client.online]
        raise ViolationError("recovery", f"the network never went quiet; not logged in: {names}")

    def _replay_the_day(self):
        """After one more crash, every client asks for everything, which must be what it was told the first time."""
        self._die()
        self._start()
        for client in self.clients:
            client.expected = 1
            if client.connection:
                client.hang_up()
        self._settle()
