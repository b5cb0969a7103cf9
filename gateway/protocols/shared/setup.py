"""All that a port is made from."""

from typing import TypeVar

from gateway.config import PortConfig
from gateway.day.trading_day import TradingDay
from gateway.journal.image import Image
from gateway.protocols.shared.wires import FixWire
from gateway.sessions.fix.session import FixSession
from gateway.sessions.fix.settings import FixSettings
from gateway.sessions.session import SessionSetup
from gateway.sessions.soup import SoupSession

Soup = TypeVar("Soup", bound=SoupSession)


class PortSetup:
    def __init__(self, day: TradingDay, settings: PortConfig, number: int, image: Image) -> None:
        self.day = day
        self.settings = settings
        self.number = number
        self.image = image.port(number)
        self.venue = day.engine.venues[settings.venue]
        self.symbols = day.symbols[settings.venue]
        self.rules: str = day.config.venue(settings.venue).rules
        self.session = SessionSetup(settings.name, number, day.turn, day.file, self.image)

    def soup_session(self, kind: type[Soup]) -> Soup:
        return kind(self.session, self.settings.login, self.settings.password, self.day.session_name)

    def fix_session(self) -> FixSession:
        port, wire = self.settings, self.settings.descriptor.wire
        assert isinstance(wire, FixWire)
        comp_ids = [comp_id.encode() for comp_id in self.day.config.venue(port.venue).comp_ids]
        dictionary, versions = wire.dictionary_on(self.rules), list(wire.versions)
        return FixSession(
            self.session,
            FixSettings(comp_ids, port.login.encode(), dictionary, versions, port.strict, port.ignore_reset),
        )
