"""Plays steps: the actions, then the checks."""

import re
from collections.abc import Sequence
from decimal import Decimal
from itertools import zip_longest
from typing import Any

from engine.hours import SECOND_NS
from testfloor.client import Kind, OrderType
from testfloor.control import path_of
from testfloor.scenarios.notation import Interest, Pair, Told
from testfloor.scenarios.parties import Mismatch, Parties
from testfloor.scenarios.scenario import USER, ScenarioKeys
from testfloor.scenarios.steps import ACTIONS, SIDES, TICKET_KEYS, ScenarioStep

_REQUESTS = (*SIDES, "cancel", "replace")
_REJECTS = (Kind.REJECTED, Kind.CANCEL_REJECTED)


class ScenarioPlayer:
    def __init__(self, parties: Parties, day_starts_ns: int) -> None:
        self._parties = parties
        self._request = parties.exchange.request
        self._symbol = path_of("symbols", parties.symbol)
        self._day_starts_ns = day_starts_ns

    def start(self, terms: ScenarioKeys) -> None:
        self._open_day_at(terms.time)
        if terms.quote != Pair(None, None):
            self._quote(terms.quote, {})

    def play(self, step: ScenarioStep) -> None:
        party = step.by or (self._parties.order(step.subject).party if step.subject else USER)
        if step.action in _REQUESTS:
            self._send(step, party)
            self._parties.listen(party)
        else:
            self._control(step, party)
        for check in step.checks:
            self._check(step, check, party)

    def unchecked_rejects(self) -> list[str]:
        return [
            f"no expect covers this report to {party}: {told.beside(None)}"
            for party, reports in self._parties.unchecked.items()
            for told in reports
            if told.kind in _REJECTS
        ]

    def _send(self, step: ScenarioStep, party: str) -> None:
        parties, terms = self._parties, step.given(TICKET_KEYS)
        if step.cancel:
            parties.client(party).cancel(parties.order(step.cancel).client_id, step.down_to)
        elif step.replace:
            parties.client(party).replace(parties.order(step.replace).client_id, **terms)
        else:
            action = str(step.action)
            size = getattr(step, action)
            self._enter(step, party, terms | {"side": SIDES[action], "quantity": size.shares, "price": size.price})

    def _enter(self, step: ScenarioStep, party: str, terms: dict[str, Any]) -> None:
        if step.contra:
            usual = {"side": "sell" if step.buy else "buy", "quantity": terms["quantity"], "price": terms["price"]}
            other = usual | {"capacity": "firm" if step.prism else "customer"} | step.contra.given(TICKET_KEYS)
            if other.get("type") == OrderType.MARKET:  # sent with no price, so that a later replace can add one
                other |= {"type": OrderType.PRICE_TO_COMPLY, "price": None}
            self._parties.enter_pair(party, [(step.id, terms), (step.contra.id, other)], step.prism is None)
            return
        if step.respond_to:
            terms["auction_id"] = self._parties.order(step.respond_to).auction_id
            if terms["auction_id"] is None:
                raise Mismatch(f"the feed announced no auction for order {step.respond_to}")
        if step.answer_to:
            terms["request_id"] = self._parties.order(step.answer_to).request_id
            if terms["request_id"] is None:
                raise Mismatch(f"order {step.answer_to} was not accepted as a Request for PRISM")
        self._parties.enter(party, step.id, terms, step.answer_to)

    def _control(self, step: ScenarioStep, party: str) -> None:
        action, request = step.action, self._request
        if action is None:
            return
        value, options = getattr(step, action), step.given(ACTIONS[action])
        match action:
            case "quote":
                self._quote(value, options)
            case "bands":
                request("PUT", f"{self._symbol}/bands", {"lower": value.low, "upper": value.high})
            case "reference":
                request("PUT", f"{self._symbol}/bands", {"reference": value, **options})
            case "last_sale" | "prior_close":
                request("PUT", f"{self._symbol}/{action.replace('_', '-')}", {"price": value})
            case "status":
                request("PUT", f"{self._symbol}/status", {"status": value})
            case "short_sale_test":
                request("PUT", f"{self._symbol}/short-sale-test", {"active": value})
            case "circuit_breaker":
                request("POST", "/circuit-breaker", {"level": value})
            case "break_trade":
                request("POST", path_of("trades", self._last_match(value), "break"), options)
            case "clock":
                self._set_clock(value)
            case "advance_ms":
                request("POST", "/clock/advance", {"ms": value})
            case "next_day":
                self._parties.start_next_day()
                self._open_day_at(value)
            case "prism_requests":
                request("PUT", path_of("ports", party, "prism-requests"), {"enabled": value})
            case "fault":
                self._parties.disturb(party, "PUT", "faults", value.model_dump(exclude_unset=True))
            case "clear_faults":
                self._parties.disturb(party, "DELETE", "faults")
            case "disconnect":
                self._parties.disturb(party, "POST", "disconnect")

    def _quote(self, quote: Pair, options: dict[str, Any]) -> None:
        self._request("PUT", f"{self._symbol}/quote", {"bid": quote.low, "ask": quote.high, **options})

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

    def _check(self, step: ScenarioStep, check: str, party: str) -> None:
        expected = getattr(step, check)
        match check:
            case "connected":
                if self._parties.is_connected(party) != expected:
                    raise Mismatch(f"{party} is {'not' if expected else 'still'} connected")
            case "can_log_in":
                if self._parties.can_log_in(party) != expected:
                    raise Mismatch(f"the login of {party} was {'refused' if expected else 'accepted'}")
            case "expect":
                if step.action not in _REQUESTS:
                    self._parties.listen(party)
                reports, self._parties.unchecked[party] = self._parties.unchecked[party], []
                if not (step.restatements or any(told.kind is Kind.RESTATED for told in expected)):
                    reports = [told for told in reports if told.kind is not Kind.RESTATED]
                _compare(f"the reports to {party}", expected, reports)
            case "filled":
                for name, fills in expected.items():
                    _compare(f"the fills of {name}", fills, self._parties.fills(name))
            case "notifications":
                _compare("the PRISM notifications", expected, self._parties.feed.take())
            case "requests":
                self._parties.listen(party)
                notices, self._parties.unchecked_requests[party] = self._parties.unchecked_requests[party], []
                _compare(f"the requests to {party}", expected, notices)
            case "cleared":
                _compare(f"the cleared trades of {party}", expected, self._parties.clearing(party).take())
            case "feed_quote":
                _require_same("the feed's best prices", expected, self._parties.feed.top())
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
        prices = self._request("GET", self._symbol)[part]
        actual = Pair(*(None if prices[key] is None else Decimal(prices[key]) for key in keys))
        _require_same(f"the {what}", expected, actual)

    def _check_explanation(self, name: str, rules: list[str]) -> None:
        order = self._parties.order(name)
        path = path_of("orders", self._parties.client(order.party).wire_id(order.client_id), "explain")
        stories = self._request("GET", f"{path}?port={order.party}")["orders"]
        told = [f"  {step['rule'] or '-'}: {step['text']}" for story in stories for step in story["steps"]]
        cited = set(re.findall(r"[\w-]+", " ".join(told)))
        if missing := [rule for rule in rules if rule not in cited]:
            raise Mismatch("\n".join([f"the explanation of {name} does not cite {', '.join(missing)}:", *told]))


def _require_same(what: str, expected: object, actual: object) -> None:
    if actual != expected:
        raise Mismatch(_side_by_side(what, [(False, str(expected), str(actual))]))


def _compare(what: str, expected: Sequence[Any], actual: Sequence[Any]) -> None:
    rows = [
        (
            wanted is not None and found is not None and wanted.allows(found),
            str(wanted or "(nothing)"),
            found.beside(wanted) if isinstance(found, Told | Interest) else str(found or "(nothing)"),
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
