"""Bringing an ITCH stream up to date when the market has moved on without it."""

# mypyc: skip

from collections.abc import Iterable
from typing import Any

from specs.wire import itch

Values = dict[str, Any]


def bridge_gap(heard: Iterable[bytes], snapshot: list[bytes]) -> list[bytes]:
    """The messages that take a subscriber from what it has heard to the snapshot. Missed trades are not retold."""
    states, orders = _digest(heard)
    wanted_states, wanted_orders = _digest(snapshot)
    now = {"timestamp": itch.MESSAGES.decode(snapshot[0])["timestamp"]}
    for key, state in states.items():
        if state["type"] == "N":  # a snapshot is silent where there is no retail interest
            wanted_states.setdefault(key, state | now | {"interest_flag": "N"})
    news = [
        state
        for key, state in wanted_states.items()
        if key not in states or (state["type"] != "R" and states[key] | now != state)
    ]
    for reference, order in orders.items():
        head = now | {"stock_locate": order["stock_locate"], "order_reference": reference}
        if reference not in wanted_orders:
            news.append(head | {"type": "D"})
        elif cut := order["shares"] - wanted_orders[reference]["shares"]:
            news.append(head | {"type": "X", "shares": cut})
    news += [order for reference, order in wanted_orders.items() if reference not in orders]
    return [itch.MESSAGES.encode(message) for message in news]


def _digest(messages: Iterable[bytes]) -> tuple[dict[str, Values], dict[int, Values]]:
    """The latest word on each subject, and the orders on the book."""
    states: dict[str, Values] = {}
    orders: dict[int, Values] = {}
    for raw in messages:
        message = itch.MESSAGES.decode(raw)
        kind, reference = message["type"], message.get("order_reference", 0)
        if kind in "SRHYNLV":
            states[f"{kind} {message['stock_locate']} {message.get('event_code')} {message.get('mpid')}"] = message
        elif kind in "AFU":
            orders.pop(message.get("original_reference", 0), None)
            orders[reference] = message
        elif kind in "ECXD":
            orders[reference]["shares"] -= message.get("shares", orders[reference]["shares"])
            if not orders[reference]["shares"]:
                del orders[reference]
    return states, orders
