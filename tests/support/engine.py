"""Drives one symbol on one venue, and spells events so that a test can compare the whole list.

Orders go by number: 1 is the first that the test entered, whether or not it was accepted. Prices are decimal strings.
"""

from dataclasses import replace
from decimal import Decimal

from engine.engine import Engine
from engine.equities.rule_sets import RULES
from engine.equities.venue import EquitiesVenue
from engine.events import Kind
from engine.orders import Allocation, Listing, Order
from engine.prices import BUY, DOLLAR, SELL
from engine.reasons import Liquidity, Reason
from engine.terms import Marking, Terms


def open_venue(engine, name="BX", symbols=("AAPL",), rules="bx", allocation=Allocation.PRICE_TIME):
    listings = [Listing(symbol, index, allocation=allocation) for index, symbol in enumerate(symbols)]
    engine.add(EquitiesVenue(name, listings, engine.ledger, RULES[rules]))
    return engine.venues[name]


def units(price):
    exact = Decimal(price) * DOLLAR
    assert exact == int(exact), f"{price} is finer than the engine's unit"
    return int(exact)


def spell(price):
    """At least two decimals; None for no price."""
    return f"{Decimal(price) / DOLLAR:.4f}".removesuffix("0").removesuffix("0") if price else None


def accepted(order, ranked, shown):
    return {"kind": Kind.ACCEPTED, "order": order, "ranked": ranked, "shown": shown}


def rested(order, price):
    """Accepted, and displayed at its ranked price once any trading is done."""
    return accepted(order, price, price)


def rejected(order, reason, rule):
    return {"kind": Kind.REJECTED, "order": order, "reason": reason, "rule": rule}


def refused(order, reason, rule):
    return {"kind": Kind.REFUSED, "order": order, "reason": reason, "rule": rule}


def filled(order, quantity, price, contra, liquidity, leaves):
    return {
        "kind": Kind.FILLED,
        "order": order,
        "quantity": quantity,
        "price": price,
        "contra": contra,
        "liquidity": liquidity,
        "leaves": leaves,
    }


def trade(quantity, price, *, resting, incoming, leaves=(0, 0)):
    """Both fills. `leaves` is what the resting and the incoming order still have."""
    return [
        filled(resting, quantity, price, incoming, Liquidity.ADDED, leaves[0]),
        filled(incoming, quantity, price, resting, Liquidity.REMOVED, leaves[1]),
    ]


def cancelled(order, quantity, reason=Reason.USER, rule="REQUEST"):
    return {"kind": Kind.CANCELLED, "order": order, "quantity": quantity, "reason": reason, "rule": rule}


def reduced(order, quantity, leaves):
    return {"kind": Kind.REDUCED, "order": order, "quantity": quantity, "leaves": leaves}


def replaced(order, leaves, ranked, shown):
    return {"kind": Kind.REPLACED, "order": order, "leaves": leaves, "ranked": ranked, "shown": shown}


def prevented(order, quantity, contra, leaves=0):
    return {"kind": Kind.PREVENTED, "order": order, "quantity": quantity, "contra": contra, "leaves": leaves}


class Market:
    """Each command returns the events that it caused. `events` keeps the last command's, as the engine gave them."""

    def __init__(self, engine=None, name="BX"):
        self.engine = engine or Engine()
        self.venue = open_venue(self.engine, name)
        self.book = self.venue.books_by_index[0]
        self.orders = {}
        self.events = []
        self._numbers = {}

    def buy(self, quantity, price, **terms):
        return self.enter(BUY, quantity, price, **terms)

    def sell(self, quantity, price, **terms):
        return self.enter(SELL, quantity, price, **terms)

    def enter(self, side, quantity, price, port=None, **terms):
        order = Order(self.book.listing, side, quantity, units(price), Terms(**terms))
        number = len(self.orders) + 1
        self.orders[number] = order
        order.port = number if port is None else port  # by default, each comes through a port of its own
        self.venue.enter(order)
        self._numbers[order.id] = number
        return self.drain()

    def cancel(self, number):
        self.venue.cancel(self.orders[number])
        return self.drain()

    def reduce(self, number, quantity, marking=Marking.LONG):
        self.venue.reduce(self.orders[number], quantity, marking)
        return self.drain()

    def replace(self, number, quantity, price, *, may_keep_place=True, marking=Marking.LONG, **changed_terms):
        order = self.orders[number]
        wanted = Order(order.listing, order.side, quantity, units(price), replace(order.terms, **changed_terms))
        wanted.marking = marking
        self.venue.replace(order, wanted, may_keep_place)
        return self.drain()

    def bids(self):
        return self.queue(BUY)

    def asks(self):
        return self.queue(SELL)

    def queue(self, side):
        """(order, quantity, ranked price), in priority order."""
        entries = self.book.entries(side)
        return [(self._numbers[entry.order_id], entry.quantity, spell(entry.price)) for entry in entries]

    def drain(self):
        self.events = self.engine.ledger.drain()
        return [self._describe(event) for event in self.events]

    def _describe(self, event):
        order, price = self._numbers[event.order.id], spell(event.price)
        contra = event.contra and self._numbers[event.contra.id]
        match event.kind:
            case Kind.ACCEPTED:
                return accepted(order, price, spell(event.shown))
            case Kind.REJECTED:
                return rejected(order, event.reason, event.rule)
            case Kind.REFUSED:
                return refused(order, event.reason, event.rule)
            case Kind.FILLED:
                return filled(order, event.quantity, price, contra, event.liquidity, event.leaves)
            case Kind.CANCELLED:
                return cancelled(order, event.quantity, event.reason, event.rule)
            case Kind.REDUCED:
                return reduced(order, event.quantity, event.leaves)
            case Kind.REPLACED:
                return replaced(order, event.leaves, price, spell(event.shown))
            case Kind.PREVENTED:
                return prevented(order, event.quantity, contra, event.leaves)
            case Kind.REFRESHED:
                return {"kind": event.kind, "order": order, "quantity": event.quantity}
        raise AssertionError(f"no spelling for {event.kind!r}")
