"""SURV-6 to SURV-8: the events that make a pattern of abusing auctions."""

from dataclasses import dataclass, field

from engine.events import Kind
from engine.hours import SECOND_NS
from engine.options.allocation import ceiling
from engine.terms import Role
from gateway.protocols.shared import clearing
from gateway.reports.alerts import Evidence, Incident, cite, wording
from gateway.reports.day import OptionsDay, OrderChange, TrackedOrder

SPLIT_WINDOW_NS = 5 * SECOND_NS


@dataclass
class _WatchedAuction:
    start: Evidence
    starts_ns: int
    size: int
    initiator: str
    responses: dict[int, tuple[TrackedOrder, Evidence]] = field(default_factory=dict)
    charged: set[str] = field(default_factory=set)
    is_over: bool = False
    entitlement: int = 0
    percentage: int = 0


class AuctionWatch:
    def __init__(self, day: OptionsDay) -> None:
        self.oversized: list[Incident] = []
        self.cut_short: list[Incident] = []
        self._day = day
        self._auctions: dict[tuple[str, int], _WatchedAuction] = {}
        self._runs: list[list[_WatchedAuction]] = []
        self._last_runs: dict[tuple[object, ...], list[_WatchedAuction]] = {}

    def see(self, step: OrderChange) -> None:
        decision, key = step.decision, (step.order.port.venue, step.decision.auction)
        if step.notes("PRISM-9"):
            self._auctions[key] = self._begin(step)
        elif (auction := self._auctions.get(key)) is None:
            return
        elif decision.kind in (Kind.ACCEPTED, Kind.REPLACED) and step.order.terms.role is Role.RESPONSE:
            self._weigh_response(auction, step)
        elif step.notes("PRISM-12"):
            evidence = cite(step, f"its order to {wording(step)}: {decision.why}")
            self.cut_short.append(Incident(step.order.firm, [auction.start, evidence]))
        elif step.notes("PRISM-14"):
            auction.is_over = True
            auction.responses.clear()
        elif step.notes("PRISM-15"):
            auction.entitlement, auction.percentage = decision.quantity, decision.match

    def _begin(self, step: OrderChange) -> _WatchedAuction:
        agency, initiator = step.order, self._day.orders[step.decision.contra_id].firm
        start = cite(step, f"a PRISM Order of {agency.firm} to {wording(step)}: {step.decision.why}")
        auction = _WatchedAuction(start, step.at.market_ns, step.decision.size, initiator)
        key = (initiator, clearing.account(agency.own_fields), agency.port.venue, agency.symbol, agency.side)
        run = self._last_runs.get(key)
        if run is None or auction.starts_ns - run[-1].starts_ns > SPLIT_WINDOW_NS:
            run = self._last_runs[key] = []
            self._runs.append(run)
        run.append(auction)
        return auction

    def _weigh_response(self, auction: _WatchedAuction, step: OrderChange) -> None:
        """SURV-6."""
        order = step.order
        auction.responses[order.id] = order, cite(step, f"a response to {wording(step)}")
        if order.firm in auction.charged:
            return
        together = [
            (other.leaves, evidence)
            for other, evidence in auction.responses.values()
            if other.leaves and (other.firm, other.limit) == (order.firm, order.limit)
        ]
        total = sum(leaves for leaves, _ in together)
        if len(together) > 1 and total > auction.size:
            auction.charged.add(order.firm)
            verdict = cite(step, f"its {len(together)} live responses there come to {total}, above {auction.size}")
            self.oversized.append(Incident(order.firm, [auction.start, *(each for _, each in together), verdict]))

    def splits(self) -> list[Incident]:
        """SURV-8. A run of auctions is one event, however long it is."""
        incidents: list[Incident] = []
        for run in ([auction for auction in run if auction.is_over] for run in self._runs):
            size, won = sum(auction.size for auction in run), sum(auction.entitlement for auction in run)
            percentage = max((auction.percentage for auction in run), default=0)
            due = ceiling(size * percentage, 100)
            if len(run) > 1 and won > due:
                evidence = [_reword(each.start, f"{each.start.text}; entitlement {each.entitlement}") for each in run]
                verdict = (
                    f"the {len(run)} entitlements come to {won}; one auction of {size} at {percentage}% gives {due}"
                )
                incidents.append(Incident(run[0].initiator, [*evidence, _reword(run[-1].start, verdict)]))
        return incidents


def _reword(evidence: Evidence, text: str) -> Evidence:
    return evidence.model_copy(update={"text": text})
