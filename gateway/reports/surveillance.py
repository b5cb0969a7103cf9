"""SURV-1 to SURV-5: a day's alerts. An alert is for review; it blocks nothing and proves no intent."""

from collections.abc import Iterator

from engine.events import Kind
from gateway.history.reader import Journal
from gateway.journal.index_keys import PRISM, name_key
from gateway.reports.alerts import Alert, Incident
from gateway.reports.auctions import AuctionWatch
from gateway.reports.day import OptionsDay
from gateway.reports.requests import RequestWatch
from gateway.reports.tables import DayReport

PATTERN_EVENTS = 3  # SURV-5


class Surveillance(DayReport):
    alerts: list[Alert]


def surveillance(journal: Journal) -> Surveillance:
    day = OptionsDay(journal)
    auctions, requests = AuctionWatch(day), RequestWatch(day)
    for step in day.steps({PRISM, *_watched_series(journal)}):
        auctions.see(step)
        requests.see(step)
    alerts = [
        *_patterns("SURV-1", "SURV-6", "responses at one price exceeded the PRISM Order", auctions.oversized),
        *_patterns("SURV-2", "SURV-7", "orders priced through the stop ended auctions early", auctions.cut_short),
        *_patterns("SURV-3", "SURV-8", "split PRISM Orders won a larger entitlement", auctions.splits()),
        *(_alert("SURV-4", "SURV-9", "acted on a request that was not yet public", [one]) for one in requests.misuses),
    ]
    return Surveillance(day=journal.serial, date=journal.day.isoformat(), alerts=alerts)


def _watched_series(journal: Journal) -> set[int]:
    """The keys of those whose ordinary orders matter: any may bear on a request, or have ended an auction early."""
    steps = OptionsDay(journal).steps({PRISM})
    symbols = {step.order.symbol for step in steps if step.decision.kind is Kind.REQUESTED or step.notes("PRISM-12")}
    return {name_key(symbol.encode("latin-1")) for symbol in symbols}


def _patterns(rule: str, test: str, summary: str, incidents: list[Incident]) -> Iterator[Alert]:
    by_firm: dict[str, list[Incident]] = {}
    for incident in incidents:
        by_firm.setdefault(incident.firm, []).append(incident)
    return (_alert(rule, test, summary, own) for own in by_firm.values() if len(own) >= PATTERN_EVENTS)


def _alert(rule: str, test: str, summary: str, incidents: list[Incident]) -> Alert:
    evidence = [
        each.model_copy(update={"event": number})
        for number, incident in enumerate(incidents, 1)
        for each in incident.evidence
    ]
    return Alert(
        rule=rule, test=test, firm=incidents[0].firm, events=len(incidents), summary=summary, evidence=evidence
    )
