"""ANON-4, ANON-7: a firm's fills with their clearing data, and who was on the other side. No mark of a request."""

from typing import Any

from pydantic import BaseModel

from engine.events import Kind
from engine.options.series import parse_osi
from engine.prices import BUY, dollars
from engine.terms import Terms
from gateway.errors import UserError
from gateway.history.reader import Journal
from gateway.history.wording import price_text, text_of
from gateway.journal.index_keys import port_key
from gateway.protocols.shared import clearing
from gateway.reports.day import OptionsDay, OrderChange
from gateway.reports.tables import DayReport
from gateway.validation import suggest


class Trade(BaseModel):
    date: str
    time: str
    venue: str
    status: str
    symbol: str
    option_id: int | None
    underlying: str
    expiration: str
    strike: str
    option_kind: str
    trade_id: int
    cross_id: int
    match_id: int
    auction_id: int
    auction_type: str
    execution_type: str
    liquidity: int
    side: str
    price: str
    contracts: int
    firm: str
    occ_clearing_number: int
    give_up_occ_number: int
    exchange_clearing_number: int
    house: int
    capacity: str
    multi_account: str
    origin_market: str
    account: str
    order_id: str
    open_close: str
    supplementary_id: str
    directed: bool
    origin_type: str
    order_size: int
    order_price: str | None
    time_in_force: str
    contra_firm: str
    contra_firm_name: str
    contra_occ_clearing_number: int
    contra_give_up_occ_number: int
    contra_exchange_clearing_number: int
    contra_house: int
    contra_capacity: str


class TradeDetails(DayReport):
    firm: str
    trades: list[Trade]


def trade_details(journal: Journal, spelling: str) -> TradeDetails:
    day, mpid = OptionsDay(journal), spelling.upper()
    trades: list[Trade] = []
    broken: set[int] = set()
    for step in day.steps(map(port_key, day.ports())):
        if step.decision.kind is Kind.BROKEN:
            broken.add(step.decision.match)
        elif step.decision.kind is Kind.FILLED and step.order.firm == mpid:
            trades.append(_trade(day, step))
    known = sorted({*day.firms, *(port["firm"] for port in day.roster if port["firm"])})
    if not trades and mpid not in known:
        raise UserError(f"firm: {spelling!r} was no member on day {journal.serial}; {suggest(spelling, known)}", 404)
    for trade in trades:
        trade.status = "broken" if trade.match_id in broken else trade.status
    return TradeDetails(day=journal.serial, date=journal.day.isoformat(), firm=mpid, trades=trades)


def _trade(day: OptionsDay, step: OrderChange) -> Trade:
    fill, order, terms = step.decision, step.order, step.order.terms
    contra = day.orders[fill.contra_id].terms
    root, expiry, is_call, strike = parse_osi(order.symbol)
    return Trade(
        date=step.at.market_date().isoformat(), time=step.at.market_time(), venue=order.port.venue, status="traded",
        symbol=order.symbol, option_id=day.option_id(order), underlying=root, expiration=expiry.isoformat(),
        strike=dollars(strike), option_kind="C" if is_call else "P",
        trade_id=fill.match, cross_id=fill.cross, match_id=fill.match,
        auction_id=fill.auction, auction_type="P" if fill.auction else "", execution_type="A",
        liquidity=clearing.LIQUIDITY[fill.liquidity], side="B" if order.side == BUY else "S",
        price=dollars(fill.price), contracts=fill.quantity,
        multi_account=_text(clearing.clearing_account(order.own_fields)), origin_market=terms.home_market,
        account=_text(clearing.account(order.own_fields)),
        order_id=order.client_id, open_close=terms.open_close,
        supplementary_id=_text(clearing.supplementary_id(order.own_fields)),
        directed=bool(terms.directed), origin_type=clearing.origin_type(fill.liquidity), order_size=fill.size,
        order_price=price_text(fill.limit),
        time_in_force=clearing.time_in_force(terms, fill.liquidity), contra_firm_name=day.firm(contra.firm).name,
        **_clearing("", terms, day), **_clearing("contra_", contra, day),
    )  # fmt: skip


def _clearing(prefix: str, terms: Terms, day: OptionsDay) -> dict[str, Any]:
    firm = day.firm(terms.firm)
    numbers = clearing.clearing_numbers(prefix, terms, firm.clearing_number, firm.house)
    return {f"{prefix}firm": terms.firm, f"{prefix}capacity": terms.capacity, **numbers}


def _text(supplied: str) -> str:
    return text_of(supplied.encode("latin-1"))
