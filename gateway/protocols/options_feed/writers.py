"""The options feed's quotes and trades, which nearly every command makes."""

from typing import Final

from mypy_extensions import i64

from engine.options.trading import TopOfBook
from engine.prices import BUY, CENT
from engine.tape import Print
from specs.wire import options_feed as wire
from specs.wire.layout import Layout
from specs.wire.speed.draft import Draft

_SHORT_MAX: Final = 0xFFFF
_LONG_MAX: Final = 0xFFFF_FFFF

# Every message about a series has these two in the same place, and every quote the third.
_TIMESTAMP: Final = wire.TRADE.position("timestamp")
_INSTRUMENT: Final = wire.TRADE.position("instrument_id")
_CONDITION: Final = wire.LONG_QUOTE.position("quote_condition")

_BLANK_TRADE: Final = wire.TRADE.encode({})
_CROSS_ID: Final = wire.TRADE.position("cross_id")
_PRICE: Final = wire.TRADE.position("price")
_VOLUME: Final = wire.TRADE.position("volume")


class _Side:
    """Where one kind of quote has its bid or its ask. A short quote's prices are in cents."""

    def __init__(self, layout: Layout, side: str, is_short: bool) -> None:
        self._price: Final = layout.position(f"{side}_price")
        self._size: Final = layout.position(f"{side}_size")
        self._unit: Final[i64] = CENT if is_short else 1

    def write(self, draft: Draft, price: i64, size: i64) -> None:
        draft.number(self._price, price // self._unit)
        draft.number(self._size, size if size < _LONG_MAX else _LONG_MAX)


class _Form:
    def __init__(self, layout: Layout, is_short: bool) -> None:
        self.blank: Final = layout.encode({})
        self.bid: Final = _Side(layout, "bid", is_short) if "bid_price" in layout.positions else None
        self.ask: Final = _Side(layout, "ask", is_short) if "ask_price" in layout.positions else None


class QuoteWriter:
    """Writes a quote of the bid, the ask or both, in its short form whenever that can hold it."""

    def __init__(self, short: Layout, long: Layout) -> None:
        self._short: Final = _Form(short, True)
        self._long: Final = _Form(long, False)

    def message(self, now_ns: i64, option_id: i64, top: TopOfBook) -> bytes:
        bid_fits = self._short.bid is None or _is_short(top.bid, top.bid_size)
        ask_fits = self._short.ask is None or _is_short(top.ask, top.ask_size)
        form = self._short if bid_fits and ask_fits else self._long
        draft = _begin(form.blank, now_ns, option_id)
        if top.not_firm:
            draft.text(_CONDITION, "Y" if top.not_firm == BUY else "X")
        if form.bid is not None:
            form.bid.write(draft, top.bid, top.bid_size)
        if form.ask is not None:
            form.ask.write(draft, top.ask, top.ask_size)
        return draft.finish()


BID: Final = QuoteWriter(wire.SHORT_BID, wire.LONG_BID)
ASK: Final = QuoteWriter(wire.SHORT_ASK, wire.LONG_ASK)
BID_AND_ASK: Final = QuoteWriter(wire.SHORT_QUOTE, wire.LONG_QUOTE)


def trade(now_ns: i64, option_id: i64, entry: Print) -> bytes:
    draft = _begin(_BLANK_TRADE, now_ns, option_id)
    draft.number(_CROSS_ID, entry.reference)
    draft.number(_PRICE, entry.price)
    draft.number(_VOLUME, entry.quantity)
    return draft.finish()


def _begin(blank: bytes, now_ns: i64, option_id: i64) -> Draft:
    draft = Draft(blank)
    draft.number(_TIMESTAMP, now_ns)
    draft.number(_INSTRUMENT, option_id)
    return draft


def _is_short(price: i64, size: i64) -> bool:
    return price % CENT == 0 and price // CENT <= _SHORT_MAX and size <= _SHORT_MAX
