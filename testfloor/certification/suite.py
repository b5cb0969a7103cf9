"""The suites of specs/certification, as checked models."""

import tomllib
from importlib.resources import files
from typing import Literal, Self

from pydantic import Field, model_validator

from gateway.errors import UserError
from gateway.protocols.descriptor import Descriptor, MarketKind
from gateway.protocols.registry import PROTOCOLS, protocols_with
from gateway.protocols.shared.wires import SessionLayer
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
    only: SessionLayer | None = None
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


class Needs(UserModel):
    """What a protocol must be like for a step to be in its suite. A key that is left out asks nothing."""

    session_layer: SessionLayer | None = None
    market: MarketKind | None = None
    has_replace: bool | None = None
    reprices: bool | None = None

    def are_met_by(self, descriptor: Descriptor) -> bool:
        return (
            self.session_layer in (None, descriptor.session_layer)
            and self.market in (None, descriptor.market)
            and self.has_replace in (None, descriptor.has_replace)
            and self.reprices in (None, descriptor.handling.reprices)
        )


class SuiteStep(UserModel):
    name: str
    title: str
    needs: Needs = Field(default_factory=Needs)
    tolerates: list[str] = Field(default=[])  # the codes of notices that would otherwise fail it
    moves: list[Move]


def load_suite(spelling: str) -> tuple[str, list[SuiteStep]]:
    """The protocol's proper name, and its steps."""
    folder = files(certification)
    names = protocols_with(role="orders")
    protocol = find_name(spelling, names)
    if protocol is None:
        raise UserError(f"--protocol: there is no suite for {spelling!r}; {suggest(spelling, names)}")
    descriptor = PROTOCOLS[protocol]
    tables = tomllib.loads((folder / "steps.toml").read_text("utf-8"))
    steps = (SuiteStep(name=name, **table) for name, table in tables.items())
    suite = [step for step in steps if step.needs.are_met_by(descriptor)]
    for step in suite:
        step.moves = [move for move in step.moves if move.only in (None, descriptor.session_layer)]
    return protocol, suite
