"""Starting a day's journal, and rebuilding a day from its journal."""

# mypyc: skip

import dataclasses
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from engine.engine import Engine
from engine.equities.rule_sets import RULES
from engine.equities.venue import EquitiesVenue
from engine.events import Ledger
from engine.options.series import ClassRules, Series
from engine.options.venue import OptionsVenue
from engine.orders import Allocation, Listing, Order
from gateway.config import Config, PortConfig, VenueConfig
from gateway.config.options import ClassConfig, root_of
from gateway.day.clock import Clock, midnight_ns, start_clock
from gateway.day.house import LIVE_PREFIX, HousePort, house_settings
from gateway.day.trading_day import CANCELS, TradingDay
from gateway.errors import UserError, cannot_write
from gateway.journal import records
from gateway.journal.image import Image
from gateway.journal.markets import describe_market, market_key, restore_market
from gateway.journal.orders import OrderReader, StoredPart
from gateway.journal.recorder import Recorder
from gateway.journal.storage import DRAFT, File, Storage, day_name, days, index_name, snapshot_name
from gateway.protocols.registry import PROTOCOLS
from gateway.protocols.shared.order_entry import OrderPort
from gateway.protocols.shared.setup import PortSetup
from gateway.sessions.faults import Faults
from gateway.sessions.turn import Turn

_ALLOCATIONS = {
    "price-time": Allocation.PRICE_TIME,
    "pro-rata": Allocation.PRO_RATA,
    "price-setter": Allocation.PRICE_SETTER,
}

ENDING = "ending"  # among the journal's states: the NextDay that follows once the day's orders are cancelled


class NextDay(NamedTuple):
    """The journal of a day that has ended holds this, so that a restart can finish the change."""

    date: str
    carries: bool = False  # orders, ids and markets over from the day before
    start_ns: int | None = None  # of a manual clock, if not as configured
    lead_ns: int | None = None  # of a clock that runs on


def create_day(storage: Storage, config: Config, plan: NextDay, real_ns: int, previous: TradingDay | None) -> None:
    """Writes the next journal, with what carries over from `previous`."""
    serial, trade_date = max(days(storage), default=0) + 1, date.fromisoformat(plan.date)
    start_ns = config.clock.start_ns if plan.start_ns is None else plan.start_ns
    clock = start_clock(config.clock.mode, trade_date, real_ns, start_ns, plan.lead_ns)
    ledger, recorder = Ledger(), Recorder()
    ledger.now_ns = clock.now_ns
    opening: dict[str, object] = {"date": plan.date, "session": f"{trade_date:%y%m%d}{serial % 10_000:04}"}
    if clock.midnight_ns != midnight_ns(trade_date):
        opening["midnight_ns"] = clock.midnight_ns
    recorder.state("day", opening)
    recorder.state("clock", {"lead_ns": clock.lead_ns})
    if previous is not None and plan.carries:
        _carry_over(previous, ledger, recorder)
    name = day_name(serial, trade_date.isoformat())
    try:
        storage.create(name, records.HEADER + recorder.seal(real_ns, ledger))
        _prune(storage, config.journal.keep_days)
    except OSError as error:
        raise cannot_write(name, error) from None


def _prune(storage: Storage, keep_days: int) -> None:
    """Only the current day is ever restarted, so an earlier one's snapshot is of no use."""
    names, present = list(days(storage).values()), set(storage.names())
    snapshots = [snapshot_name(name) + ending for name in names[:-1] for ending in ("", DRAFT)]
    dropped = names[:-keep_days] if keep_days else []
    indexes = [index_name(name) + ending for name in dropped for ending in ("", DRAFT)]
    for name in snapshots + indexes + dropped:
        if name in present:
            storage.remove(name)


def _carry_over(previous: TradingDay, ledger: Ledger, recorder: Recorder) -> None:
    previous.engine.carry_markets()
    last = previous.ledger
    ledger.last_reference, ledger.last_stamp = last.last_reference, last.last_stamp
    ledger.last_match, ledger.last_event = last.last_match, last.last_event
    recorder.state("ports", previous.roster)
    for market in last.markets.values():
        if market.quotes or market.prior_close or market.short_test or market.halted or market.upper or market.lower:
            recorder.state(market_key(market.symbol), describe_market(market))
    for port in previous.ports.values():
        for order in port.live.values() if isinstance(port, OrderPort) else ():
            recorder.order(order)


def open_day(config: Config, turn: Turn, file: File, image: Image) -> TradingDay:
    """Writes nothing: what is new is left in the day's recorder."""
    if "day" not in image.states:
        raise records.damaged(file, len(records.HEADER), "the day's first record is missing")
    opening, engine = image.states["day"], Engine()
    ledger = engine.ledger
    _, ledger.now_ns, ledger.last_reference, ledger.last_stamp, ledger.last_match, ledger.last_event = image.stamp
    trade_date = date.fromisoformat(opening["date"])
    start_ns = opening.get("midnight_ns", midnight_ns(trade_date))
    clock = Clock(config.clock.mode, trade_date, start_ns, image.states["clock"]["lead_ns"], ledger.now_ns)
    ledger.seed, ledger.always_open = config.seed, clock.mode == "open"
    ledger.day = (clock.date_at(ledger.now_ns) if ledger.always_open else trade_date).toordinal()
    ledger.has_ended = ENDING in image.states
    ledger.is_holiday = clock.mode == "wall" and clock.trade_date.weekday() > 4
    reader = OrderReader()
    stored = [reader.decode(row) for row in image.orders.values()]
    today = clock.date_at(max(ledger.now_ns, turn.real_ns + clock.lead_ns - start_ns))
    for venue in config.venues:
        if venue.is_options:
            ports = {at for at, port in enumerate(image.states.get("ports", [])) if port["venue"] == venue.name}
            venue.relist(today, (order.listing.symbol for order, _ in stored if order.port in ports))
        (_add_options_venue if venue.rules == "bx-options" else _add_equities_venue)(engine, venue)
    day = TradingDay(config, engine, clock, turn, file, opening["session"], image)
    _restore_markets(day, image)
    _open_ports(day, image)
    _record_firms(day, image)
    if config.aliases != image.states.get("aliases", {}):  # `log` may have nothing but the journal
        day.recorder.state("aliases", config.aliases)
    day.note_absences()
    _restore_orders(day, stored)
    if CANCELS in image.states:
        ledger.cancels.restore(image.states[CANCELS], {order.id: order for order, _ in stored})
    for each in engine.venues.values():
        each.resume(image.states)
    return day


def _add_options_venue(engine: Engine, venue: VenueConfig) -> None:
    roots = dict.fromkeys(map(root_of, venue.symbols))
    classes = tuple((root, _class_rules(venue.class_settings(root))) for root in roots)
    series = list(_list_series(tuple(venue.symbols), classes))
    engine.add(
        OptionsVenue(venue.name, series, engine.ledger, venue.auction_ms * 1_000_000, venue.request_ms * 1_000_000)
    )


def _class_rules(settings: ClassConfig) -> ClassRules:
    return ClassRules(
        settings.increments, settings.allocation == "pro-rata", settings.lead_market_maker, settings.late_close,
        settings.trade_range, settings.posting_ms * 1_000_000, settings.range_limit, settings.price_allowance,
    )  # fmt: skip


@lru_cache(maxsize=4)
def _list_series(symbols: tuple[str, ...], classes: tuple[tuple[str, ClassRules], ...]) -> tuple[Series, ...]:
    """A series never changes, and most days list the same ones as the day before."""
    rules = dict(classes)
    return tuple(Series(symbol, index, rules[root_of(symbol)]) for index, symbol in enumerate(symbols))


def _add_equities_venue(engine: Engine, venue: VenueConfig) -> None:
    listings = []
    for index, symbol in enumerate(venue.symbols):
        settings = venue.symbol_settings(symbol)
        listing = Listing(symbol, index, settings.round_lot, _ALLOCATIONS[settings.allocation])
        listing.protects_limits = settings.limit_order_protection
        listings.append(listing)
        market = engine.ledger.market_of(listing)
        market.tier = market.listed_tier = max(market.listed_tier, settings.tier)
    rules = dataclasses.replace(RULES[venue.rules], take_fee_ppm=venue.take_fee_ppm, rebate=venue.rebate)
    engine.add(EquitiesVenue(venue.name, listings, engine.ledger, rules))


def _restore_markets(day: TradingDay, image: Image) -> None:
    """Release 0.1 saved a market under its symbol's alias."""
    aliases, values = {symbol: alias for alias, symbol in day.config.aliases.items()}, day.saved.values
    sales = {key.removeprefix(b"sale ").decode(): values[key] for key in values if key.startswith(b"sale ")}
    prefix = market_key("")
    states = {key.removeprefix(prefix): state for key, state in image.states.items() if key.startswith(prefix)}
    for symbol, market in day.engine.markets.items():
        alias = aliases.get(symbol, symbol)
        if symbol in sales or alias in sales:
            market.last_sale = sales[symbol if symbol in sales else alias]
        if state := states.get(symbol) or states.get(alias):
            restore_market(market, state)
            day.engine.outside.schedule(market)


def _open_ports(day: TradingDay, image: Image) -> None:
    """The journal knows a port by its place in the roster, so the configuration may add, drop and reorder them."""
    roster = day.roster
    numbers = {(port["name"], port["venue"], port["protocol"]): number for number, port in enumerate(roster)}
    for settings in [*day.config.ports, *(house_settings(venue.name) for venue in day.config.venues)]:
        number = numbers.get((settings.name, settings.venue, settings.protocol), len(roster))
        if number == len(roster):
            roster.append(_describe(settings))
        setup = PortSetup(day, settings, number, image)
        if settings.protocol in PROTOCOLS:
            day.ports[number] = day.client_ports[settings.name] = settings.descriptor.open_port(setup)
        else:
            day.ports[number] = day.houses[settings.venue] = HousePort(setup)
    if len(roster) > len(numbers):
        day.recorder.state("ports", roster)


def _record_firms(day: TradingDay, image: Image) -> None:
    """The options reports name firms from the journal alone, as they were when they traded."""
    config = day.config
    if not any(venue.is_options for venue in config.venues):
        return
    mpids = {firm.mpid for firm in config.firms}
    mpids.update(mpid for port in config.ports for mpid in (port.firm, *port.other_firms) if mpid)
    firms = {mpid: config.firm(mpid).model_dump(include={"name", "house", "clearing_number"}) for mpid in sorted(mpids)}
    if firms != image.states.get("firms"):
        day.recorder.state("firms", firms)


def _describe(port: PortConfig) -> dict[str, str]:
    return {"name": port.name, "venue": port.venue, "protocol": port.protocol, "firm": port.firm}


def _restore_orders(day: TradingDay, stored: list[tuple[Order, list[StoredPart]]]) -> None:
    orders: list[Order] = []
    parts: list[tuple[StoredPart, Order]] = []
    for order, places in stored:
        port = day.ports.get(order.port)
        if not isinstance(port, OrderPort) or port.symbols.find(order.listing.code).index < 0:
            was = day.roster[order.port]
            if was["protocol"] not in PROTOCOLS and order.client_id.startswith(LIVE_PREFIX):
                order.leaves = 0  # the live market chose it, so nobody will miss it
                day.recorder.order(order)
                continue
            raise UserError(
                f"{day.file.name} has an open {order.listing.symbol} order of the {was['protocol']} port "
                f"{was['name']!r} on {was['venue']}, which the configuration no longer allows: "
                "restore the port and the symbol, or start a new day with --fresh"
            )
        order.listing = port.symbols.find(order.listing.code)
        port.adopt(order)
        orders.append(order)
        parts += [(part, order) for part in places]
    parts.sort(key=lambda pair: pair[0].stamp)
    for part, order in parts:
        book = day.ports[order.port].venue.books_by_index[order.listing.index]
        book.of(order.side).add(order, part.quantity, part.stamp, part.reference, part.price, part.shown)
    for order in orders:
        venue = day.ports[order.port].venue
        venue.restore(venue.books_by_index[order.listing.index], order)


def resume_day(day: TradingDay, faults: dict[str, Faults], cancels_a_turn: int) -> None:
    """Lets the ports and books act on a start or a restart. Like `open_day`, it writes nothing."""
    for port in day.client_ports.values():
        port.session.set_faults(faults.get(port.settings.name))
        if port.has_started():
            port.resume_day()
        else:
            port.start_if_due()
    day.resume_cancels(cancels_a_turn)
    for port in day.client_ports.values():
        if isinstance(port, OrderPort):
            port.cancel_if_disconnected()
            day.finish_cancels(cancels_a_turn)
    if day.ledger.always_open:
        day.follow_calendar()
    for venue in day.engine.venues.values():
        for book in venue.books_by_index:
            if book.held:
                venue.sweep(book, book.orders())  # orders carried into a day whose hours have begun
    day.dispatch()
