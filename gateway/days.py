"""Starting a day's journal, and rebuilding a day from its journal."""

from datetime import date

from engine.engine import Engine
from engine.equities.venue import EquitiesVenue
from engine.orders import Listing, Order
from gateway.clock import Clock, start_clock
from gateway.config import Config, PortConfig
from gateway.errors import UserError
from gateway.journal import records
from gateway.journal.image import Image
from gateway.journal.orders import OrderReader
from gateway.journal.recorder import Recorder
from gateway.journal.storage import File, Storage, day_name, days
from gateway.ports.base import Floor, Seat
from gateway.ports.order_entry import OrderPort
from gateway.ports.protocols import PORTS
from gateway.sessions.base import Turn


def create_day(storage: Storage, config: Config, day: date, real_ns: int, previous: Floor | None) -> None:
    """Writes the next journal. Ids run on from `previous`, if there is one."""
    serial = max(days(storage), default=0) + 1
    clock = start_clock(config.clock.mode, day, real_ns)
    ledger, recorder = Engine().ledger, Recorder()
    ledger.now_ns = clock.now_ns
    if previous is not None:
        last = previous.ledger
        ledger.last_reference, ledger.last_stamp = last.last_reference, last.last_stamp
        ledger.last_match, ledger.last_event = last.last_match, last.last_event
    recorder.state("day", {"date": day.isoformat(), "session": f"{day:%y%m%d}{serial % 10_000:04}"})
    recorder.state("clock", {"lead_ns": clock.lead_ns})
    storage.create(day_name(serial, day.isoformat()), records.HEADER + recorder.seal(real_ns, ledger))


def open_day(config: Config, turn: Turn, file: File, image: Image) -> Floor:
    """Writes nothing: what is new is left in the floor's recorder."""
    engine = _build_engine(config)
    ledger = engine.ledger
    _, ledger.now_ns, ledger.last_reference, ledger.last_stamp, ledger.last_match, ledger.last_event = image.stamp
    if "day" not in image.states:
        raise records.damaged(file, len(records.HEADER), "the day's first record is missing")
    day = image.states["day"]
    clock = Clock(config.clock.mode, date.fromisoformat(day["date"]), image.states["clock"]["lead_ns"], ledger.now_ns)
    floor = Floor(config, engine, clock, turn, file, day["session"])

    # The journal knows a port by its place in this list, so the configuration may add, drop and reorder them.
    roster: list[dict[str, str]] = image.states.get("ports", [])
    numbers = {(port["name"], port["venue"], port["protocol"]): number for number, port in enumerate(roster)}
    for settings in config.ports:
        number = numbers.get((settings.name, settings.venue, settings.protocol), len(roster))
        if number == len(roster):
            roster.append(_describe(settings))
        floor.ports[number] = PORTS[settings.protocol](Seat(floor, settings, number, image))
    if len(roster) > len(numbers):
        floor.recorder.state("ports", roster)
    _restore_orders(floor, image, roster)
    return floor


def _describe(port: PortConfig) -> dict[str, str]:
    return {"name": port.name, "venue": port.venue, "protocol": port.protocol, "firm": port.firm}


def _build_engine(config: Config) -> Engine:
    engine = Engine()
    for venue in config.venues:
        listings = [Listing(symbol, index) for index, symbol in enumerate(venue.symbols)]
        engine.venues[venue.name] = EquitiesVenue(venue.name, listings, engine.ledger)
    return engine


def _restore_orders(floor: Floor, image: Image, roster: list[dict[str, str]]) -> None:
    reader = OrderReader()
    parts: list[tuple[int, int, int, Order]] = []
    for stored in image.orders.values():
        order, places = reader.decode(stored)
        port = floor.ports.get(order.port)
        if not isinstance(port, OrderPort) or order.listing.symbol not in port.venue.books:
            was = roster[order.port]
            raise UserError(
                f"{floor.file.name} has an open {order.listing.symbol} order of the {was['protocol']} port "
                f"{was['name']!r} on {was['venue']}, which the configuration no longer allows: "
                "restore the port and the symbol, or start a new day with --fresh"
            )
        order.listing = port.venue.books[order.listing.symbol].listing
        port.live[order.client_id] = order
        parts += [(stamp, quantity, reference, order) for quantity, stamp, reference in places]
    parts.sort(key=lambda part: part[0])
    for stamp, quantity, reference, order in parts:
        book = floor.ports[order.port].venue.shelf[order.listing.index]
        book.of(order.side).add(order, quantity, stamp, reference)
