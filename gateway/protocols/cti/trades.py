"""CTI's Trade and Cancel Trade. A Trade is written over a blank that is made once for its series."""

from typing import Final

from engine.events import Event
from engine.hours import SECOND_NS
from engine.options.series import Series
from engine.prices import BUY
from engine.terms import Terms
from gateway.config import FirmConfig
from gateway.day.trading_day import TradingDay
from gateway.protocols.shared import clearing
from specs.wire import cti
from specs.wire.speed.draft import Draft

_FRIDAY: Final = 4
_DIRECTED: Final = cti.DIRECTED
_MARKET_ORDER: Final = cti.MARKET_ORDER
_SYMBOL_BYTES: Final = cti.TRADE.position("security_symbol").size

_SECONDS: Final = cti.TRADE.position("seconds")
_NANOSECONDS: Final = cti.TRADE.position("nanoseconds")
_LIQUIDITY: Final = cti.TRADE.position("liquidity")
_TRADE_ID: Final = cti.TRADE.position("trade_id")
_CROSS_ID: Final = cti.TRADE.position("cross_id")
_MATCH_ID: Final = cti.TRADE.position("match_id")
_AUCTION_ID: Final = cti.TRADE.position("auction_id")
_AUCTION_TYPE: Final = cti.TRADE.position("auction_type")
_SIDE: Final = cti.TRADE.position("side")
_PRICE: Final = cti.TRADE.position("price")
_CONTRACTS: Final = cti.TRADE.position("contracts")
_MULTI_ACCOUNT: Final = cti.TRADE.position("multi_account")
_ORIGIN_MARKET: Final = cti.TRADE.position("origin_market")
_ACCOUNT: Final = cti.TRADE.position("account")
_FIRM: Final = cti.TRADE.position("firm")
_CLIENT_ID: Final = cti.TRADE.position("client_id")
_OPEN_CLOSE: Final = cti.TRADE.position("open_close")
_SUPPLEMENTARY_ID: Final = cti.TRADE.position("supplementary_id")
_ORDER_INDICATORS: Final = cti.TRADE.position("order_indicators")
_ORIGIN_TYPE: Final = cti.TRADE.position("origin_type")
_ORDER_SIZE: Final = cti.TRADE.position("order_size")
_ORDER_PRICE: Final = cti.TRADE.position("order_price")
_TIME_IN_FORCE: Final = cti.TRADE.position("time_in_force")


class _Party:
    """Where a Trade tells who clears one of its sides."""

    def __init__(self, prefix: str) -> None:
        self._occ_clearing_number: Final = cti.TRADE.position(f"{prefix}occ_clearing_number")
        self._give_up_occ_number: Final = cti.TRADE.position(f"{prefix}give_up_occ_number")
        self._exchange_clearing_number: Final = cti.TRADE.position(f"{prefix}exchange_clearing_number")
        self._house: Final = cti.TRADE.position(f"{prefix}house")
        self._capacity: Final = cti.TRADE.position(f"{prefix}capacity")

    def write(self, draft: Draft, terms: Terms, member: "_Member") -> None:
        draft.number(self._occ_clearing_number, clearing.occ_number(terms, member.clearing_number))
        draft.number(self._give_up_occ_number, clearing.give_up_number(terms, member.clearing_number))
        draft.number(self._exchange_clearing_number, member.clearing_number)
        draft.number(self._house, member.house)
        draft.text(self._capacity, terms.capacity)


class _Member:
    """A firm's numbers, which compiled code reads faster here than in the configuration."""

    def __init__(self, firm: FirmConfig) -> None:
        self.clearing_number: Final = firm.clearing_number
        self.house: Final = firm.house


_OWN: Final = _Party("")
_CONTRA: Final = _Party("contra_")


class TradeWriter:
    def __init__(self, day: TradingDay, option_ids: list[int]) -> None:
        self._day = day
        self._option_ids = option_ids
        self._blanks: dict[int, bytes] = {}  # by the index of a series that has traded
        self._members: dict[str, _Member] = {}

    def trade(self, event: Event, series: Series) -> bytes:
        contra, now_ns = event.contra, self._day.time_of_day_ns()
        assert contra is not None  # nothing routes
        draft = Draft(self._blank(series))
        draft.number(_SECONDS, now_ns // SECOND_NS)
        draft.number(_NANOSECONDS, now_ns % SECOND_NS)
        _write_execution(draft, event)
        _OWN.write(draft, event.order.terms, self._member(event.order.terms.firm))
        _CONTRA.write(draft, contra.terms, self._member(contra.terms.firm))
        _write_order(draft, event)
        return draft.finish()

    def cancel(self, event: Event, series: Series) -> bytes:
        """Only a break makes one, so it is encoded by name."""
        seconds, nanoseconds = divmod(self._day.time_of_day_ns(), SECOND_NS)
        values: dict[str, object] = {
            "seconds": seconds, "nanoseconds": nanoseconds, "side": _side(event),
            "trade_id": event.match, "match_id": event.match, "cross_id": event.cross,
        }  # fmt: skip
        return cti.CANCEL_TRADE.encode(self._naming(series) | values)

    def _member(self, mpid: str) -> _Member:
        member = self._members.get(mpid)
        if member is None:
            member = self._members[mpid] = _Member(self._day.config.firm(mpid))
        return member

    def _blank(self, series: Series) -> bytes:
        blank = self._blanks.get(series.index)
        if blank is None:
            values: dict[str, object] = {
                "flags": _flags(series), "transaction_type": "X", "execution_type": "A", "side_changed": "Y",
            }  # fmt: skip
            blank = self._blanks[series.index] = cti.TRADE.encode(self._naming(series) | values)
        return blank

    def _naming(self, series: Series) -> dict[str, object]:
        return {
            "version": cti.VERSION, "send_type": "S", "option_id": self._option_ids[series.index],
            "underlying": series.root, "security_symbol": series.root[:_SYMBOL_BYTES],
            "expiration": cti.pack_date(series.expiry), "strike": series.strike,
            "option_kind": "C" if series.is_call else "P",
        }  # fmt: skip


def _flags(series: Series) -> int:
    is_monthly = series.expiry.weekday() == _FRIDAY and 15 <= series.expiry.day <= 21
    penny = 0 if series.settings.increments == "non-penny" else cti.PENNY_PILOT
    return penny | (cti.MONTHLY if is_monthly else cti.WEEKLY)


def _side(event: Event) -> str:
    return "B" if event.order.side == BUY else "S"


def _write_execution(draft: Draft, event: Event) -> None:
    draft.number(_LIQUIDITY, clearing.LIQUIDITY[event.liquidity])
    draft.number(_TRADE_ID, event.match)
    draft.number(_CROSS_ID, event.cross)
    draft.number(_MATCH_ID, event.match)
    draft.number(_AUCTION_ID, event.auction)
    draft.text(_AUCTION_TYPE, "P" if event.auction else "")
    draft.text(_SIDE, _side(event))
    draft.number(_PRICE, event.price * 100)
    draft.number(_CONTRACTS, event.quantity)


def _write_order(draft: Draft, event: Event) -> None:
    order, terms = event.order, event.order.terms
    draft.text(_MULTI_ACCOUNT, clearing.clearing_account(order.text))
    draft.text(_ORIGIN_MARKET, terms.home_market)
    draft.text(_ACCOUNT, clearing.account(order.text))
    draft.text(_FIRM, terms.firm)
    draft.text(_CLIENT_ID, order.client_id.decode("latin-1"))
    draft.text(_OPEN_CLOSE, terms.open_close)
    draft.text(_SUPPLEMENTARY_ID, clearing.supplementary_id(order.text))
    draft.number(_ORDER_INDICATORS, (_DIRECTED if terms.directed else 0) | (0 if order.limit else _MARKET_ORDER))
    draft.text(_ORIGIN_TYPE, clearing.origin_type(event.liquidity))
    draft.number(_ORDER_SIZE, event.size)
    draft.number(_ORDER_PRICE, order.limit)
    draft.text(_TIME_IN_FORCE, clearing.time_in_force(terms, event.liquidity))
