"""An order's life, step by step, with the rule behind each."""

from collections.abc import Iterable
from functools import cache

from pydantic import BaseModel, Field

from engine.events import Kind
from engine.prices import BUY, SELL
from engine.reasons import Liquidity, Reason
from gateway.errors import UserError
from gateway.history import wording
from gateway.history.lives import Life, add_earlier_days, follow
from gateway.history.names import OrderKey, find
from gateway.history.reader import Decided, Journal, Noticed, id_bytes
from gateway.journal.orders import Decision
from gateway.validation import look_up
from specs.rules import Standing, load_rules

_rules = cache(load_rules)
_PREFACES = {"cancel_rejected": "rejected: the request ", "message_rejected": "session Reject of "}
_ARRIVALS = (Kind.ACCEPTED, Kind.REPLACED, Kind.REPRICED)
_ENDINGS = {Kind.REJECTED: "rejected", Kind.FILLED: "filled", Kind.REPLACED: "filled"}


class Step(BaseModel):
    date: str
    time: str = Field(description="On the market clock.")
    event: str
    text: str
    rule: str | None = None
    standing: Standing | None = Field(default=None, description="Null unless the rule is one of the rulebook's.")
    rule_text: str | None = None
    quantity: int | None = Field(default=None, description="The shares that this step traded or removed.")
    price: str | None = Field(default=None, description="The price of a trade, or else the ranked price.")
    display_price: str | None = None
    leaves: int | None = None
    match: int | None = None


class Story(BaseModel):
    port: str
    venue: str
    symbol: str | None = Field(description="Null if no order came of the id.")
    order_id: int | None = Field(description="Null if no order came of the id.")
    client_ids: list[str] = Field(description="The chain's ClOrdIDs or UserRefNums, oldest first.")
    summary: str
    status: str = Field(description="`open`, `filled`, `cancelled`, `rejected` or `no-order`.")
    steps: list[Step]


class Explanation(BaseModel):
    orders: list[Story] = Field(description="More than one if several ports, or several orders, used the id.")
    more: bool = Field(description="Whether still more orders have the id than are listed.")


def explain(journal: Journal, client_id: str, port: str | None = None, order_id: int | None = None) -> Explanation:
    if port is not None:
        port = look_up("port", port, [known.name for known in journal.ports()])
    if order_id and (numbered := _numbered(journal, port, order_id)):
        return Explanation(orders=[_story(numbered)], more=False)
    found = find(journal, id_bytes(client_id), port)
    lives = [Life(key.port, key, {name}) for key, name in found.orders.items()]
    for on_port, name in sorted(found.names):
        owners = [life for life in lives if life.port == on_port]
        if not owners:
            lives.append(Life(on_port, None, {name}))
        elif not any(name in life.names for life in owners):
            owners[0].names.add(name)
    if not lives or not client_id:
        where = f"on the port {port!r}" if port else "on any port"
        raise UserError(
            f"no order, cancel or replace has the id {client_id!r} {where} on day {journal.serial} ({journal.day}); "
            "give the client's own id, in its own case, not the order's number; an order that was only just sent may "
            "not have arrived, and an earlier day must be asked for",
            404,
        )
    follow(journal, lives)
    for life in lives:
        add_earlier_days(journal, life)
    return Explanation(orders=[_story(life) for life in lives], more=found.more)


def _numbered(journal: Journal, port: str | None, order_id: int) -> Life | None:
    """None if nothing happened to it on this day."""
    for record in [known for known in journal.ports() if known.name == port]:
        for side in (BUY, SELL):
            life = Life(record, OrderKey(record, side, order_id))
            follow(journal, [life])
            if life.entries:
                add_earlier_days(journal, life)
                return life
    return None


def _story(life: Life) -> Story:
    decisions = life.decisions()
    names = dict.fromkeys(decision.client_id for decision in decisions) or sorted(life.names)
    return Story(
        port=life.port.name,
        venue=life.port.venue,
        symbol=next((decision.symbol for decision in decisions if decision.symbol), None),
        order_id=life.key.order_id if life.key else None,
        client_ids=[wording.text_of(name) for name in names],
        summary=_summary(decisions) if life.key else "no order has this id",
        status=_status(decisions) if life.key else "no-order",
        steps=[_step(life.entries, place) for place in range(len(life.entries))],
    )


def _summary(decisions: list[Decision]) -> str:
    opening = next((decision for decision in decisions if decision.terms), None)
    if opening is None:
        return "carried over from a day whose journal is missing"
    if opening.kind is Kind.REJECTED:  # its port may not have got as far as reading its terms
        return wording.describe_order(opening)
    return f"{wording.describe_order(opening)} ({wording.describe_terms(opening)})"


def _status(decisions: list[Decision]) -> str:
    last = next((decision for decision in decisions if not decision.leaves), None)
    return "open" if last is None else _ENDINGS.get(last.kind, "cancelled")


def _ended_on_arrival(arrival: Decided, later: Iterable[Decided | Noticed]) -> bool:
    """Whether the order took what it could and was done in the same turn, so that it never had a place on the book."""
    for entry in later:
        if isinstance(entry, Decided):
            step = entry.decision
            took = step.kind is Kind.FILLED and Liquidity.REMOVED <= step.liquidity <= Liquidity.ROUTED
            was_cut = step.kind in (Kind.CANCELLED, Kind.PREVENTED) and step.reason is not Reason.USER
            if entry.at != arrival.at or not (took or was_cut):
                return False
            if not step.leaves:
                return True
    return False


def _step(entries: list[Decided | Noticed], place: int) -> Step:
    entry = entries[place]
    day, time = entry.at.market_date().isoformat(), entry.at.market_time()
    if isinstance(entry, Noticed):
        event = "ignored" if entry.text.startswith("ignored") else "notice"
        return Step(date=day, time=time, event=event, text=_PREFACES.get(entry.code, "") + entry.text)
    decision = entry.decision
    rule = _rules().get(decision.rule)
    later = (entries[index] for index in range(place + 1, len(entries)))
    never_rested = decision.kind in _ARRIVALS and not decision.shown and _ended_on_arrival(entry, later)
    return Step(
        date=day,
        time=time,
        event=decision.kind.name.lower(),
        text=wording.describe(decision, rested=not never_rested),
        rule=decision.rule or None,
        standing=rule.standing if rule else None,
        rule_text=rule.text if rule else None,
        quantity=decision.quantity or None,
        price=wording.price_text(decision.price),
        display_price=wording.price_text(decision.shown),
        leaves=decision.leaves,
        match=decision.match or None,
    )
