"""What must be the same of two exchanges that were asked the same things."""

from dataclasses import fields
from itertools import zip_longest
from operator import attrgetter

from engine.orders import Listing, Order
from engine.terms import Terms
from gateway.journal import records
from gateway.journal.orders import decode_events
from gateway.journal.storage import days
from tests.drivers.registry import DRIVERS
from tests.simulation.streams import ViolationError

_HANDLE = "has_timer"  # stays set once a timer has fired, until a restart
_TERMS = {f"terms.{field.name}" for field in fields(Terms) if field.compare}
_HELD = [name for name in dir(Order(Listing("", 0), 1, 0, 0, Terms())) if not name.startswith("_") and name != _HANDLE]
_NAMES = _HELD + sorted(_TERMS)
_FIGURES = (int, bytes, str)
_read = attrgetter(*_NAMES)


def same(check, what, restarted, steady):
    """Names the first item of two lists that differs."""
    for place, (one, other) in enumerate(zip_longest(restarted, steady)):
        if one != other:
            if hasattr(one, "_asdict") and hasattr(other, "_asdict"):
                one, other = one._asdict(), other._asdict()
            if isinstance(one, dict) and isinstance(other, dict):
                names = ["client_id", *(name for name in one if one[name] != other[name])]
                one, other = ({name: each[name] for name in names} for each in (one, other))
            raise ViolationError(check, f"{what}, item {place}: {one} with restarts, but {other} without")


def open_orders(exchange):
    orders = (order for port in exchange.ports.values() if port.settings.takes_orders for order in port.live.values())
    return sorted(orders, key=lambda order: order.id)


def describe(order):
    """Its terms and every figure that it holds, so that a loss shows before it has changed a trade."""
    return {name: value for name, value in zip(_NAMES, _read(order)) if name in _TERMS or isinstance(value, _FIGURES)}


def decisions(storage):
    """Every event of every day, with its rule and its reasons."""
    found = []
    for name in days(storage).values():
        file = storage.open(name)
        entries = (entry for record in records.read_records(file) for entry in record.entries())
        found += [event for entry in entries if entry.kind == records.EVENTS for event in decode_events(entry.body)]
        file.close()
    return found


def heard(site, port):
    """The application messages that reached a port's client, on all its connections."""
    arrived = (bytes(each.told[: each.arrived]) for each in site.captures if each.port == port.name)
    return [message for data in arrived for message in DRIVERS[port.protocol].messages(data)]
