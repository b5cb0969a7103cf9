"""What surveillance finds, and the words for it."""

from typing import NamedTuple

from pydantic import BaseModel, Field

from engine.prices import BUY, dollars
from gateway.reports.day import OrderChange


class Evidence(BaseModel):
    event: int = Field(default=1, description="Which of the alert's events this belongs to, from 1.")
    time: str
    venue: str
    symbol: str
    auction_id: int | None
    request_id: int | None
    port: str
    client_id: str
    order_id: int
    text: str


class Alert(BaseModel):
    rule: str = Field(description="The violation: SURV-1 to SURV-4.")
    test: str = Field(description="The test that found it: SURV-6 to SURV-9.")
    firm: str
    events: int
    summary: str
    evidence: list[Evidence]


class Incident(NamedTuple):
    """One event, in SURV-5's sense."""

    firm: str
    evidence: list[Evidence]


def cite(step: OrderChange, text: str) -> Evidence:
    order, decision = step.order, step.decision
    return Evidence(
        time=step.at.market_time(), venue=order.port.venue, symbol=order.symbol, auction_id=decision.auction or None,
        request_id=decision.request or None, port=order.port.name, client_id=order.client_id, order_id=order.id,
        text=text,
    )  # fmt: skip


def wording(step: OrderChange) -> str:
    """Such as `buy 10 at 1.05`."""
    decision = step.decision
    price = dollars(decision.limit) if decision.limit else "the market"
    return f"{'buy' if decision.side == BUY else 'sell'} {decision.size} at {price}"
