"""The HTTP control API."""

from gateway.control.server import ControlServer

__all__ = ["ControlServer"]
