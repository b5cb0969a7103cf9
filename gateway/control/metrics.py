"""`/metrics`, in the text format of Prometheus."""

from collections.abc import Iterator
from typing import NamedTuple

from gateway.control.routing import Content, Context, Routes
from gateway.control.version import version
from gateway.day.exchange import COMPILED, Exchange
from gateway.protocols.shared.order_entry import OrderPort

routes = Routes()

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

Labels = dict[str, str]


class Metric(NamedTuple):
    name: str
    help: str
    samples: list[tuple[Labels, int]]


@routes.add("GET", "/metrics", CONTENT_TYPE)
def metrics(context: Context) -> Content:
    """Sessions, messages, open orders, trades, the journal's size and the build, for Prometheus."""
    build = {"version": version(), "compiled": str(COMPILED).lower()}
    found = [Metric("build_info", "The version, and whether the order path is compiled.", [(build, 1)])]
    found += context.call(lambda: _measure(context.exchange))
    return Content("".join(f"{line}\n" for metric in found for line in _lines(metric)).encode(), CONTENT_TYPE)


def _measure(exchange: Exchange) -> list[Metric]:
    sessions = [
        ({"port": name, "venue": port.settings.venue, "protocol": port.settings.protocol}, port.session)
        for name, port in exchange.ports.items()
    ]
    open_orders = [
        ({"port": port.settings.name, "venue": port.settings.venue}, len(port.live))
        for port in exchange.day.ports.values()
        if isinstance(port, OrderPort)
    ]
    return [
        Metric("connections", "Open connections, logged in or not.", [({}, len(exchange.links))]),
        Metric(
            "session_logged_in",
            "1 while the port's client is logged in.",
            [(labels, int(session.online)) for labels, session in sessions],
        ),
        Metric(
            "messages_received_total",
            "Messages from the client after its login, with heartbeats.",
            [(labels, session.messages_received) for labels, session in sessions],
        ),
        Metric(
            "messages_sent_total",
            "Numbered messages for the client, without resends.",
            [(labels, session.messages_sent) for labels, session in sessions],
        ),
        Metric("open_orders", "Orders that are open.", open_orders),
        Metric("trades_total", "Trades since the last reset.", [({}, exchange.day.ledger.last_match)]),
        Metric("journal_bytes", "The size of today's journal.", [({}, exchange.journal_bytes)]),
    ]


def _lines(metric: Metric) -> Iterator[str]:
    name = f"testfloor_{metric.name}"
    yield f"# HELP {name} {metric.help}"
    yield f"# TYPE {name} {'counter' if name.endswith('_total') else 'gauge'}"
    for labels, value in metric.samples:
        pairs = ",".join(f'{key}="{_escaped(text)}"' for key, text in labels.items())
        yield f"{name}{{{pairs}}} {value}" if pairs else f"{name} {value}"


def _escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
