"""Plays steps: the actions, then the checks."""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import zip_longest
from typing import Any

from engine.hours import SECOND_NS
from testfloor.client import Kind
from testfloor.control import path_of
from testfloor.scenarios.notation import Pair, Resting, Told
from testfloor.scenarios.parties import Mismatch, Parties
from testfloor.scenarios.scenario import SYMBOL, USER, Level
from testfloor.scenarios.steps import ACTIONS, SIDES, TICKET_KEYS, Step

_SYMBOL = path_of("symbols", SYMBOL)
_REJECTS = (Kind.REJECTED, Kind.CANCEL_REJECTED)


class Player:
    def __init__(self, parties: Parties, day_starts_ns: int) -> None:
        self._parties = parties
        self._request = parties.exchange.request
        self._day_starts_ns = day_starts_ns

    def start(self, terms: Level) -> None:
        self._open_day_at(terms.time)
        if terms.quote != Pair(None, None):
            self._quote(terms.quote, {})

    def play(self, step: Step) -> None:
        party = step.by or (self._parties.order(step.subject).party if step.subject else USER)
        if step.action in (*SIDES, "cancel", "replace"):
            self._send(step, party)
            self._parties.listen(party)
        else:
            self._control(step)
            if step.expect is not None:
                self._parties.listen(party)
        for check in step.checks:
            self._check(step, check, party)

    def unchecked_rejects(self) -> list[str]:
        return [
            f"no expect covers this report to {party}: {told.beside(None)}"
            for party, reports in self._parties.unchecked.items()
            for told in reports
            if told.kind in _REJECTS
        ]

    def _send(self, step: Step, party: str) -> None:
        parties, terms = self._parties, step.given(TICKET_KEYS)
        if step.cancel:
            parties.client(party).cancel(parties.order(step.cancel).client_id, step.down_to)
        elif step.replace:
            parties.client(party).replace(parties.order(step.replace).client_id, **terms)
        else:
            action = str(step.action)
            size = getattr(step, action)
            parties.enter(party, step.id, side=SIDES[action], quantity=size.shares, price=size.price, **terms)

    def _control(self, step: Step) -> None:
        action, request = step.action, self._request
        if action is None:
            return
        value, options = getattr(step, action), step.given(ACTIONS[action])
        match action:
            case "quote":
                self._quote(value, options)
            case "bands":
                request("PUT", f"{_SYMBOL}/bands", {"lower": value.low, "upper": value.high})
            case "reference":
                request("PUT", f"{_SYMBOL}/bands", {"reference": value, **options})
            case "last_sale" | "prior_close":
                request("PUT", f"{_SYMBOL}/{action.replace('_', '-')}", {"price": value})
            case "status":
                request("PUT", f"{_SYMBOL}/status", {"status": value})
            case "short_sale_test":
                request("PUT", f"{_SYMBOL}/short-sale-test", {"active": value})
            case "circuit_breaker":
                request("POST", "/circuit-breaker", {"level": value})
            case "break_trade":
                request("POST", path_of("trades", self._last_match(value), "break"), options)
            case "clock":
                self._set_clock(value)
            case "advance_ms":
                request("POST", "/clock/advance", {"ms": value})
            case "next_day":
                request("POST", "/day/next")
                self._parties.join_next_day()
                self._open_day_at(value)

    def _quote(self, quote: Pair, options: dict[str, Any]) -> None:
        self._request("PUT", f"{_SYMBOL}/quote", {"bid": quote.low, "ask": quote.high, **options})

    def _open_day_at(self, time_ns: int) -> None:
        if time_ns > self._day_starts_ns:
            self._set_clock(time_ns)

    def _set_clock(self, time_ns: int) -> None:
        seconds, fraction_ns = divmod(time_ns, SECOND_NS)
        time = f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}.{fraction_ns:09}"
        self._request("PUT", "/clock", {"time": time})

    def _last_match(self, name: str) -> str:
        order = self._parties.order(name)
        self._parties.listen(order.party)
        if order.last_match is None:
            raise Mismatch(f"order {name} has no fill to break")
        return order.last_match

    def _check(self, step: Step, check: str, party: str) -> None:
        expected = getattr(step, check)
        match check:
            case "expect":
                reports, self._parties.unchecked[party] = self._parties.unchecked[party], []
                if not (step.restatements or any(told.kind is Kind.RESTATED for told in expected)):
                    reports = [told for told in reports if told.kind is not Kind.RESTATED]
                _compare(f"the reports to {party}", expected, reports)
            case "bids" | "asks":
                _compare(f"the {check}", expected, self._parties.book(check))
            case "explain":
                for name, rules in expected.items():
                    self._check_explanation(name, rules)
            case "bands_are":
                self._check_prices("bands", expected, "bands", ("lower", "upper"))
            case "quote_is":
                self._check_prices("away prices", expected, "away", ("bid", "ask"))

    def _check_prices(self, what: str, expected: Pair, part: str, keys: tuple[str, str]) -> None:
        prices = self._request("GET", _SYMBOL)[part]
        actual = Pair(*(None if prices[key] is None else Decimal(prices[key]) for key in keys))
        if actual != expected:
            raise Mismatch(_side_by_side(f"the {what}", [(False, str(expected), str(actual))]))

    def _check_explanation(self, name: str, rules: list[str]) -> None:
        order = self._parties.order(name)
        path = path_of("orders", self._parties.client(order.party).wire_id(order.client_id), "explain")
        stories = self._request("GET", f"{path}?port={order.party}")["orders"]
        told = [f"  {step['rule'] or '-'}: {step['text']}" for story in stories for step in story["steps"]]
        cited = set(re.findall(r"[\w-]+", " ".join(told)))
        if missing := [rule for rule in rules if rule not in cited]:
            raise Mismatch("\n".join([f"the explanation of {name} does not cite {', '.join(missing)}:", *told]))


def _compare(what: str, expected: Sequence[Any], actual: Sequence[Told | Resting]) -> None:
    rows = [
        (
            wanted is not None and found is not None and wanted.allows(found),
            str(wanted or "(nothing)"),
            found.beside(wanted) if isinstance(found, Told) else str(found or "(nothing)"),
        )
        for wanted, found in zip_longest(expected, actual)
    ]
    if not all(agrees for agrees, _, _ in rows):
        raise Mismatch(_side_by_side(what, rows))


def _side_by_side(what: str, rows: list[tuple[bool, str, str]]) -> str:
    rows = [(True, "expected", "actual"), *rows]
    width = max(len(wanted) for _, wanted, _ in rows)
    lines = (f"{' ' if agrees else '>'} {wanted:<{width}}  | {found}" for agrees, wanted, found in rows)
    return "\n".join([f"{what} differ:", *lines])
