"""Writes, reads and plays small recordings."""

import math
from contextlib import ExitStack
from pathlib import Path

import pytest

from specs.wire import itch
from testfloor.replay.formats import ReadOptions, read_recording
from testfloor.replay.itch import is_itch, read_itch
from testfloor.replay.lobster import read_lobster
from testfloor.replay.player import ReplayPlayer
from testfloor.replay.source import open_source


def shared_file(name):
    path = Path(__file__).resolve().parents[3] / "shared" / name
    if not path.exists():
        pytest.skip(f"the shared folder with {name} is absent")
    return path


def recorded(path, data=None, events=None, **options):
    """The events and the warnings, as the command reads them. `events` keeps those before an error."""
    if data is not None:
        path.write_bytes(data.encode() if isinstance(data, str) else data)
    events = [] if events is None else events
    with ExitStack() as stack:
        source = stack.enter_context(open_source(path))
        events.extend(read_recording(source, ReadOptions(**options), stack))
        return events, [warning.removeprefix(f"{path}: ") for warning in source.warnings]


def message(layout, **fields):
    data = layout.encode({"stock_locate": 1, **fields})
    return len(data).to_bytes(2) + data


def add(reference, side, shares, price, stock="AAPL", **fields):
    return message(itch.ADD, order_reference=reference, side=side, shares=shares, price=price, stock=stock, **fields)


def read(path, data=None, only=None):
    if data is not None:
        path.write_bytes(data)
    with open_source(path) as source:
        return list(read_itch(source, only) if is_itch(source) else read_lobster(source, None, only))


def play(rig, moments, speed=math.inf, venue=None, **options):
    player = ReplayPlayer(
        lambda events: rig.request("POST", "/replay", {"venue": venue, "events": events}), speed, **options
    )
    player.play(moments)
    return player


def resting(rig, venue="BX"):
    orders = rig.exchange.day.houses[venue].live.values()
    return {order.client_id.decode(): (order.side, order.leaves, order.price) for order in orders}
