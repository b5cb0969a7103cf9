"""Testfloor: a Nasdaq-style test exchange.

Importing this package never imports `gateway`, `engine` or `specs`: a user's project may have its own.
"""

from testfloor.control import ControlClient, ControlError

__all__ = ["ControlClient", "ControlError"]
