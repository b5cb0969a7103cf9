"""Testfloor: a Nasdaq-style test exchange.

Every run of pytest imports this package for its plugin, so importing it loads nothing of the server.
PYTEST_DONT_REWRITE keeps pytest from warning a program that imports it before calling `pytest.main`.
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
