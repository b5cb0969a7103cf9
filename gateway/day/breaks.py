"""Breaking a trade, whose orders may by now exist only in the journal."""

# mypyc: skip

from engine.orders import Order
from engine.tape import News
from gateway.day.trading_day import TradingDay
from gateway.errors import UserError
from gateway.journal.orders import Decision, decode_terms
from gateway.protocols.shared.order_entry import OrderPort


def break_fills(day: TradingDay, fills: list[tuple[Decision, Decision, Decision]], code: str) -> None:
    """Each side comes as its fill, the row that last set its terms, and its latest row."""
    match = fills[0][0].match
    if day.saved.values.get(b"broken %d" % match):
        raise UserError(f"trade {match} is already broken", 409)
    day.saved.set(b"broken %d" % match, 1)
    first = fills[0][0]
    if first.contra_id:  # a routed fill was never on the tape
        venue = day.engine.venues.get(day.roster[first.port]["venue"])
        if venue is not None and (listing := day.symbols[venue.name].find(first.symbol.encode())).index >= 0:
            venue.tape.add(News.BREAK, listing, 0, first.cross, first.quantity, first.price).match = match
    for fill, opening, latest in fills:
        port = day.ports.get(fill.port)
        if isinstance(port, OrderPort):
            live = next((order for order in port.live.values() if order.id == fill.order_id), None)
            order = live or _revive(port, opening, latest)
            event = port.venue.break_fill(order, fill.quantity, fill.price, match, code)
            event.auction, event.cross = fill.auction, fill.cross


def _revive(port: OrderPort, opening: Decision, latest: Decision) -> Order:
    listing = port.symbols.find(latest.symbol.encode())
    order = Order(listing, latest.side, latest.size, latest.limit, decode_terms(opening.terms))
    order.id, order.port, order.marking, order.reference = (
        latest.order_id,
        latest.port,
        latest.marking,
        latest.reference,
    )
    order.client_id, order.memo, order.text = latest.client_id, opening.memo, opening.text
    order.leaves, order.executed, order.notional = 0, latest.executed, latest.notional
    port.upgrade(order)
    return order
