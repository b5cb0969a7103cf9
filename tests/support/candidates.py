"""Clients under certification. They know the script of docs/testing/certification.md, and take cues from the wire."""

import queue
import re
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from decimal import Decimal
from itertools import count

from gateway.config import parse_address
from testfloor.certification.run import certify, configure
from testfloor.certification.suite import load_suite
from testfloor.client import ClientError, FixSession, Kind, OrderClient, SoupSession, Ticket
from testfloor.client.protocols import FIX_PROTOCOLS, OPTIONS_PROTOCOLS, SOUP_PROTOCOLS

PATIENCE_S = 20


class Script:
    """A subclass gives enter, cancel, replace, next_report, logon, reconnect and logout."""

    def __init__(self, protocol, address, symbol):
        self.protocol, self.address, self.symbol = protocol, address, symbol

    def wait(self, kind):
        while (report := self.next_report()).kind is not kind:
            pass
        return report

    def buy(self, quantity, price="10.00", answer=Kind.ACCEPTED):
        order = self.enter("buy", quantity, price)
        self.wait(answer)
        return order

    def fills(self, number):
        return sum(self.wait(Kind.FILL).quantity for _ in range(number))

    def withdraw(self, order):
        self.cancel(order)
        self.wait(Kind.CANCELED)

    def declare(self, quantity):
        self.enter("sell", quantity, "11.00")
        self.wait(Kind.ACCEPTED)

    def settle(self, order, quantity):
        self.withdraw(order)
        self.declare(quantity)

    def step_logon(self):
        self.logon()

    def step_order(self):
        self.buy(100)

    def step_heartbeats(self):
        self.fills(1)

    def step_cancel(self):
        self.withdraw(self.buy(200))

    def step_replace(self):
        order = self.replace(self.buy(200), 300, "9.95")
        self.wait(Kind.REPLACED)
        self.withdraw(order)

    def step_partial_fills(self):
        self.settle(self.buy(900), self.fills(2))

    def step_reject(self):
        self.buy(100)
        self.fills(1)
        self.buy(200, answer=Kind.REJECTED)
        self.withdraw(self.buy(200))

    def step_unsolicited_cancel(self):
        self.buy(900)
        filled = self.fills(1)
        self.wait(Kind.CANCELED)
        self.declare(900 - filled)

    def step_restatement(self):
        self.settle(self.buy(900), self.wait(Kind.CANCELED).leaves)

    def step_reprice(self):
        order = self.buy(100, "10.05")
        self.wait(Kind.RESTATED)
        self.withdraw(order)

    def step_halt(self):
        order, filled = self.buy(900), self.fills(1)
        self.buy(100, answer=Kind.REJECTED)
        self.settle(order, filled + self.fills(1))

    def step_series_halt(self):
        order, filled = self.buy(900), self.fills(1)
        self.declare(100)
        self.settle(order, filled + self.fills(1))

    step_sequence_gap = step_partial_fills

    def step_resend(self):
        self.buy(100)
        self.fills(1)

    def step_recovery(self):
        order, filled = self.buy(900), self.fills(1)
        self.reconnect()
        self.settle(order, filled + self.fills(2))

    def step_logout(self):
        self.logout()

    def follow(self, suite):
        for step in suite:
            getattr(self, f"step_{step.name.replace('-', '_')}")()


class Bundled(Script):
    fix_session = FixSession

    def __init__(self, protocol, address, symbol):
        super().__init__(protocol, address, symbol)
        if protocol in FIX_PROTOCOLS:
            target = "NSDQ" if protocol in OPTIONS_PROTOCOLS else "NQBX"
            self.session = self.fix_session(address, "ALFA1", target, heartbeat_s=1)
            translator = FIX_PROTOCOLS[protocol](self.session, None, None)
        else:
            self.session = SoupSession(address, "ALFA1", "secret")
            translator = SOUP_PROTOCOLS[protocol](self.session, None)
        self.client, self._reports = OrderClient(translator), []

    def logon(self):
        self.client.reconnect()

    reconnect = logon

    def logout(self):
        self.client.close()

    def close(self):
        self.client.disconnect()

    def enter(self, side, quantity, price, **more):
        return self.client.enter(Ticket(side, quantity, self.symbol, price, **more))

    def cancel(self, order):
        self.client.cancel(order)

    def replace(self, order, quantity, price):
        self.client.replace(order, quantity=quantity, price=Decimal(price))
        return order

    def next_report(self):
        deadline_s = time.monotonic() + PATIENCE_S
        while not self._reports:
            assert time.monotonic() < deadline_s, "the exchange is silent"
            self._reports = self.client.poll(1)
        return self._reports.pop(0)


class QuickFix(Script):
    """The session is QuickFIX's own, and so is its reconnect."""

    def __init__(self, initiator, protocol, address, symbol):
        super().__init__(protocol, address, symbol)
        self.initiator, self._ids = initiator, map("Q{}".format, count(1))
        self._dialect = FIX_PROTOCOLS[protocol](self, None, None)
        self._tickets = {}

    def send(self, message_type, fields):
        self.initiator.send(message_type, {tag: value for tag, value in fields if value is not None})

    def logon(self):
        self.initiator.connect()

    def reconnect(self):
        pass

    def logout(self):
        self.initiator.log_out()

    def close(self):
        self.initiator.disconnect()

    def enter(self, side, quantity, price):
        order, ticket = next(self._ids), Ticket(side, quantity, self.symbol, price)
        self._tickets[order] = ticket
        return self._dialect.enter(order, ticket)

    def cancel(self, order):
        self._dialect.cancel(next(self._ids), order, self._tickets[order], 0)

    def replace(self, order, quantity, price):
        new, ticket = next(self._ids), Ticket("buy", quantity, self.symbol, price)
        self._tickets[new] = ticket
        return self._dialect.replace(new, order, self._tickets[order], ticket)

    def next_report(self):
        return self._dialect._read(self.initiator.receive()).report


def take_suite(candidate, protocol, lines):
    """Reads the address and the symbol from what `certify` prints, and plays until the exchange ends the session."""
    welcome = ""
    while "Symbol:" not in welcome:
        welcome += next(lines)
    address, symbol = (re.search(rf"{label}: +(\S+)", welcome)[1] for label in ("Address", "Symbol"))
    client = candidate(protocol, address, symbol)
    try:
        with suppress(ClientError):
            client.follow(load_suite(protocol)[1])
    finally:
        client.close()


def examine(candidate, protocol, timeout_s=PATIENCE_S):
    said = queue.Queue()
    with ThreadPoolExecutor(1) as pool:
        exam = pool.submit(certify, configure(protocol, parse_address(0)), load_suite(protocol)[1], timeout_s, said.put)
        take_suite(candidate, protocol, iter(lambda: said.get(timeout=PATIENCE_S), None))
        return exam.result()
