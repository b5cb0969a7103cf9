"""An exchange, its clients and the network between them, on a clock that the simulation moves."""

from collections import Counter
from unittest.mock import patch

from gateway.control.routing import Context
from gateway.day import turns
from gateway.day.exchange import Exchange
from gateway.day.steering import advance_clock
from tests.drivers.registry import DRIVERS
from tests.simulation.machine import Capture, Connection
from tests.simulation.streams import ViolationError
from tests.support.rig import START_NS

SETTLING_ROUNDS = 200
ALL = 1 << 30
NOTICES_COUNTED = {"torn_record": "torn records", "gap": "FIX gaps seen by the exchange", "limit": "readers cut off"}


class Site:
    def __init__(self, config, disk, dice, connection=Connection):
        self.config = config
        self.disk = disk
        self.dice = dice
        self.new_connection = connection
        self.now_ns = START_NS
        self.counts = Counter()
        self.captures, self.datagrams, self.connections, self.notices = [], [], [], []
        self.exchange = None
        self.cancels_a_turn = turns.CANCELS_A_TURN
        self.make_clients()

    def narrow_turns(self, seed):
        """A third of the seeds have room for only a cancel or two in a turn, so that the rest must wait."""
        if seed % 3 == 2:
            self.cancels_a_turn = 1 + seed % 2

    def finish_cancels(self):
        while self.exchange and self.exchange.is_busy:
            self.counts["turns for waiting cancels"] += 1
            self.exchange.wake()

    def make_clients(self):
        """They have sent and heard nothing, as at the start of a day."""
        self.clients = [DRIVERS[port.protocol].client(port, self) for port in self.config.ports]
        self.invitations = []  # that options traders have heard of

    @property
    def context(self):
        """For the handlers of the control API."""
        return Context(self.config, self.exchange, self.exchange.run, {})

    def start(self):
        with patch.object(turns, "CANCELS_A_TURN", self.cancels_a_turn):
            self.exchange = Exchange(
                self.config, self.disk, False, lambda: self.now_ns, self.notices.append,
                lambda port, datagram: self.datagrams.append((port, datagram)),
            )  # fmt: skip
        self.counts["starts from a snapshot"] += self.exchange.snapshot_bytes > 0

    def kill(self):
        self.exchange = None
        for connection in self.connections:
            connection.is_known, connection.closed = False, True
        self.connections.clear()

    def pass_time(self, duration_ms):
        self.now_ns += duration_ms * 10**6
        if self.config.clock.mode == "manual":
            self.exchange.run(lambda: advance_clock(self.exchange.day, duration_ms * 10**6))
        self.exchange.tick()
        for client in self.clients if duration_ms > 1000 else ():
            if client.online:
                client.beat()

    def connect(self, client, window_bytes=ALL):
        self.captures.append(Capture(client.settings.name))
        self.connections.append(self.new_connection(self.exchange, self.captures[-1], window_bytes))
        client.open(self.connections[-1])

    def serve(self, client, up_bytes, down_bytes):
        """Moves a client's connection along, or makes it a new one. False if there was nothing to do."""
        if client.connection is None:
            self.connect(client)
        connection = client.connection
        moved = up_bytes > 0 and connection.to_server(up_bytes)
        if connection.in_flight:
            client.receive(connection.to_client(down_bytes))
            moved = True
        if connection.closed and not connection.in_flight:
            client.hang_up()
            moved = True
        return moved

    def settle(self):
        """Fair weather, until every client is logged in and nothing is in flight."""
        waiting = self.clients
        for _ in range(SETTLING_ROUNDS):
            self.finish_cancels()
            self.exchange.tick()
            moved = [each.to_server(ALL) for each in self.connections if each.client_closed]
            moved += [self.serve(client, ALL, ALL) for client in waiting]
            waiting = [client for client in waiting if not client.is_finished]
            if (
                not any(moved)
                and not self.exchange.is_busy
                and all(client.online and client.connection.is_read for client in waiting)
            ):
                return
        names = [client.settings.name for client in waiting if not client.online]
        raise ViolationError("recovery", f"the network never went quiet; not logged in: {names}")

    def check_log(self):
        for notice in self.notices:
            if notice.level == "error" or notice.code == "snapshot_ignored":
                raise ViolationError("log", notice.text)
            if notice.code in NOTICES_COUNTED:
                self.counts[NOTICES_COUNTED[notice.code]] += 1
