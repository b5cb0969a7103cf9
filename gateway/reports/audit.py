"""RFP-11: every Request for PRISM, every answer to one and every auction response, with what became of it."""

from collections.abc import Iterator

from pydantic import BaseModel, Field

from engine.events import Kind
from engine.prices import BUY, SELL
from engine.reasons import Reason
from engine.terms import Role
from gateway.history.reader import DecodedEntry, Journal, Noticed, Received
from gateway.history.wording import price_text, text_of
from gateway.journal import records
from gateway.journal.index_keys import PRISM, refusal_key
from gateway.reports.day import OptionsDay, OrderChange
from gateway.reports.tables import DayReport
from specs.wire.fix import codec

_KINDS = {Role.REQUEST: "request", Role.ANSWER: "answer", Role.RESPONSE: "response"}
_REQUEST_TAG, _INSTRUCTION_TAG, _AUCTION_TAG = 9210, 9211, 9370
_KINDS_BY_TAG = {_REQUEST_TAG: "answer", _INSTRUCTION_TAG: "request", _AUCTION_TAG: "response"}
_UNHEARD = {"message_rejected": "rejected", "reused_id": "ignored"}
_SIDES = {BUY: "buy", SELL: "sell"}
_FIX_SIDES = {b"1": "buy", b"2": "sell"}

Message = dict[int, bytes]


class AuditRow(BaseModel):
    date: str
    time: str
    venue: str
    kind: str = Field(description="`request`, `answer` or `response`.")
    action: str = Field(default="new", description="`new`, `replace`, or `change` for a refused cancel or replace.")
    request_id: int | None = None
    auction_id: int | None = None
    firm: str
    port: str
    client_id: str
    order_id: int | None = None
    symbol: str = ""
    side: str = ""
    quantity: int | None = None
    price: str | None = None
    capacity: str = ""
    no_worse_than: str | None = None
    if_unanswered: str = ""
    recipients: list[str] = Field(default=[], description="Each as `FIRM/port`.")
    outcome: str = "open"
    ended: str | None = None
    filled: int = 0
    rule: str = ""
    why: str = ""


class Audit(DayReport):
    rows: list[AuditRow]


def audit(journal: Journal) -> Audit:
    trail = _Trail(OptionsDay(journal))
    keys = {PRISM, *map(refusal_key, trail.day.ports())}  # what is turned away has no auction or request yet
    for turn in trail.day.turns(keys, records.RECEIVED, records.NOTICE):
        trail.read(turn)
    return Audit(day=journal.serial, date=journal.day.isoformat(), rows=trail.rows)


class _Trail:
    """A port may turn a message away before it has terms, so the messages are read as well as the decisions."""

    def __init__(self, day: OptionsDay) -> None:
        self.day = day
        self.rows: list[AuditRow] = []
        self._latest: dict[int, AuditRow] = {}  # by order

    def read(self, turn: Iterator[OrderChange | DecodedEntry]) -> None:
        unanswered: dict[tuple[int, bytes], list[Message]] = {}
        for entry in turn:
            if isinstance(entry, Received):
                for message in _new_orders(entry.data):
                    unanswered.setdefault((entry.port.number, message.get(11, b"")), []).append(message)
            elif isinstance(entry, Noticed) and entry.code in _UNHEARD:
                waiting = unanswered.get((entry.port.number, entry.client_id))
                if waiting and _kind_of(message := waiting.pop(0)):
                    self._add_unheard(entry, message)
            elif isinstance(entry, OrderChange) and entry.decision.kind in (Kind.ACCEPTED, Kind.REJECTED):
                waiting = unanswered.get((entry.decision.port, entry.decision.client_id))
                self._open(entry, waiting.pop(0) if waiting else {})
            elif isinstance(entry, OrderChange) and entry.order.id in self._latest:
                self._follow(entry, self._latest[entry.order.id])

    def _add_unheard(self, notice: Noticed, message: Message) -> None:
        """No order came of it: its ClOrdID was used before, or the session rejected it."""
        time = notice.at.market_time()
        self.rows.append(
            AuditRow(
                date=notice.at.market_date().isoformat(), time=time, venue=notice.port.venue, kind=_kind_of(message),
                request_id=_number(message, _REQUEST_TAG), auction_id=_number(message, _AUCTION_TAG),
                firm=self.day.roster[notice.port.number]["firm"], port=notice.port.name,
                client_id=text_of(notice.client_id), symbol=text_of(message.get(55, b"")),
                side=_FIX_SIDES.get(message.get(54, b""), ""), quantity=_number(message, 38),
                outcome=_UNHEARD[notice.code], ended=time, why=notice.text,
            )
        )  # fmt: skip

    def _open(self, step: OrderChange, message: Message) -> None:
        rejected = step.decision.kind is Kind.REJECTED
        kind = _KINDS.get(step.order.terms.role, _kind_of(message) if rejected else "")
        if not kind:
            return
        row = self._latest[step.order.id] = self._add(step, kind, "new")
        if rejected:
            row.request_id = row.request_id or _number(message, _REQUEST_TAG)
            row.auction_id = row.auction_id or _number(message, _AUCTION_TAG)
            _close(row, step, "rejected")
        elif kind == "answer":
            _close(row, step, "initiated")

    def _add(self, step: OrderChange, kind: str, action: str) -> AuditRow:
        at, decision, order, terms = step.at, step.decision, step.order, step.order.terms
        instruction = "book" if terms.books_if_unanswered else "cancel"
        row = AuditRow(
            date=at.market_date().isoformat(), time=at.market_time(), venue=order.port.venue, kind=kind, action=action,
            request_id=decision.request or terms.request_id or None,
            auction_id=decision.auction or terms.auction_id or None,
            firm=text_of(order.firm.encode()) or self.day.roster[order.port.number]["firm"], port=order.port.name,
            client_id=order.client_id, order_id=order.id, symbol=text_of(order.symbol.encode("latin-1")),
            side="" if decision.reason is Reason.SIDE else _SIDES[order.side], quantity=decision.size,
            price=price_text(order.limit), capacity=terms.capacity,
            no_worse_than="market" if terms.auto_match else price_text(terms.no_worse_than),
            if_unanswered=instruction if terms.role is Role.REQUEST else "",
        )  # fmt: skip
        self.rows.append(row)
        return row

    def _follow(self, step: OrderChange, row: AuditRow) -> None:
        decision, kind = step.decision, step.decision.kind
        if kind is Kind.REQUESTED:
            row.recipients = [f"{port['firm']}/{port['name']}" for port in self.day.recipients(decision)]
        elif step.notes("PRISM-9"):
            row.auction_id = decision.auction
            _close(row, step, "answered")
        elif step.notes("RFP-8"):
            _close(row, step, "booked")
        elif kind is Kind.REFUSED and row.outcome != "booked":
            _close(self._add(step, row.kind, "change"), step, "rejected")
        elif kind is Kind.REPLACED and row.kind != "request":
            successor = self._latest[step.order.id] = self._add(step, row.kind, "replace")
            if row.kind == "answer":
                _close(successor, step, "improved")
            else:
                _close(row, step, "replaced")
        elif kind is Kind.FILLED:
            row.filled += decision.quantity
            if not decision.leaves and row.outcome == "open":
                _close(row, step, "filled")
        elif kind is Kind.CANCELLED and row.outcome == "open":
            _close(row, step, "partly-filled" if row.filled else "cancelled")


def _close(row: AuditRow, step: OrderChange, outcome: str) -> None:
    row.outcome, row.ended = outcome, step.at.market_time()
    row.rule, row.why = step.decision.rule, step.decision.why


def _new_orders(data: bytes) -> Iterator[Message]:
    for frame in codec.split(data):
        try:
            message = codec.fields_of(frame)
        except ValueError:
            continue  # garbled: nobody can say what it was
        if message.get(35) == b"D":
            yield message


def _kind_of(message: Message) -> str:
    return next((kind for tag, kind in _KINDS_BY_TAG.items() if tag in message), "")


def _number(message: Message, tag: int) -> int | None:
    digits = message.get(tag, b"")
    return int(digits) if digits.isdigit() and len(digits) < 16 else None
