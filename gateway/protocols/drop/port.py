"""The `drop` port: a read-only copy, in Nasdaq's OUCH format, of what happens to a firm's orders on every port."""

from typing import Final

from engine.events import Event, Kind
from gateway.day.port import Port
from gateway.protocols.drop import DropKeys
from gateway.protocols.drop.reports import MARKETS, CopiedPort, DropReports
from gateway.protocols.shared.order_entry import OrderPort
from gateway.protocols.shared.setup import PortSetup

_KINDS: Final[dict[str, list[Kind]]] = {
    "accept": [Kind.ACCEPTED],
    "replace": [Kind.REPLACED],
    "cancel": [Kind.CANCELLED, Kind.PREVENTED, Kind.REDUCED],
    "fill": [Kind.FILLED],
    "break": [Kind.BROKEN],
    "reject": [Kind.REJECTED],
    "restate": [Kind.REPRICED, Kind.REFRESHED],
}


class DropPort(Port):
    def __init__(self, setup: PortSetup) -> None:
        self._reports: Final = DropReports(setup)
        super().__init__(setup.settings, setup.venue, self._reports.session, setup.image)
        self.day = setup.day
        self._firms = {setup.settings.firm, *setup.settings.other_firms}
        self._kinds = {kind for name in setup.settings.own(DropKeys).drop_events for kind in _KINDS[name]}
        self._sources: list[CopiedPort | None] = []  # by port number, once every port is open
        setup.day.observers.append(self)

    def observe(self, event: Event) -> None:
        if not self._sources:
            self._sources = [_source_of(self.day.ports.get(number)) for number in range(len(self.day.roster))]
        source = self._sources[event.order.port]
        # An order that named a firm which its port does not act for has none, and is the port's own.
        if source is not None and (event.order.terms.firm or source.firm) in self._firms and event.kind in self._kinds:
            self._reports.copy(event, source)


def _source_of(port: Port | None) -> CopiedPort | None:
    return CopiedPort(port) if isinstance(port, OrderPort) and port.rules in MARKETS else None


def open_port(setup: PortSetup) -> Port:
    return DropPort(setup)
