"""Testfloor: a Nasdaq-style test exchange.

Importing this package never imports `gateway`, `engine` or `specs`: a user's project may have its own.
"""

from testfloor.api.exchange import Exchange
from testfloor.api.house import House
from testfloor.api.results import (
    Bands,
    Book,
    BookEntry,
    Clock,
    Explanation,
    Fill,
    Finding,
    HouseOrder,
    Market,
    Message,
    Port,
    Step,
    Top,
    Venue,
)
from testfloor.control import ControlClient, ControlError

__all__ = [
    "Bands",
    "Book",
    "BookEntry",
    "Clock",
    "ControlClient",
    "ControlError",
    "Exchange",
    "Explanation",
    "Fill",
    "Finding",
    "House",
    "HouseOrder",
    "Market",
    "Message",
    "Port",
    "Step",
    "Top",
    "Venue",
]
