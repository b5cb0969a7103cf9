"""All that the journal holds about one order, and about one trade."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from engine.events import Kind
from gateway.errors import UserError
from gateway.history.names import OrderKey
from gateway.history.reader import ANYTHING, Decided, Journal, Noticed, Pattern, PortRecord, last_match
from gateway.journal import records
from gateway.journal.index_keys import match_key, name_key, order_key
from gateway.journal.orders import Decision
from gateway.journal.rows import encode_numbers

_NOTICE_LEVELS = [re.compile(level) for level in (b"debug\n", b"info\n", b"warning\n")]


@dataclass
class Life:
    """One chain of replaces; or, with no key, what a port said of an id that never became an order."""

    port: PortRecord
    key: OrderKey | None
    names: set[bytes] = field(default_factory=set)
    entries: list[Decided | Noticed] = field(default_factory=list)

    def decisions(self) -> list[Decision]:
        return [entry.decision for entry in self.entries if isinstance(entry, Decided)]


def follow(journal: Journal, lives: list[Life], start: int = 0) -> None:
    """Adds to each life what the journal has for it from `start` on."""
    rows = [_rows_of(life.key) for life in lives if life.key is not None]
    by_id = {life.key.order_id: life for life in lives if life.key is not None}
    keys = {*map(order_key, by_id), *(name_key(name) for life in lives for name in life.names)}
    for entry in journal.entries({records.EVENTS: rows, records.NOTICE: _NOTICE_LEVELS}, start, keys):
        if isinstance(entry, Decided) and (life := by_id.get(entry.decision.order_id)):
            life.entries.append(entry)
            life.names.add(entry.decision.client_id)
            keys.add(name_key(entry.decision.client_id))
        elif isinstance(entry, Noticed):
            for life in lives:
                if life.port == entry.port and entry.client_id in life.names:
                    life.entries.append(entry)


def add_earlier_days(journal: Journal, life: Life) -> None:
    """A good-till-cancelled order began in an earlier journal, under the same order id."""
    while life.key is not None and not _has_opening(life.decisions()) and (earlier := journal.previous()):
        with earlier as journal:
            ports = [port for port in journal.ports() if port._replace(number=life.port.number) == life.port]
            pasts = [Life(port, life.key._replace(port=port)) for port in ports]
            follow(journal, pasts)
        life.entries[:0] = [entry for past in pasts for entry in past.entries]


def _has_opening(decisions: Iterable[Decision]) -> bool:
    return any(decision.kind in (Kind.ACCEPTED, Kind.REJECTED) for decision in decisions)


def _rows_of(key: OrderKey) -> Pattern:
    """An event's row has its kind, which is one byte, and then the order's id and side."""
    numbers = re.escape(encode_numbers(key.order_id, key.side))
    return re.compile(rb"%b(?<=[\x02-\x7e]%b)" % (numbers, numbers))  # a pattern that starts with a literal is faster


def parties(journal: Journal, match: int) -> list[Life]:
    """The orders that traded under this match number: two, or one if the fill was routed."""
    turn = next((record for record in journal.turns(keys={match_key(match)}) if last_match(record) >= match), None)
    lives = [
        Life(entry.port, OrderKey(entry.port, entry.decision.side, entry.decision.order_id))
        for entry in (journal.decode(turn, {records.EVENTS: [ANYTHING]}) if turn else ())
        if isinstance(entry, Decided) and _is_fill(entry.decision, match)
    ]
    if not lives:
        raise UserError(f"no trade today has the match number {match}", 404)
    follow(journal, lives)
    for life in lives:
        add_earlier_days(journal, life)
    return lives


def fill_of(life: Life, match: int) -> tuple[Decision, Decision, Decision]:
    """What a break needs: the fill, the last decision that set the order's terms, and its latest."""
    decisions = life.decisions()
    opening = next((decision for decision in reversed(decisions) if decision.terms), None)
    if opening is None:
        raise UserError(f"the journal of the day when order {decisions[0].order_id} was entered is missing", 409)
    return next(decision for decision in decisions if _is_fill(decision, match)), opening, decisions[-1]


def _is_fill(decision: Decision, match: int) -> bool:
    return decision.kind is Kind.FILLED and decision.match == match
