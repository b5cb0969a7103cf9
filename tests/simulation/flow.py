"""A trader that sends whatever the bundled client can say on its protocol, allowed or not."""

from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from decimal import Decimal

from engine.equities.routing import STRATEGIES
from testfloor.client.errors import Unsupported
from testfloor.client.protocols import FIX_PROTOCOLS, SOUP_PROTOCOLS
from testfloor.client.ticket import (
    Capacity,
    IfUnanswered,
    OrderType,
    Peg,
    SelfMatch,
    SelfMatchLevel,
    Side,
    Ticket,
    TimeInForce,
)
from tests.simulation.clients import Trader
from tests.simulation.settings import FIRMS, STOCKS
from tests.support.options_fix import SYMBOL as SERIES

CENT = Decimal("0.01")
# The values drawn for each field of a ticket, besides its type and its time in force.
INSTRUCTIONS = {
    "peg": list(Peg), "peg_offset": ["0.01", "-0.01"], "minimum": [100, 200], "display_quantity": [100, 100, 150, 200],
    "random_reserve": [100], "discretion_price": ["9.97", "10.03"], "discretion_peg": list(Peg),
    "discretion_offset": ["0.01"], "attributable": [True], "iso": [True], "trade_now": [True, False],
    "route": [*STRATEGIES, "SEEK", "SRCH"], "self_match": list(SelfMatch), "self_match_level": list(SelfMatchLevel),
    "self_match_group": ["G1"], "purge_group": [1, 2], "capacity": list(Capacity), "retail_designated": [True, False],
    "located": [False], "locate_broker": ["LOCB"], "firm": list(FIRMS), "account": ["ACCT"],
    "all_or_none": [True], "closing": [True], "clearing_firm": [123], "clearing_account": ["SUB"], "text": ["NOTE"],
    "auto_match": [True], "no_worse_than": ["1.10"], "surrender": [0, 20], "request": list(IfUnanswered),
    "auction_id": [1], "request_id": [1], "expire_after_s": [1, 3, 20],
}  # fmt: skip
# What a field or a choice seldom makes sense without.
_NEEDS = {
    "peg_offset": {"peg": Peg.PRIMARY},
    "random_reserve": {"display_quantity": 200},
    "discretion_offset": {"discretion_peg": Peg.PRIMARY},
    "self_match_level": {"self_match": SelfMatch.CANCEL_OLDEST},
    "expire_after_s": {"time_in_force": TimeInForce.TIMED},
    TimeInForce.TIMED: {"expire_after_s": 3},
    OrderType.RETAIL_1: {"time_in_force": TimeInForce.IOC},
    OrderType.RETAIL_2: {"time_in_force": TimeInForce.IOC},
    OrderType.MARKET: {"price": None},
}
_FAVOURED = ("peg", "route", "display_quantity", "minimum", "request")  # these keep the most state on the book
REPERTOIRE = 6


class Outbox:
    """Stands in for the bundled client's session, and keeps each request in the form that a driver gives it."""

    sender = "X"

    def __init__(self):
        self.requests = []

    def send(self, message, fields=None):
        if fields is not None:
            message = message, "".join(f"{tag}={value}|" for tag, value in fields if value is not None)
        self.requests.append(message)


class VariedTrader(Trader):
    """It repeats a few sets of instructions, as real clients do, so that the ports' caches are used."""

    def __init__(self, client, utc_ns):
        super().__init__(client)
        self.outbox, port = Outbox(), client.settings
        if self.driver.is_fix:
            self.translator = FIX_PROTOCOLS[port.protocol](
                self.outbox, port.firm, lambda: datetime.fromtimestamp(utc_ns() // 10**9, UTC)
            )
        else:
            self.translator = SOUP_PROTOCOLS[port.protocol](self.outbox, port.firm)
        self.orders = []  # each with its key on the wire
        self.repertoire = []
        while len(self.repertoire) < REPERTOIRE:
            instructions = self._draw_instructions()
            with suppress(Unsupported):
                self.translator.enter("0", self._order(instructions))
                self.repertoire.append(instructions)
        self.outbox.requests.clear()

    def _draw_instructions(self):
        dice, drawn = self.dice, {}
        if dice.random() < 0.6:
            drawn["type"] = dice.choice(list(OrderType))
        if dice.random() < 0.4:
            drawn["time_in_force"] = dice.choice(list(TimeInForce))
        for name in dice.choices([*INSTRUCTIONS, *_FAVOURED * 5], k=dice.choice((0, 1, 1, 2, 3))):
            drawn[name] = dice.choice(INSTRUCTIONS[name])
        if drawn and dice.random() < 0.5:  # most mixtures are rejected
            drawn = dict([dice.choice(list(drawn.items()))])
        for cause, needed in _NEEDS.items():
            if cause in drawn or cause in drawn.values():
                drawn = needed | drawn
        return drawn

    def _price(self):
        return ((110 if self.is_options else 1000) + self.dice.randint(-3, 3)) * CENT

    def _quantity(self):
        return self.dice.randint(1, 10) * (1 if self.is_options else 50)

    def _order(self, instructions):
        dice = self.dice
        side = dice.choice((Side.BUY, Side.SELL) if self.is_options else (Side.BUY, Side.BUY, *Side))
        symbol = SERIES if self.is_options else STOCKS[dice.random() < 0.1]
        reach = (4 if side is Side.BUY else -4) * CENT if "route" in instructions else 0  # often to the away quote
        return Ticket(side, self._quantity(), symbol, **{"price": self._price() + reach} | instructions)

    def _ask(self, request, *arguments):
        """The key of its answers, or None if the protocol has no such request."""
        self.number += 1
        self.translator.next_number = self.number  # where orders are numbered, the drivers' requests take numbers too
        try:
            key = request(str(self.number), *arguments)
        except Unsupported:
            return None
        self._send(self.outbox.requests.pop())
        return key

    def _keep(self, key, ticket):
        if key:
            self.orders.append((key, ticket))

    def act(self):
        dice, roll, translator = self.dice, self.dice.random(), self.translator
        if roll < (0.5 if self.is_options else 0.2):
            super().act()
        elif roll < 0.75 or not self.orders:
            self.enter()
        elif roll < 0.88:
            key, old = dice.choice(self.orders[-5:])
            changes = dice.choice((
                {"quantity": self._quantity()}, {"price": self._price()}, {"side": Side.SHORT},
                dice.choice(self.repertoire),
            ))  # fmt: skip
            new = replace(old, **changes)
            self._keep(self._ask(translator.replace, key, old, new), new)
        elif roll < 0.96:
            self._ask(translator.cancel, *dice.choice(self.orders[-5:]), dice.choice((0, 0, 100)))
        elif roll < 0.975:
            self._ask(translator.mass_cancel, dice.choice((None, *STOCKS)), None, dice.choice((None, 1)))
        else:
            self._ask(translator.allow_entry, dice.random() < 0.7)

    def enter(self):
        """Now and then a mistake goes first, with the same instructions."""
        ticket = self._order(self.dice.choice(self.repertoire))
        if self.dice.random() < 0.25:
            mistyped = {"symbol": "Z" + ticket.symbol[1:]}
            mistake = self.dice.choice((mistyped, mistyped, {"quantity": 2_000_000}, {"price": "10.0001"}))
            self._ask(self.translator.enter, replace(ticket, **mistake))
        self._keep(self._ask(self.translator.enter, ticket), ticket)
