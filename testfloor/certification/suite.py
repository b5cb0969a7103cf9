"""The suites of specs/certification, as checked models."""

import tomllib
from importlib.resources import files
from typing import Literal, Self

from pydantic import Field, model_validator

from gateway.errors import UserError
from gateway.protocols.registry import PROTOCOLS
from gateway.validation import Price, UserModel, find_name, parse_price, suggest
from specs import certification

Request = Literal["order", "rejected-order", "replace", "cancel"]
SessionEvent = Literal["logon", "heartbeat", "test-answer", "resend-request", "gap-fill", "logout"]
Action = Literal[
    "fill", "self-match", "cancel", "quote", "halt", "resume", "fault", "disconnect", "test-request", "lose-message"
]
# A figure of the latest buy, which only its reports tell the client. `some` is drawn afresh for each run.
Quantity = int | Literal["some", "open", "filled"]


class Move(UserModel):
    expect: Request | SessionEvent | None = None
    do: Action | None = None
    only: Literal["fix", "soup"] | None = None
    say: str = ""
    mend: str = "Send what the instruction asks for and nothing else. An order is a displayed limit order for the day."
    side: Literal["buy", "sell"] = "buy"
    quantity: Quantity = 0
    price: Price = parse_price("10.00")
    faults: dict[str, int] = Field(default={})

    @model_validator(mode="after")
    def _has_one_player(self) -> Self:
        if (self.expect is None) == (self.do is None):
            raise ValueError("a move has either expect or do")
        return self


class SuiteStep(UserModel):
    name: str
    title: str
    tolerates: list[str] = Field(default=[])  # the codes of notices that would otherwise fail it
    moves: list[Move]


def load_suite(spelling: str) -> tuple[str, list[SuiteStep]]:
    """The protocol's proper name, and its steps."""
    folder = files(certification)
    suites, steps = (tomllib.loads((folder / name).read_text("utf-8")) for name in ("suites.toml", "steps.toml"))
    protocol = find_name(spelling, suites)
    if protocol is None:
        raise UserError(f"--protocol: there is no suite for {spelling!r}; {suggest(spelling, suites)}")
    suite = [SuiteStep(name=name, **steps[name]) for name in suites[protocol]]
    for step in suite:
        step.moves = [move for move in step.moves if move.only in (None, PROTOCOLS[protocol].session_layer)]
    return protocol, suite
