"""Plays a suite step by step, and gives each step its verdict."""

import time
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field

from engine.events import Kind
from engine.hours import SECOND_NS
from engine.prices import BUY, dollars
from engine.reasons import Reason
from gateway.history.findings import KINDS
from gateway.history.wording import text_of
from gateway.journal.orders import Decision
from gateway.sessions.soup import LATE_NS
from testfloor.certification.counterparty import Counterparty
from testfloor.certification.suite import Move, SuiteStep
from testfloor.certification.witness import LOGGED_OUT, Message, Witness

MAX_MESSAGES = 500  # the latest are kept, so that a flood cannot fill the report
# A notice fails a step if it is a warning, or one of these.
_FAULTS = {"disconnected", "relies_on_reset", "not_live", "no_effect", "cancel_rejected"}
_REQUESTS = {Kind.ACCEPTED: "order", Kind.REJECTED: "rejected-order", Kind.REPLACED: "replace"}
_OUTCOMES = {*_REQUESTS, Kind.CANCELLED, Kind.REDUCED, Kind.REFUSED}
_NOUNS = {"test-answer": "the TestRequest's answer", "resend-request": "a ResendRequest", "gap-fill": "a gap fill"}
_STAGED_REJECTS = (Reason.HALTED, Reason.CLOSED, Reason.OTHER)


@dataclass
class StepResult:
    step: SuiteStep
    failure: str = ""
    mend: str = ""
    reached: bool = True
    messages: list[Message] = field(default_factory=list)
    duration_s: float = 0.0

    @property
    def passed(self) -> bool:
        return not self.failure


class Failure(Exception):
    def __init__(self, text: str, advice: str = "") -> None:
        super().__init__(text)
        self.advice = advice


class Judge:
    """`pause` lets the exchange run for a moment. Between two pauses it reads nothing from the client."""

    def __init__(
        self,
        witness: Witness,
        counterparty: Counterparty,
        pause: Callable[[], Awaitable[None]],
        say: Callable[[str], None],
        timeout_s: float,
    ) -> None:
        self._witness = witness
        self._counterparty = counterparty
        self._pause = pause
        self._say = say
        self._timeout_s = timeout_s
        self._heartbeat_s = LATE_NS / SECOND_NS  # how long a heartbeat may take, until a FIX Logon says otherwise
        self._asked_for: int | None = None  # by the last Soup login

    async def play(self, step: SuiteStep) -> StepResult:
        verdict, started_s = StepResult(step), time.monotonic()
        move, unjudged = step.moves[0], self._witness.unjudged
        try:
            for move in step.moves:
                if move.do:
                    self._act(move)
                else:
                    await self._await(move, verdict)
            self._finish_turn(move, verdict)
        except Failure as failure:
            verdict.failure, verdict.mend = str(failure), f"{failure.advice} {move.mend}".strip()
            for message in filter(None, (happening.message for happening in unjudged)):
                _keep(verdict, message)
        verdict.duration_s = time.monotonic() - started_s
        return verdict

    def _act(self, move: Move) -> None:
        self._witness.look()
        obstacle = self._counterparty.play(move)
        self._witness.look(staged=True)
        if obstacle:
            raise Failure(obstacle)

    def _finish_turn(self, move: Move, verdict: StepResult) -> None:
        """The journal has a turn's notices and reports after its decisions, and they belong to this step too."""
        unjudged = self._witness.unjudged
        while unjudged and (message := unjudged[0].message):
            if message["direction"] == "in" or message["name"] == "disconnected":
                return
            _keep(verdict, message)
            if not unjudged.popleft().staged:
                self._message_meets(move, message, verdict.step)

    async def _await(self, move: Move, verdict: StepResult) -> None:
        if move.say:
            self._say(move.say.format(symbol=self._counterparty.symbol))
        if move.expect == "heartbeat" and not self._heartbeat_s:
            raise Failure("the Logon turned heartbeats off", "Log on with a HeartBtInt (108) above 0.")
        patience_s = self._heartbeat_s if move.expect == "heartbeat" else self._timeout_s
        deadline_s, unjudged = time.monotonic() + patience_s, self._witness.unjudged
        while True:
            while unjudged:
                message, decision, staged = unjudged.popleft()
                if message:
                    _keep(verdict, message)
                    if not staged and self._message_meets(move, message, verdict.step):
                        return
                elif decision and decision.kind in _OUTCOMES:
                    self._check_request(move, decision)
                    return
            if time.monotonic() > deadline_s:
                raise Failure(f"waited {patience_s:g} s for {self._wanted(move)}, and none came")
            await self._pause()
            self._witness.look()

    def _wanted(self, move: Move) -> str:
        if move.expect in ("order", "rejected-order", "replace"):
            noun = "replace to" if move.expect == "replace" else f"{move.side} of"
            noun = f"rejected {noun}" if move.expect == "rejected-order" else noun
            quantity = self._counterparty.size(move.quantity)
            return f"a {noun} {quantity} {self._counterparty.symbol} at {dollars(move.price)}"
        return _NOUNS.get(move.expect or "", f"a {move.expect}")

    def _check_request(self, move: Move, decision: Decision) -> None:
        counterparty = self._counterparty
        is_cancel = decision.kind is Kind.CANCELLED and decision.reason is Reason.USER
        request = "cancel" if is_cancel else _REQUESTS.get(decision.kind)
        meets = request is not None and request == move.expect
        if request in ("cancel", "replace"):
            meets &= decision.order_id == counterparty.order_id
        if meets and request != "cancel":
            terms = (decision.side == BUY, decision.size, decision.symbol, decision.limit)
            meets = terms == (move.side == "buy", counterparty.size(move.quantity), counterparty.symbol, move.price)
        if request == "rejected-order":
            meets &= decision.reason in _STAGED_REJECTS
        if not meets:
            fills = " + ".join(map(str, counterparty.fills))
            hint = f"; the fills were {fills}" if fills and isinstance(move.quantity, str) else ""
            raise Failure(f"expected {self._wanted(move)}, but {_describe(decision)}{hint}")
        if request == "order" and move.side == "buy":
            counterparty.follow(decision.order_id, decision.size)

    def _message_meets(self, move: Move, message: Message, step: SuiteStep) -> bool:
        name, fields, counterparty = message["name"], message["fields"], self._counterparty
        if message["direction"] == "notice":
            return name not in step.tolerates and self._notice_meets(move, name, fields["level"], fields["text"])
        if message["direction"] == "out":
            if name == "Logon":  # with room for a timer that counts whole seconds
                self._heartbeat_s = int(fields["HeartBtInt"]) and int(fields["HeartBtInt"]) * 1.2 + 2
            return False
        if name == "Login Request":
            self._asked_for = fields["sequence"]
        match move.expect, name:
            case "heartbeat", "Heartbeat":
                return "TestReqID" not in fields
            case "test-answer", "Heartbeat":
                return bool(fields.get("TestReqID") == counterparty.test_id)
            case "resend-request", "ResendRequest":
                self._check_recovers(fields.get("BeginSeqNo"), "ResendRequest")
                return True
            case "gap-fill", "SequenceReset" if fields.get("GapFillFlag") != "Y":
                raise Failure("the ResendRequest was answered with a reset, which could lose orders")
            case "gap-fill", _:
                return str(fields.get("MsgSeqNum")).lstrip("0") == str(counterparty.lost)
        return False

    def _notice_meets(self, move: Move, code: str, level: str, text: str) -> bool:
        if code == "logged_in" and move.expect == "logon":
            if self._counterparty.first_missed and self._asked_for is not None:
                self._check_recovers(self._asked_for, "login")
            return True
        if code == "disconnected" and text == LOGGED_OUT and move.expect == "logout":
            return True
        if code == "login_refused":  # the client may mend it and try again
            self._say(f"A login was refused: {text}")
        elif level == "warning" or code in _FAULTS:
            advice = KINDS[code].advice if code in KINDS and KINDS[code].level == level else ""
            raise Failure(f"expected {self._wanted(move)}, but: {text}", advice)
        return False

    def _check_recovers(self, first: object, request: str) -> None:
        missed = self._counterparty.first_missed
        digits = str(first).lstrip("0")
        if not (digits.isdecimal() and len(digits) < 20 and int(digits) <= missed):
            raise Failure(f"the {request} asked for message {first}, and the first one missed is {missed}")


def _keep(verdict: StepResult, message: Message) -> None:
    verdict.messages.append(message)
    del verdict.messages[:-MAX_MESSAGES]


def _describe(decision: Decision) -> str:
    side = "buy" if decision.side == BUY else "sell"
    order = f"{side} of {decision.size} {decision.symbol} at {dollars(decision.limit)}"
    outcome = {Kind.REFUSED: "not replaced", Kind.CANCELLED: "canceled"}.get(decision.kind, decision.kind.name.lower())
    why = f" ({decision.why})" if decision.why and decision.kind is not Kind.ACCEPTED else ""
    return f"{text_of(decision.client_id)!r}, a {order}, was {outcome}{why}"
