"""All that a port is made from."""

from typing import TypeVar

from gateway.config import PortConfig
from gateway.day.trading_day import TradingDay
from gateway.journal.image import Image
from gateway.protocols.shared.wires import FixWire
from gateway.sessions.fix.session import FixSession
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

    def soup_session(self, kind: type[Soup]) -> Soup:
        day, settings = self.day, self.settings
        return kind(
            settings.name, self.number, day.turn, day.file, self.image,
            settings.login, settings.password, day.session_name,
        )  # fmt: skip

    def fix_session(self) -> FixSession:
        day, settings, wire = self.day, self.settings, self.settings.descriptor.wire
        assert isinstance(wire, FixWire)
        comp_ids = [comp_id.encode() for comp_id in day.config.venue(settings.venue).comp_ids]
        session = FixSession(
            settings.name, self.number, day.turn, day.file, self.image,
            comp_ids, settings.login.encode(), wire.dictionary_on(self.rules), settings.strict,
        )  # fmt: skip
        session.ignore_reset = settings.ignore_reset
        session.versions = list(wire.versions)
        return session
