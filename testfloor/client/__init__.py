"""The bundled wire client: blocking, and the same on every order-entry protocol."""

from testfloor.client.errors import ClientError, Disconnected, LoginRefused, NoAnswer, Unsupported
from testfloor.client.fix_session import FixSession
from testfloor.client.orders import OrderClient
from testfloor.client.protocols import EQUITIES_PROTOCOLS, OPTIONS_PROTOCOLS, PROTOCOLS, connect
from testfloor.client.report import Kind, Report
from testfloor.client.soup_session import SoupSession
from testfloor.client.ticket import Capacity, OrderType, Peg, SelfMatch, SelfMatchLevel, Side, Ticket, TimeInForce

__all__ = [
    "EQUITIES_PROTOCOLS",
    "OPTIONS_PROTOCOLS",
    "PROTOCOLS",
    "Capacity",
    "ClientError",
    "Disconnected",
    "FixSession",
    "Kind",
    "LoginRefused",
    "NoAnswer",
    "OrderClient",
    "OrderType",
    "Peg",
    "Report",
    "SelfMatch",
    "SelfMatchLevel",
    "Side",
    "SoupSession",
    "Ticket",
    "TimeInForce",
    "Unsupported",
    "connect",
]
