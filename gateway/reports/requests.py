"""SURV-9: what the recipients of a Request for PRISM did while only they knew of it."""

from dataclasses import dataclass, field

from engine.events import Kind
from engine.prices import CENT, dollars, is_beyond, reaches
from engine.terms import Role
from gateway.reports.alerts import Evidence, Incident, cite, wording
from gateway.reports.day import OptionsDay, OrderChange, TrackedOrder


@dataclass
class _WatchedRequest:
    order: TrackedOrder
    id: int
    sent: Evidence
    ports: set[str]
    firms: set[str]
    suspects: dict[int, tuple[TrackedOrder, Evidence]] = field(default_factory=dict)
    incidents: dict[str, Incident] = field(default_factory=dict)  # by firm


class RequestWatch:
    def __init__(self, day: OptionsDay) -> None:
        self.misuses: list[Incident] = []
        self._day = day
        self._secret: dict[tuple[str, str], dict[int, _WatchedRequest]] = {}  # by venue and series, and then by order
        self._by_order: dict[int, _WatchedRequest] = {}

    def see(self, step: OrderChange) -> None:
        order, decision = step.order, step.decision
        series = (order.port.venue, order.symbol)
        if decision.kind is Kind.REQUESTED:
            self._by_order[order.id] = self._secret.setdefault(series, {})[order.id] = self._open(step)
        elif step.notes("PRISM-9") or step.notes("RFP-8") or decision.kind is Kind.CANCELLED:
            self._secret.get(series, {}).pop(order.id, None)
        for request in self._secret.get(series, {}).values():
            self._see_in_window(request, step)
        met = self._by_order.get(decision.contra_id)
        if decision.kind is Kind.FILLED and met is not None and order.id in met.suspects:
            self._charge(met, order, cite(step, f"(c) it {_trade(step)} with the requested order"))

    def _open(self, step: OrderChange) -> _WatchedRequest:
        recipients = self._day.recipients(step.decision)
        sent = cite(step, f"a request of {step.order.firm} to {wording(step)} went out")
        ports, firms = {port["name"] for port in recipients}, {port["firm"] for port in recipients}
        return _WatchedRequest(step.order, step.decision.request, sent, ports, firms)

    def _see_in_window(self, request: _WatchedRequest, step: OrderChange) -> None:
        order, decision = step.order, step.decision
        if order.terms.role is Role.ANSWER:
            fails = decision.kind is Kind.REJECTED and decision.rule in ("PRISM-3", "PRISM-4")
            if fails and order.terms.request_id == request.id:
                self._blame(request, step)
        elif decision.kind is Kind.ACCEPTED or step.betters:
            knows = order.firm in request.firms or order.port.name in request.ports
            if knows and order.firm != request.order.firm:
                deed = "bettered its order," if step.betters else "entered an order"
                request.suspects[order.id] = order, cite(step, f"the recipient {order.firm} {deed} to {wording(step)}")
        elif decision.kind is Kind.FILLED and order.id in request.suspects and order.side == request.order.side:
            self._charge(request, order, cite(step, f"(a) it {_trade(step)} on the request's side"))

    def _blame(self, request: _WatchedRequest, rejection: OrderChange) -> None:
        """An order is not blamed if another would have blocked the auction too."""
        asked, decision = request.order, rejection.decision
        obstacles = {
            order.id: obstacle
            for order in self._day.orders.values()
            if (order.port.venue, order.symbol) == (asked.port.venue, asked.symbol)
            and (obstacle := _obstacle(order, asked, decision.rule))
        }
        excused = {obstacle for number, obstacle in obstacles.items() if number not in request.suspects}
        for number, obstacle in obstacles.items():
            if obstacle not in excused:
                text = f"(b) the answer of {rejection.order.firm} then failed {decision.rule}: {decision.why}"
                self._charge(request, request.suspects[number][0], cite(rejection, text))

    def _charge(self, request: _WatchedRequest, suspect: TrackedOrder, evidence: Evidence) -> None:
        if suspect.firm not in request.incidents:
            request.incidents[suspect.firm] = Incident(suspect.firm, [request.sent])
            self.misuses.append(request.incidents[suspect.firm])
        cited = request.incidents[suspect.firm].evidence
        cited += [each for each in (request.suspects[suspect.id][1], evidence) if each not in cited]


def _obstacle(order: TrackedOrder, asked: TrackedOrder, rule: str) -> str:
    """How a resting order stands in the way of an auction at the requested price, if it does."""
    side, stop = asked.side, asked.limit
    if not (order.leaves and order.price and stop) or order.auction or order.terms.role is not Role.ORDINARY:
        return ""
    if rule == "PRISM-3":
        blocks = reaches(order.price, stop, side) if order.side == side else is_beyond(stop, order.price, side)
        return "price" if blocks else ""
    if order.side == side:
        return "near side" if stop - side * CENT in (order.price, order.shown) else ""
    return "far side" if stop in (order.price, order.shown) else ""


def _trade(step: OrderChange) -> str:
    return f"traded {step.decision.quantity} at {dollars(step.decision.price)} (match {step.decision.match})"
