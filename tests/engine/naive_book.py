"""The oracle: one list in time order, sorted anew for every trade. It shares no logic with the engine."""

from dataclasses import dataclass
from decimal import Decimal

from engine.reasons import Reason
from engine.terms import Ownership, SelfMatch, TimeInForce
from tests.support.engine import accepted, cancelled, prevented, reduced, replaced, trade

LEVELS = {Ownership.FIRM: "firm", Ownership.ORGANIZATION: "organization", Ownership.AFFILIATE: "affiliate"}


@dataclass
class NaiveOrder:
    number: int
    side: int
    leaves: int
    price: str
    terms: dict
    port: int
    spent: int = 0  # traded, or removed by self-match prevention

    def spend(self, quantity):
        self.leaves -= quantity
        self.spent += quantity


def strategy_between(incoming, resting, same_port):
    if same_port and incoming["group"] == resting["group"] != "":
        acts = incoming["self_match"] not in (SelfMatch.OFF, SelfMatch.USE_REMOVER)
        return incoming["self_match"] if acts else SelfMatch.DECREMENT
    one_owner = any(
        incoming[name] == resting[name] and {incoming["ownership"], resting["ownership"]} <= {level, Ownership.ANY}
        for level, name in LEVELS.items()
    )
    both_opt_in = resting["self_match"] != SelfMatch.OFF and incoming["self_match"] != SelfMatch.USE_REMOVER
    same_group = incoming["group"] == resting["group"]
    return incoming["self_match"] if one_owner and both_opt_in and same_group else SelfMatch.OFF


class NaiveBook:
    def __init__(self):
        self.orders = {}  # oldest stamp first

    def live(self):
        return [order for order in self.orders.values() if order.leaves]

    def ranked(self, side):
        orders = [order for order in self.live() if order.side == side]
        return sorted(orders, key=lambda order: -side * Decimal(order.price))

    def queue(self, side):
        return [(order.number, order.leaves, order.price) for order in self.ranked(side)]

    def enter(self, side, quantity, price, port, **terms):
        number = len(self.orders) + 1
        order = self.orders[number] = NaiveOrder(number, side, quantity, price, terms, port)
        events = self._match(order)
        return [accepted(number, price, price if order.leaves else None), *events]

    def cancel(self, number):
        order = self.orders[number]
        quantity, order.leaves = order.leaves, 0
        return [cancelled(number, quantity)]

    def reduce(self, number, quantity):
        order = self.orders[number]
        if quantity <= order.spent:
            return self.cancel(number)
        before, order.leaves = order.leaves, min(order.leaves, quantity - order.spent)
        return [reduced(number, before - order.leaves, order.leaves)]

    def replace(self, number, quantity, price, *, may_keep_place, **changed_terms):
        order = self.orders[number]
        leaves, terms = max(0, quantity - order.spent), order.terms | changed_terms
        if not may_keep_place or leaves > order.leaves or (price, terms) != (order.price, order.terms):
            self.orders[number] = self.orders.pop(number)
        order.leaves, order.price, order.terms = leaves, price, terms
        events = self._match(order)
        return [replaced(number, leaves, price, price if order.leaves else None), *events]

    def _match(self, incoming):
        events = []
        while incoming.leaves and (queue := self.ranked(-incoming.side)):
            if incoming.side * (Decimal(incoming.price) - Decimal(queue[0].price)) < 0:
                break
            events += self._meet(incoming, queue[0])
        if incoming.leaves and incoming.terms["time_in_force"] == TimeInForce.IOC:
            events.append(cancelled(incoming.number, incoming.leaves, Reason.IOC, "TIF-1"))
            incoming.leaves = 0
        return events

    def _meet(self, incoming, resting):
        quantity = min(incoming.leaves, resting.leaves)
        match strategy_between(incoming.terms, resting.terms, incoming.port == resting.port):
            case SelfMatch.DECREMENT:
                return [self._prevent(resting, quantity, incoming), self._prevent(incoming, quantity, resting)]
            case SelfMatch.CANCEL_OLDEST:
                return [self._prevent(resting, resting.leaves, incoming)]
            case SelfMatch.CANCEL_NEWEST:
                return [self._prevent(incoming, incoming.leaves, resting)]
        resting.spend(quantity)
        incoming.spend(quantity)
        leaves = (resting.leaves, incoming.leaves)
        return trade(quantity, resting.price, resting=resting.number, incoming=incoming.number, leaves=leaves)

    def _prevent(self, order, quantity, contra):
        order.spend(quantity)
        return prevented(order.number, quantity, contra.number, order.leaves)
