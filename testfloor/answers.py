"""Addresses and times, from the text in which the control API gives them. Standard library only."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

EVERY_INTERFACE = ("0.0.0.0", "::")


def host_and_port(address: str | tuple[str, int]) -> tuple[str, int]:
    if not isinstance(address, str):
        return address
    host, _, port = address.rpartition(":")
    if not host or not port.isdecimal():
        raise ValueError(f"an address looks like 127.0.0.1:9001, not {address!r}")
    return host.strip("[]"), int(port)


def reachable(address: str, control_host: str) -> tuple[str, int]:
    """A listener that is bound to every interface is found where the control API was."""
    host, port = host_and_port(address)
    return control_host if host in EVERY_INTERFACE else host, port


def market_moment(clock: Mapping[str, Any]) -> datetime:
    """From the answer to `GET /clock`, whose time may read past 24:00."""
    hours, minutes, seconds = map(float, clock["time"].split(":"))
    midnight = datetime.fromisoformat(clock["date"]).replace(tzinfo=ZoneInfo("America/New_York"))
    return (midnight + timedelta(hours=hours, minutes=minutes, seconds=seconds)).astimezone(UTC)
